"""Small workbooks, written without a spreadsheet."""

import zipfile
from xml.sax.saxutils import escape

import openpyxl


def xlsx(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def rewritten(path, changes):
    """The same archive with some of its bytes replaced."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes.items():
        assert any(old in content for content in parts.values())
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    return zipped(path, parts)


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def ods_cell(text="", more=""):
    paragraph = f"<text:p>{escape(str(text))}</text:p>" if text not in ("", None) else ""
    return f"<table:table-cell {more}>{paragraph}</table:table-cell>"


def ods_row(*cells, repeated=1):
    opening = f'<table:table-row table:number-rows-repeated="{repeated}">'
    return f"{opening}{''.join(cells)}</table:table-row>"


def ods(path, *rows):
    content = f'<document><table:table table:name="Data">{"".join(rows)}</table:table></document>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(path, {"mimetype": kind, "content.xml": content})
