"""Rows of text from a CSV, TSV or xlsx table, however it was saved."""

import csv
import datetime
import itertools
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.reading.text import check_file, open_text, plain_spaces

Row = tuple[int, list[str]]
"""A line number and the trimmed cells on it."""

MISSING = frozenset(("", ".", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "-", "–", "—"))
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONGEST_LINE = 1_000_000


class Broken(str):
    """A cell that shows an error, or a formula with no stored value. Using one is a fault."""

    problem: str
    """With its address, as in: cell C5 shows the error #REF!; mend it."""


def rows(path: Path, wanted: Callable[[list[str]], bool]) -> Iterator[Row]:
    """The rows that hold anything. Of several sheets, the one with a `wanted` row near its top."""
    check_file(path, limits.TABLE_BYTES)
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == _OLD_EXCEL:
        message = "this is an old or encrypted Excel file; save it as xlsx or CSV"
        raise TrialError(Fault(message, file=str(path)))
    for line, cells in _sheet(path, wanted) if signature == _ZIP else _delimited(path):
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield line, cells


def opens_with_empty_cells(path: Path) -> bool:
    """Whether a text table's first line is delimiters alone."""
    if zipfile.is_zipfile(path):
        return False
    return bool(re.fullmatch(r' *[,;\t][,;\t "]*\n', next(_lines(path), "")))


def _lines(path: Path) -> Iterator[str]:
    with open_text(path, limits.TABLE_BYTES) as file:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise TrialError(Fault("a line is too long for a table", file=str(path)))
            yield plain_spaces(line)


def _delimited(path: Path) -> Iterator[Row]:
    lines = _lines(path)
    head = list(itertools.islice(lines, 60))
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\n', head[0], re.IGNORECASE)):
        delimiter, head[0] = declared[1], "\n"
    else:
        delimiter = _delimiter(head)
    reader = csv.reader(itertools.chain(head, lines), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            # An unclosed quotation mark swallows the rows after it.
            if reader.line_num > line + 1 and any(
                _swallowed(c, delimiter, len(cells)) for c in cells
            ):
                raise csv.Error("a quotation mark is not closed")
            yield line + 1, cells
            line = reader.line_num
    except csv.Error as error:
        message = f"this row cannot be read ({error}); check its quotation marks"
        raise TrialError(Fault(message, file=str(path), line=line + 1)) from None


def _swallowed(cell: str, delimiter: str, width: int) -> bool:
    return any(part.count(delimiter) >= max(width - 1, 1) for part in cell.split("\n")[1:])


def _delimiter(head: list[str]) -> str:
    """The mark that splits most lines. Commas lose a tie, as they may be decimal."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in head]
    split = Counter({mark: sum(mark in line for line in unquoted) for mark in "\t;|,"})
    return split.most_common(1)[0][0] if split.total() else ";"


def _sheet(path: Path, wanted: Callable[[list[str]], bool]) -> Iterator[Row]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _check_unpacked_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        filled = [sheet for name in shown if (sheet := book.get_sheet_by_name(name)).height]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        message = f"this is not a readable xlsx workbook ({error}); save it again, or as CSV"
        raise TrialError(Fault(message, file=str(path))) from None
    if len(filled) > 1:
        tops = {sheet.name: sheet.to_python(nrows=30) for sheet in filled}
        likely = [
            s for s in filled if any(wanted(list(map(_cell_text, row))) for row in tops[s.name])
        ]
        filled = likely or filled
    if len(filled) > 1:
        names = ", ".join(sheet.name for sheet in filled)
        message = f"several sheets hold data ({names}); hide the others, or save the table alone"
        raise TrialError(Fault(message, file=str(path)))
    for sheet in filled:
        width = (sheet.end or (0, 0))[1] + 1
        for line, cells in enumerate(sheet.iter_rows(), 1):
            # Blank leading columns may be unobserved periods, so they are put back.
            yield line, [""] * (width - len(cells)) + [_cell_text(cell) for cell in cells]


def _check_unpacked_size(path: Path) -> None:
    """Refuse a workbook that would fill the memory: by unpacking, or by one far-off cell."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
            message = f"unpacked, this is above the limit of {limits.TABLE_BYTES // 1_000_000} MB"
            raise TrialError(Fault(message, file=str(path)))
        for member in archive.infolist():
            height = width = 1
            with archive.open(member) as stream:
                tail = b""
                while block := stream.read(1 << 22):
                    text, tail = tail + block, block[-40:]
                    for letters in set(re.findall(rb"""\sr=["']([A-Z]{1,5})\d""", text)):
                        column = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))
                        width = max(width, column)
                    numbers = set(re.findall(rb"""\sr=["'][A-Z]*(\d{1,10})["']""", text))
                    height = max([height, *map(int, numbers)])
            if height * width > limits.SHEET_CELLS:
                message = (
                    f"a sheet spans {height:,} rows by {width:,} columns, above the limit of "
                    f"{limits.SHEET_CELLS:,} cells; delete stray cells, or save the table as CSV"
                )
                raise TrialError(Fault(message, file=str(path)))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return plain_spaces(str(cell))
