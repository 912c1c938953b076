"""The PDF: the same bytes for the same inputs, with nothing fetched."""

import contextlib
import datetime
import io
import os
import re
from typing import Any

from crtreport.documents import floats, pango
from crtreport.documents.markup import FONTS
from crtreport.errors import BuildError

_ATTACHED = ("note", "equation", "where", "references", "attached")
# In CSS pixels, as templates/style.css sets them.
_TEXT_HEIGHTS, _LINE = {"a4": 960.0, "letter": 907.2}, 18.4
# A short front page is set larger, to fill its sheet.
_ROOM = ((" roomy roomier", 0.7), (" roomy", 0.83))
_EPOCH = datetime.datetime(2000, 1, 1)


def _weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except OSError:
        raise BuildError(pango.ADVICE) from None
    return weasyprint


def lay_out(html: str, floating: bool = True) -> Any:
    """The document, broken into pages."""
    weasyprint = _weasyprint()
    urls = weasyprint.urls

    class Fetcher(urls.URLFetcher):  # type: ignore[name-defined, misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if font := FONTS.get(url.removeprefix("font:")):
                return urls.URLFetcherResponse(url, font.read_bytes())
            return super().fetch(url, headers)

    fetcher = Fetcher(allowed_protocols={"data"}, fail_on_errors=True)
    # If only its trailing space overflows a last line, WeasyPrint strands that line's first word.
    html = re.sub(r"(?<=\S)\s+(?=</(p|li|td|th|caption|figcaption)>)", "", html)
    # With a base, a relative address is refused like any other, not skipped in silence.
    source = weasyprint.HTML(string=html, base_url="file:///", url_fetcher=fetcher)
    shared = {"font_config": weasyprint.text.fonts.FontConfiguration(), "cache": {}}
    try:
        if floating:
            _float(source, shared)
            source = _reparsed(source)
        return source.render(**shared)
    except urls.FatalURLFetchingError as error:
        cause = f"A template asks for something outside the document ({error})"
        raise BuildError(f"{cause}. Embed it as a data: URL.") from None


def _reparsed(source: Any) -> Any:
    """WeasyPrint's wrapper remembers the order of the elements, so a new one is needed."""
    root = type(source.wrapper_element).from_html_root(source.etree_element, content_language=None)
    source.wrapper_element = root
    return source


def _float(source: Any, shared: dict[str, Any]) -> None:
    """Measure the body's blocks on one endless page, and put them in an order that fills pages."""
    body = source.etree_element.find("body")
    elements = [element for element in body if isinstance(element.tag, str)]
    for index, element in enumerate(elements):
        element.set("id", element.get("id", f"block-{index}"))
    endless = "body { page: endless } @page endless { height: 1000000px !important }"
    (page, *rest) = source.render(stylesheets=[_weasyprint().CSS(string=endless)], **shared).pages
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
        floats.Block(_kind(group), end - top)
        for group, top, end in zip(groups, edges, edges[1:], strict=False)
    ]
    height = _TEXT_HEIGHTS["letter" if page.width > 800 else "a4"]
    order, alone = floats.arrange(blocks, height, _LINE)
    for group, block in zip(groups, blocks, strict=True):
        if block.kind == "table" and block.height >= height:
            group[0].set("class", "long")
    if alone:
        filled = blocks[0].height / height
        elements[0].set(
            "class", "front alone" + next((c for c, most in _ROOM if filled < most), "")
        )
    body[:] = [element for index in order for element in groups[index]]


def _kind(group: list[Any]) -> str:
    first = group[0]
    if first.get("class") == "front":
        return "front"
    kinds = {"h2": "section", "h3": "heading", "figure": "figure", "table": "table"}
    return kinds.get(first.tag, "whole" if group[1:] else "text")


def write(document: Any, trial_file: str | None) -> bytes:
    os.environ["SOURCE_DATE_EPOCH"] = "946684800"  # Dates the font subsets.
    if trial_file is not None:
        attachment = _weasyprint().Attachment(
            string=trial_file.encode(),
            name="trial.yaml",
            description="The trial file that rebuilds this dossier with crtreport",
            created=_EPOCH,
            modified=_EPOCH,
            relationship="Source",
        )
        document.metadata.attachments = [attachment]
    return bytes(document.write_pdf(pdf_tags=True))
