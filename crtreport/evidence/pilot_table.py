"""Pilot data, reduced to a count, mean and sum of squares for each cluster-period.

No message quotes a whole row, and nothing below the cluster-period leaves this module.
"""

import itertools
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.evidence.pilot_data import PilotData
from crtreport.reading import period_order, tables, units
from crtreport.reading.text import keyword, quoted
from crtreport.trial.kinds import closest
from crtreport.trial.schemas import Columns

_ANSWERS = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}
_CONDITIONS = _ANSWERS | {"intervention": 1.0, "treatment": 1.0, "treated": 1.0, "control": 0.0}


def read(path: Path, columns: Columns) -> tuple[PilotData, bool, bool, int]:
    rows = tables.rows(path, lambda row: keyword(columns.outcome) in map(keyword, row))
    places, header = _find_header(rows, columns, path)
    outcome_at = places.pop("outcome")
    label_at = [places.get(role) for role in ("cluster", "period", "treatment")]
    used = [place for place in label_at if place is not None]
    outcomes = _Outcomes(path, header[outcome_at])
    cells: dict[tuple[str, ...], int] = {}
    index, incomplete, width = array("i"), 0, len(header)
    for line, row in rows:
        if len(row) != width:
            if any(row[width:]):
                message = "this row has more cells than the header; put decimal commas in quotes"
                raise TrialError(Fault(message, file=str(path), line=line))
            row += [""] * (width - len(row))
        labels = tuple([row[place] for place in used])
        if (cell := cells.get(labels)) is None:
            if row == header:
                continue
            if labels[0].lower() in ("total", "totals", "grand total"):
                raise TrialError(
                    Fault("totals are no cluster; delete this row", file=str(path), line=line)
                )
            lacking = any(label.lower() in tables.MISSING - {"none"} for label in labels)
            cell = -1 if lacking else len(cells)
        if cell >= 0 and outcomes.add(row[outcome_at], line):
            cells[labels] = cell
            index.append(cell)
        else:
            incomplete += 1
    if not cells:
        raise TrialError(Fault("no row has every value that is needed", file=str(path)))
    labelled = iter(zip(*cells, strict=True))
    cluster, period, treatment = (
        ["1"] * len(cells) if place is None else list(next(labelled)) for place in label_at
    )
    times, in_time_order = _periods(period, path)
    keys = np.column_stack([_codes(cluster), times, _conditions(treatment, path)])
    merged, cell_of = np.unique(keys, axis=0, return_inverse=True)
    values, member = outcomes.finish(), cell_of.ravel()[np.frombuffer(index, np.intc)]
    count = np.bincount(member).astype(float)
    mean = np.bincount(member, values) / count
    within = float(np.sum((values - mean[member]) ** 2))
    binary = bool(np.all((values == 0) | (values == 1)))
    data = PilotData(
        cluster=merged[:, 0],
        period=merged[:, 1],
        condition=merged[:, 2],
        count=count,
        mean=mean,
        within=within,
    )
    return data, in_time_order, binary, incomplete


def _find_header(
    rows: Iterator[tables.Row], columns: Columns, path: Path
) -> tuple[dict[str, int], list[str]]:
    """The first row that names the columns: anything above it is a title."""
    names = {role: keyword(name or role) for role, name in columns}
    needed = [role for role, name in columns if name is not None]
    best: tables.Row = (1, [])
    score = (0, 0)
    for line, row in itertools.islice(rows, 30):
        found = [keyword(cell) for cell in row]
        if all(names[role] in found for role in needed):
            for name in names.values():
                if found.count(name) > 1:
                    message = f"two columns are named {quoted(name)}; rename one"
                    raise TrialError(Fault(message, file=str(path), line=line))
            places = {role: found.index(name) for role, name in names.items() if name in found}
            if len(set(places.values())) < len(places):
                message = "one column is named for two purposes; check pilot.columns"
                raise TrialError(Fault(message, file=str(path), line=line))
            return places, row
        if (matches := (sum(name in found for name in names.values()), len(row))) > score:
            best, score = (line, row), matches
    found = [keyword(cell) for cell in best[1]]
    faults = []
    for role in (role for role in needed if names[role] not in found):
        near = closest(names[role], found)
        hint = f" (is it {quoted(near)}?)" if near else ""
        message = f"no column is named {quoted(names[role])}{hint}; name it in pilot.columns.{role}"
        faults.append(Fault(message, file=str(path), line=best[0]))
    raise TrialError(faults)


