"""Floating figures and tables, which CSS cannot do.

One that does not fit at the foot of a page waits for the next, and text fills the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_ATTACHED = ("note", "equation", "where", "references", "attached")
# In CSS pixels, as templates/style.css sets them.
_TEXT_HEIGHTS, _LINE = {"a4": 960.0, "letter": 907.2}, 18.4
# A short front page is set larger, to fill its sheet.
_ROOM = ((" roomy roomier", 0.7), (" roomy", 0.83))
_HEADINGS = ("section", "heading")
_SLACK = 1.0
_FULL_ENOUGH = 0.45
_TOLERABLE_GAP = 0.24


@dataclass(frozen=True)
class Block:
    """`kind` is front, section, heading, text, whole (text that cannot split), figure or table."""

    kind: str
    height: float


def reorder(source: Any, render_with: Callable[[str], Any]) -> None:
    """Measure the body's blocks on one endless page, and put them in an order that fills pages."""
    body = source.etree_element.find("body")
    elements = [element for element in body if isinstance(element.tag, str)]
    for index, element in enumerate(elements):
        element.set("id", element.get("id", f"block-{index}"))
    endless = "body { page: endless } @page endless { height: 1000000px !important }"
    (page, *rest) = render_with(endless).pages
    if rest or any(element.get("id") not in page.anchors for element in elements):
        return  # A unit's template breaks its own pages.

    groups: list[list[Any]] = []
    for element in elements:
        if groups and element.get("class") in _ATTACHED:
            groups[-1].append(element)
        else:
            groups.append([element])
    edges = [page.anchors[group[0].get("id")][1] for group in groups]
    edges.append(page.anchors[elements[-1].get("id")][3])
    blocks = [
        Block(_kind(group), end - top)
        for group, top, end in zip(groups, edges, edges[1:], strict=False)
    ]
    height = _TEXT_HEIGHTS["letter" if page.width > 800 else "a4"]
    order, alone = arrange(blocks, height, _LINE)
    for group, block in zip(groups, blocks, strict=True):
        for table in (each for each in group if each.tag == "table" and block.height >= height):
            table.set("class", f"{table.get('class', '')} long".strip())
    if alone:
        filled = blocks[0].height / height
        elements[0].set(
            "class", "front alone" + next((c for c, most in _ROOM if filled < most), "")
        )
    body[:] = [element for index in order for element in groups[index]]
    # WeasyPrint's wrapper remembers the order of the elements, so a new one is needed.
    wrapper = type(source.wrapper_element)
    source.wrapper_element = wrapper.from_html_root(source.etree_element, content_language=None)


def _kind(group: list[Any]) -> str:
    first = group[0]
    if first.get("class") == "front":
        return "front"
    kinds = {"h2": "section", "h3": "heading", "figure": "figure", "table": "table"}
    return kinds.get(first.tag, "whole" if group[1:] else "text")


def arrange(blocks: list[Block], page: float, line: float) -> tuple[list[int], bool]:
    """The order in which to set the blocks, and whether the front page is to stand alone."""
    order: list[int] = []
    waiting: list[int] = []
    used, alone = 0.0, False

    def fits(height: float) -> bool:
        return used + height <= page - _SLACK * line

    def release() -> None:
        """Set what is waiting, for as long as it fits. Figures keep their order, as do tables."""
        nonlocal used
        blocked = set()
        for index in list(waiting):
            if blocks[index].kind not in blocked and (fits(blocks[index].height) or not used):
                order.append(index)
                waiting.remove(index)
                used = (used + blocks[index].height) % page
            else:
                blocked.add(blocks[index].kind)

    for index, block in enumerate(blocks):
        if block.kind in ("figure", "table") and block.height < page:
            waiting.append(index)
            release()
            continue
        last_section = block.kind == "section" and all(
            b.kind != "section" for b in blocks[index + 1 :]
        )
        # What is waiting stays in its own section, unless that would leave a large gap.
        while (
            waiting
            and block.kind == "section"
            and (last_section or page - used < _TOLERABLE_GAP * page)
        ):
            used = 0.0
            release()
        # A heading needs room for itself and for the start of what follows.
        opening, ahead = 0.0, index
        while ahead < len(blocks) - 1 and blocks[ahead].kind in _HEADINGS:
            opening, ahead = opening + blocks[ahead].height, ahead + 1
        splits = blocks[ahead].height >= (page if blocks[ahead].kind == "whole" else 4 * line)
        opening += 2 * line if splits else blocks[ahead].height
        if used + opening > page and (not index or blocks[index - 1].kind not in _HEADINGS):
            used = 0.0
            release()
        order.append(index)
        used += block.height
        if block.kind == "front" and _FULL_ENOUGH * page < used <= page + line:
            used, alone = 0.0, True
        elif used > page:
            used = max(used % page + line / 2, 2 * line)
            release()
    return order + waiting, alone
