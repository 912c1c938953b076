"""A grid of 0, 1 and blank cells, from a table."""

import itertools
import re
from pathlib import Path
from typing import Any

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.reading import tables
from crtreport.reading.formats import delimited
from crtreport.reading.text import quoted

_CONDITIONS = {"0": 0, "1": 1, "false": 0, "true": 1, "control": 0, "intervention": 1}


def condition(raw: Any) -> int | None:
    if isinstance(raw, tables.Broken):
        raise ValueError(raw.problem)
    text = re.sub(r"(?<=\d)([.,]0*)?(e[+-]?0+)?$", "", str(raw).strip().lower())
    if text in tables.MISSING or text == "~":
        return None
    if text not in _CONDITIONS:
        raise ValueError(
            f"{quoted(raw)} is not 0 (control), 1 (intervention) or blank (unobserved)"
        )
    return _CONDITIONS[text]


def _is_label(text: str) -> bool:
    try:
        condition(text)
    except ValueError:
        return True
    return False


def read(path: Path) -> list[list[int | None]]:
    """The cells of a table, without its title, header row or column of labels.

    Only a cell that cannot be data marks a label, so blanks are never taken for one.
    """
    table = tables.read(path, lambda row: "1" in row and "0" in row)
    rows = list(itertools.islice(table.rows, limits.SEQUENCES + 50))
    count = len(rows)
    while rows and _is_title(rows[0][1]):
        del rows[0]
    header: list[str] = []
    while len(rows) > 1 and _is_header(rows[0][1], rows[-1][1]):
        header = rows.pop(0)[1]
    if not rows:
        raise TrialError(Fault("the table has no rows of 0 and 1", file=str(path)))
    if len(rows) == count and table.format == "text" and delimited.opens_with_empty_cells(path):
        message = "this row is ambiguous: a blank line, or a sequence never observed; delete it"
        raise TrialError(Fault(message, file=str(path), line=1))
    if rows[-1][1][0].lower().startswith("total"):
        raise TrialError(
            Fault("totals are no sequence; delete this row", file=str(path), line=rows[-1][0])
        )
    first = _first_period([cells for _, cells in rows], header)
    width = max(_filled_width(cells) for cells in [header, *(cells for _, cells in rows)])
    if width - first > limits.PERIODS:
        raise ValueError(f"there are more periods than the limit of {limits.PERIODS}")
    layout, faults = [], []
    for line, cells in rows:
        try:
            layout.append([condition(text) for text in (cells + [""] * width)[first:width]])
        except ValueError as error:
            faults.append(Fault(str(error), file=str(path), line=line))
    if faults:
        raise TrialError(faults[:5])
    return layout


def _filled_width(cells: list[str]) -> int:
    return max((index + 1 for index, text in enumerate(cells) if text), default=0)


def _is_title(cells: list[str]) -> bool:
    filled = [text for text in cells if text]
    return len(filled) == 1 and _is_label(filled[0]) and not re.fullmatch(r"[\d.,]+", filled[0])


def _is_header(cells: list[str], last: list[str]) -> bool:
    """Whether every period is named or numbered in turn. One stray cell is a typing slip."""
    start = next(index for index, text in enumerate(last) if text)
    names = [text for text in cells[start + _is_label(last[start]) :] if text]
    counting = any(names == [str(n + i) for i in range(len(names))] for n in (0, 1))
    return any(map(_is_label, names)) and (counting or all(map(_is_label, names)))


def _first_period(body: list[list[str]], header: list[str]) -> int:
    """The index of the first column after the sequences' labels, if they have any."""
    start = min(next(index for index, text in enumerate(cells) if text) for cells in body)
    column = [cells[start] if start < len(cells) else "" for cells in body]
    counting = column == [str(1 + index) for index in range(len(column))]
    heading = header[start].lower() if start < len(header) else ""
    named = re.fullmatch(r"(sequence|seq|arm|group|cluster|step|wave)s?", heading)
    labelled = all(map(_is_label, column)) or (counting and len(column) > 1) or named
    return start + 1 if labelled else 0
