"""The Word file: pandoc converts the HTML, and its styles are then set to match the PDF."""

import io
import subprocess
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Mm, Pt, RGBColor

from crtreport.documents import pandoc
from crtreport.errors import BuildError

_ACCENT, _INK = RGBColor(0x17, 0x52, 0x7D), RGBColor(0x1D, 0x23, 0x29)
_PAPER = {"a4": (Mm(210), Mm(297)), "letter": (Inches(8.5), Inches(11))}
_TEXT_WIDTH = Inches(6.5)
_W = nsdecls("w")
# Style: sans-serif, size, bold, colour, space before, space after.
_STYLES = {
    "Normal": (False, 11, False, _INK, 0, 6),
    "Body Text": (False, 11, False, _INK, 3, 6),
    "First Paragraph": (False, 11, False, _INK, 6, 6),
    "Compact": (False, 11, False, _INK, 1, 3),
    "Title": (True, 20, True, _INK, 0, 6),
    "Heading 1": (True, 14, True, _ACCENT, 16, 4),
    "Heading 2": (True, 11.5, True, _INK, 10, 2),
    "Table Caption": (True, 9, False, _INK, 10, 4),
    "Image Caption": (True, 9, False, _INK, 2, 10),
    "Answer": (False, 13, False, _ACCENT, 6, 8),
    "Note": (True, 9, False, _INK, 4, 8),
    "Table Text": (True, 8.5, False, _INK, 2, 2),
}


def write(html: str, paper: str, grant: bool, title: str) -> bytes:
    command = [pandoc.program(), "--sandbox", "-f", "html", "-t", "docx", "-o", "-"]
    done = subprocess.run(
        [*command, "--shift-heading-level-by=-1"], input=html.encode(), capture_output=True
    )
    if done.returncode:
        raise BuildError(
            f"The Word file could not be made: {done.stderr.decode(errors='replace').strip()}"
        )
    document = docx.Document(io.BytesIO(done.stdout))
    _set_styles(document, grant)
    _set_page(document.sections[0], paper, None if grant else title)
    for table in document.tables:
        _set_table(document, table)
    for shape in document.inline_shapes:  # Pandoc shrinks them to its own page's width.
        shape.width, shape.height = _TEXT_WIDTH, shape.height * _TEXT_WIDTH // shape.width
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()


def _set_styles(document: Any, grant: bool) -> None:
    known = {style.name: style for style in document.styles}
    for name, (sans, size, bold, colour, before, after) in _STYLES.items():
        style = known.get(name) or document.styles.add_style(name, 1)
        for theme_font in style.element.xpath("w:rPr/w:rFonts"):
            theme_font.getparent().remove(theme_font)
        font, form = style.font, style.paragraph_format
        font.name = "Arial" if grant or sans else "Times New Roman"
        font.size = Pt((14 if name == "Title" else 11) if grant else size)
        font.bold, font.italic, font.color.rgb = bold, False, colour
        form.space_before, form.space_after = Pt(before / (1 + grant)), Pt(after / (1 + grant))
    known["Title"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.LEFT
    known["Table Caption"].paragraph_format.keep_with_next = True
    known["Captioned Figure"].paragraph_format.keep_with_next = True


def _set_page(section: Any, paper: str, running_head: str | None) -> None:
    section.page_width, section.page_height = _PAPER[paper]
    side = Inches(0.6) if running_head is None else (section.page_width - _TEXT_WIDTH) // 2
    section.left_margin = section.right_margin = side
    section.top_margin = section.bottom_margin = Inches(0.6 if running_head is None else 0.9)
    section.header_distance = section.footer_distance = Inches(0.45)
    if running_head is None:
        return
    footer = section.footer.paragraphs[0]
    footer.style, footer.alignment = "Note", WD_ALIGN_PARAGRAPH.RIGHT
    for text, field in (
        (f"{running_head[:70]}{'…' * (len(running_head) > 70)} · Page ", "PAGE"),
        (" of ", "NUMPAGES"),
    ):
        footer.add_run(text)
        footer._p.append(
            parse_xml(f'<w:fldSimple {_W} w:instr="{field}"><w:r><w:t>1</w:t></w:r></w:fldSimple>')
        )


def _set_table(document: Any, table: Any) -> None:
    """Rules above and below, and a table kept on one page where it fits."""
    rules = "".join(
        f'<w:{side} w:val="single" w:sz="{size}" w:color="{colour}"/>'
        for side, size, colour in (
            ("top", 8, "1D2329"),
            ("bottom", 8, "1D2329"),
            ("insideH", 2, "D9DCDF"),
        )
    )
    table._tbl.tblPr.insert_element_before(
        parse_xml(f"<w:tblBorders {_W}>{rules}</w:tblBorders>"),
        "w:tblLayout",
        "w:tblLook",
        "w:tblCaption",
    )
    style, rows = document.styles["Table Text"].style_id, table._tbl.tr_lst
    for index, row in enumerate(rows):
        row.get_or_add_trPr().insert(0, parse_xml(f"<w:cantSplit {_W}/>"))
        for paragraph in row.xpath(".//w:p"):
            paragraph.style = style
            paragraph.get_or_add_pPr().keepNext_val = index < len(rows) - 1 and (
                len(rows) <= 20 or index < 3
            )
        for run in row.xpath("self::*[w:trPr/w:tblHeader]//w:r"):
            run.get_or_add_rPr().get_or_add_b()
