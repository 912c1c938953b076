"""A layout from a table, with an account of every row and column. See docs/tables.md."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.reading import tables
from crtreport.reading.formats import delimited
from crtreport.reading.formats.cells import address, letters
from crtreport.reading.layout_table import checks, columns, marks, names, periods, rows
from crtreport.reading.layout_table.account import Counts, LayoutDoubt, LayoutTable, Place, Role
from crtreport.reading.layout_table.marks import condition, spelt
from crtreport.reading.layout_table.periods import Grid
from crtreport.reading.layout_table.rows import label_of
from crtreport.reading.tables import Broken, Row
from crtreport.reading.text import quoted

__all__ = ["Found", "condition", "read"]

_MARGIN = 50
"""Rows or columns beyond the limits, for labels and notes."""
_MOST_SHOWN = 12, 24
_LEGEND = "for other marks, add a line such as: A = control, B = intervention, T = unobserved"
_NO_DATA = (
    f"the table has no rows of 0 and 1, a cell for each period. Colours are not read; {_LEGEND}"
)


@dataclass(frozen=True)
class Found:
    grid: Grid
    account: LayoutTable
    counts: list[Counts]


def read(path: Path, conditions: Sequence[str] = ()) -> Found:
    """`conditions` names them in order, where the trial has names for them."""
    table = tables.read(path, _holds_marks)
    try:
        return _read(path, table, conditions)
    except TrialError:
        raise
    except ValueError as error:
        causes = error.args if isinstance(error, checks.OnLine) else [(None, str(error))]
        raise TrialError(Fault(why, file=str(path), line=line) for line, why in causes) from None


def _holds_marks(cells: list[str]) -> bool:
    words = sum(text.lower() in ("c", "i", "x", "control", "intervention") for text in cells)
    return ("0" in cells and "1" in cells) or words > 2


def _read(path: Path, table: tables.Table, conditions: Sequence[str]) -> Found:
    lines = _within_limits(table)
    entries, legend_cells = marks.take_legend(lines)
    legend: marks.Key = {spelt(name): n for n, name in enumerate(conditions) if name}
    legend |= {str(number): number for number in range(2, len(conditions))} | dict(entries)
    for mark in (mark for mark, meaning in entries if legend[mark] != meaning):
        raise ValueError(f"the legend gives {quoted(mark)} two meanings; keep one")
    filled = [row for row in lines if any(row[1])]
    if not filled:
        raise ValueError(_NO_DATA)
    signs = marks.Marks(filled, legend)
    across = rows.split(filled, signs) if signs.occur_in(filled) else None
    if across is None or not signs.occur_in(across.body):
        raise ValueError(_NO_DATA)
    checks.refuse_long_form(across)
    down = columns.split(across, signs)
    if not down.data:
        raise ValueError(_NO_DATA)
    bare = len(across.body) == len(lines) and table.format == "text"
    if bare and delimited.opens_with_empty_cells(path):
        why = "this row is ambiguous: a blank line, or a sequence never observed; delete it"
        raise checks.OnLine((1, why))
    grid, key = _conditions(across, down, signs)
    if len(conditions) > 2:
        checks.refuse_counting(grid, named=any(column.heading for column in down.data))
    doubts = list(down.doubts)
    turned = periods.run_down(grid, across, down, doubts)
    aside = _aside(across, down, legend_cells)
    if turned:
        grid, counts = periods.transposed(grid), _counts_in_rows(across, down)
        labels = down.labels[0].cells if len(down.labels) == 1 else []
        doubts = [doubt for doubt in doubts if doubt.kind != "first_column"]
        unused, aside["counts"] = aside["unused"] + aside["counts"], [c.place for c in counts]
        aside["unused"] = [place for place in unused if place not in aside["counts"]]
    else:
        counts = down.counts
        labels = [column.heading for column in down.data]
        doubts += checks.check_sequences(grid, across, down)
    order = periods.in_order(labels, doubts) if labels else range(len(grid[0]))
    grid = [[row[period] for period in order] for row in grid]
    if len(set(map(tuple, grid))) < len(grid):
        doubts.append(LayoutDoubt("repeated"))
    doubts += checks.marked_notes(across, signs) + checks.hidden(table, across, down)
    small = len(grid) <= _MOST_SHOWN[0] and len(grid[0]) <= _MOST_SHOWN[1]
    small &= set(key.values()) <= {*range(max(len(conditions), 2)), None}
    written = {spelt(text): text for column in down.data for text in column.cells}
    account = LayoutTable(
        file=path.name,
        sheet=table.sheet.name if table.sheet else None,
        sequences=len(grid),
        periods=len(grid[0]),
        grid=["".join("." if c is None else str(c) for c in row) for row in grid if small],
        transposed=turned,
        corners=(
            address(across.body[0][0], down.data[0].index),
            address(across.body[-1][0], down.data[-1].index),
        ),
        aside=aside,
        marks={written[m][:40]: c for m, c in sorted(key.items()) if not marks.is_usual(m, c)},
        doubts=doubts,
    )
    return Found(grid, account, counts)


def _within_limits(table: tables.Table) -> list[Row]:
    """The rows, all of one length."""
    most = max(limits.SEQUENCES, limits.PERIODS) + _MARGIN
    found: list[Row] = []
    for line, cells in itertools.islice(table.rows, most + 1):
        if len(found) == most or any(cells[most:]):
            raise checks.OnLine(
                (
                    line,
                    f"the table is above the limit of {limits.SEQUENCES} sequences by "
                    f"{limits.PERIODS} periods, with {_MARGIN} more of each for labels and notes",
                )
            )
        found.append((line, cells[:most]))
    width = max((len(cells) for _, cells in found), default=0)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in found]


def _conditions(
    across: rows.Rows, down: columns.Columns, signs: marks.Marks
) -> tuple[Grid, marks.Key]:
    key = signs.key({text for column in down.data for text in column.cells})
    grid: Grid = []
    faults: list[tuple[int, str]] = []
    for line, cells in across.body:
        texts = [cells[column.index] for column in down.data]
        if wrong := [t for t in texts if isinstance(t, Broken) or spelt(t) not in key]:
            why = f"{quoted(wrong[0])} {marks.NO_MARK}"
            broken = [text.problem for text in wrong if isinstance(text, Broken)]
            faults.append((line, broken[0] if broken else why if faults else f"{why}; {_LEGEND}"))
        grid.append([key.get(spelt(text)) for text in texts])
    if faults:
        raise checks.OnLine(*faults[:5])
    checks.refuse_doubtful_shares(grid, across, down)
    if set(key.values()) == {1, None}:
        raise ValueError(
            "no cell is marked as control, and a blank may be control or unobserved; "
            "write 0 for control, or add the line: blank = control"
        )
    if key.get("") is not None and not (down.labels and all(c.headings for c in down.data)):
        raise ValueError(
            "where blanks are data, an empty row or column cannot be seen; "
            "give every sequence and every period a name"
        )
    return grid, key


def _aside(
    across: rows.Rows, down: columns.Columns, legend: list[tuple[int, int]]
) -> dict[Role, list[Place]]:
    found: dict[Role, list[Place]] = {"labels": [], "counts": [], "notes": [], "unused": []}
    found["labels"] += [Place("line", str(line)) for line, _ in across.head]
    found["unused"] += map(checks.place_of, across.summaries)
    table = {line for line, _ in across.head + across.body}
    notes = {line for line, _ in across.notes + legend} - table
    found["notes"] += [Place("line", str(line)) for line in sorted(notes)]
    for column in down.aside:
        found[column.role or "unused"].append(column.place)
    beside = {column for line, column in legend if line in table} - {c.index for c in down.aside}
    found["notes"] += [Place("column", letters(column)) for column in sorted(beside)]
    return found


def _counts_in_rows(across: rows.Rows, down: columns.Columns) -> list[Counts]:
    found = []
    for row in across.summaries:
        sense = names.sense(label_of(row))
        if sense == "clusters" or sense == "ratio":
            if not (values := names.whole_numbers([row[1][c.index] for c in down.data])):
                raise checks.OnLine((row[0], "this row needs a whole number for every sequence"))
            found.append(Counts(checks.place_of(row), values, sense))
    return found
