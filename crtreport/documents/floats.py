"""Floating figures and tables, which CSS cannot do.

One that does not fit at the foot of a page waits for the next, and text fills the gap.
"""

from dataclasses import dataclass

_HEADINGS = ("section", "heading")
_SLACK = 1.0
_FULL_ENOUGH = 0.45
_TOLERABLE_GAP = 0.24


@dataclass(frozen=True)
class Block:
    """`kind` is front, section, heading, text, whole (text that cannot split), figure or table."""

    kind: str
    height: float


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
        splits = blocks[ahead].kind != "whole" and blocks[ahead].height >= 4 * line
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