class _Outcomes:
    """The outcome column. Whether 1,234 has a decimal comma is settled by its other values."""

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        self.values = array("d")
        self.first: dict[str, tuple[int, str]] = {}
        self.undecided = array("i")

    def add(self, text: str, line: int) -> bool:
        try:
            value = float(text)
            if "point" not in self.first and "." in text:
                self.first["point"] = (line, text)
        except ValueError:
            value = self._unusual(text, line)
        if math.isnan(value):
            return False
        if abs(value) > 1e100:
            raise self._error(line, f"{quoted(text)} is too large to be an outcome")
        self.values.append(value)
        return True

    def _unusual(self, text: str, line: int) -> float:
        tidy = units.tidy(text)
        if tidy in _ANSWERS:
            return _ANSWERS[tidy]
        if tidy in tables.MISSING:
            return math.nan
        if units.AMBIGUOUS_COMMA.fullmatch(tidy):
            self.first.setdefault("either", (line, text))
            self.undecided.append(len(self.values))
            return float(tidy.replace(",", "."))
        if mark := re.search(r"[.,](?=[^.,]*$)", tidy):
            decimal = (mark[0] == ",") == (tidy.count(mark[0]) == 1)
            self.first.setdefault("comma" if decimal else "point", (line, text))
        try:
            return units.number(tidy)
        except ValueError:
            mend = "write a number, yes or no, or leave it blank"
            raise self._error(line, f"{quoted(text)} is not an outcome; {mend}") from None

    def finish(self) -> NDArray[np.float64]:
        values = np.frombuffer(self.values)
        if "comma" in self.first and "point" in self.first:
            line, text = max(self.first["comma"], self.first["point"])
            raise self._error(line, f"{quoted(text)} mixes decimal commas and points; use one")
        if "either" in self.first and "comma" not in self.first:
            if "point" not in self.first:
                line, text = self.first["either"]
                mend = "use decimal points, and no thousands separator"
                raise self._error(line, f"{quoted(text)} is ambiguous; {mend}")
            values[np.frombuffer(self.undecided, np.intc)] *= 1000
        return values

    def _error(self, line: int, message: str) -> TrialError:
        return TrialError(Fault(message, self.name, str(self.path), line))


def _codes(labels: list[str]) -> NDArray[np.int64]:
    """Labels that differ only in letter case, spacing or a trailing .0 are the same."""
    tidy = {label: re.sub(r"^(\d+)[.,]0+$", r"\1", units.tidy(label)) for label in set(labels)}
    code = {label: number for number, label in enumerate(sorted(set(tidy.values())))}
    return np.array([code[tidy[label]] for label in labels], dtype=np.int64)


def _periods(labels: list[str], path: Path) -> tuple[NDArray[np.int64], bool]:
    distinct = sorted(set(labels))
    if len(distinct) > limits.PERIODS:
        message = f"there are {len(distinct):,} periods, above the limit of {limits.PERIODS}"
        raise TrialError(Fault(f"{message}; group the dates into periods", file=str(path)))
    positions = period_order.positions(distinct)
    if positions is None:
        return _codes(labels), False
    place = dict(zip(distinct, positions, strict=True))
    return np.array([place[label] for label in labels], dtype=np.int64), True


def _conditions(labels: list[str], path: Path) -> NDArray[np.int64]:
    coded = {label: _CONDITIONS.get(label.lower()) for label in set(labels)}
    codes = _codes([x if coded[x] is None else f"{coded[x]:.0f}" for x in labels])
    if codes.max() > 1:
        message = "the treatment column has more than two values; code it 0 and 1"
        raise TrialError(Fault(message, file=str(path)))
    return codes
