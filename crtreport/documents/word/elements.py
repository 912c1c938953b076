"""Word's XML, for what python-docx has no name for. Word insists on the schema's order."""

import re
from collections.abc import Iterable
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

# As in templates/style.css.
ACCENT, INK, GREY, LIGHT, TINT = "17527D", "1D2329", "454D55", "D9DCDF", "EEF4F9"


def element(xml: str) -> Any:
    return parse_xml(re.sub(r"^<[\w:]+", rf"\g<0> {nsdecls('w', 'm')}", xml))


def remove(elements: Iterable[Any]) -> None:
    for each in elements:
        each.getparent().remove(each)


def rule(side: str, points: float, colour: str, gap: int = 0) -> str:
    size = round(8 * points)
    return f'<w:{side} w:val="single" w:sz="{size}" w:space="{gap}" w:color="{colour}"/>'
