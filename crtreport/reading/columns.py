"""A table's named columns, gathered in bounded memory: labels as codes, and numbers as floats."""

import itertools
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtreport.errors import Fault, TrialError
from crtreport.reading import tables, units
from crtreport.reading.spelling import closest
from crtreport.reading.text import keyword, quoted

_BATCH = 2000
_MOST_WORDS = 1000
_TITLE_LINES = 30


class Labels:
    """`texts[codes[row]]` is a row's cell. The codes take no more bytes than they need."""

    def __init__(self) -> None:
        self._index: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self._codes = array("b")

    def extend(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        codes = list(map(self._index.__getitem__, cells))
        while len(self._index) >> (8 * self._codes.itemsize - 1):
            self._codes = array({"b": "h", "h": "i"}[self._codes.typecode], self._codes)
        self._codes.fromlist(codes)

    @property
    def texts(self) -> list[str]:
        return list(self._index)

    @property
    def codes(self) -> NDArray[Any]:
        return np.frombuffer(self._codes, self._codes.typecode)


class Numbers:
    """A cell that is no number is NaN, and its rows are listed under `words`.

    Whether 1,234 has a decimal comma is settled by the column's other values.
    """

    def __init__(self) -> None:
        self.words: dict[str, array[int]] = {}
        self._values, self._undecided = array("d"), array("i")
        self._first: dict[str, tuple[int, str]] = {}

    def extend(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        try:
            plain = array("d", map(float, cells))
            if not np.isfinite(np.frombuffer(plain)).all():
                raise ValueError
        except ValueError:
            for text, line in zip(cells, lines, strict=True):
                self._values.append(self._read(text, line))
            return
        self._values.extend(plain)
        if "point" not in self._first:
            pointed = ((line, text) for text, line in zip(cells, lines, strict=True) if "." in text)
            self._first.update(("point", found) for found in itertools.islice(pointed, 1))

    def _read(self, text: str, line: int) -> float:
        if text not in self.words:
            tidy = units.tidy(text)
            if units.AMBIGUOUS_COMMA.fullmatch(tidy):
                self._first.setdefault("either", (line, text))
                self._undecided.append(len(self._values))
                return float(tidy.replace(",", "."))
            try:
                value = units.number(tidy)
            except ValueError:
                text = text if len(self.words) < _MOST_WORDS else next(reversed(self.words))
            else:
                if mark := re.search(r"[.,](?=[^.,]*$)", tidy):
                    decimal = (mark[0] == ",") == (tidy.count(mark[0]) == 1)
                    self._first.setdefault("comma" if decimal else "point", (line, text))
                return value
        self.words.setdefault(text, array("i")).append(len(self._values))
        return math.nan

    def values(self, refuse: Callable[[int, str], Exception]) -> NDArray[np.float64]:
        values = np.frombuffer(self._values)
        if "comma" in self._first and "point" in self._first:
            line, text = max(self._first["comma"], self._first["point"])
            raise refuse(line, f"{quoted(text)} mixes decimal commas and points; use one")
        if "either" in self._first and "comma" not in self._first:
            if "point" not in self._first:
                line, text = self._first["either"]
                mend = "use decimal points, and no thousands separator"
                raise refuse(line, f"{quoted(text)} is ambiguous; {mend}")
            values = values.copy()
            values[np.frombuffer(self._undecided, np.intc)] *= 1000
        return values


@dataclass
class Table:
    """A table whose header has been found. `gather` reads the rest."""

    path: Path
    header_line: int
    header: list[str]
    places: dict[str, int]
    """The column that plays each role."""
    sample: list[list[str]]
    """The first rows under the header."""
    row_names: bool
    title_lines: int
    _rows: Iterator[tables.Row]
    lines: "array[int]" = field(default_factory=lambda: array("i"))
    note_lines: int = 0
    """Repeated headers, and rows that hold nothing but one sentence."""

    def gather(self, columns: Mapping[int, Labels | Numbers], spare: dict[int, Labels]) -> None:
        """`spare` columns are filled too, but let go once the table proves large."""
        width = len(self.header)
        while batch := list(itertools.islice(self._rows, _BATCH)):
            if self.row_names:
                batch = [(line, row[len(row) > 1 :]) for line, row in batch]
            if any(len(row) != width for _, row in batch):
                batch = [(line, self._fitted(line, row)) for line, row in batch]
            data = [(line, row) for line, row in batch if not self._is_note(row)]
            self.note_lines += len(batch) - len(data)
            if not data:
                continue
            lines, rows = zip(*data, strict=True)
            self.lines.extend(lines)
            if len(self.lines) * len(spare) > 1_000_000:
                spare.clear()
            for place, column in (*columns.items(), *spare.items()):
                column.extend([row[place] for row in rows], lines)

    def listed(self, most: int) -> list[tables.Row]:
        """For a small table: its rows, notes and all, each as wide as the header."""
        rows = itertools.islice(self._rows, most)
        return [(n, self._fitted(n, row[self.row_names and len(row) > 1 :])) for n, row in rows]

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        width = len(self.header)
        if any(row[width:]):
            raise _too_wide(self.path, line)
        return row[:width] + [""] * (width - len(row))

    def _is_note(self, row: list[str]) -> bool:
        if row.count("") == len(row) - 1 > 0:
            return len(max(row).split()) > 3
        return row == self.header

    def fault(self, line: int | None, message: str, role: str | None = None) -> TrialError:
        name = self.header[self.places[role]] if role else ""
        return TrialError(Fault(message, name, str(self.path), line))


def _too_wide(path: Path, line: int) -> TrialError:
    message = "this row has more cells than the header; put decimal commas in quotes"
    return TrialError(Fault(message, file=str(path), line=line))


def open_table(
    path: Path, needed: Mapping[str, str], optional: Mapping[str, str], key: str
) -> Table:
    """The header is the first row that has the `needed` names. `key` is where they are given."""
    wanted = {role: keyword(name) for role, name in needed.items()}
    rows = tables.rows(path, lambda row: set(wanted.values()) <= set(map(keyword, row)))
    above: list[tables.Row] = []
    for line, header in itertools.islice(rows, _TITLE_LINES):
        found = [keyword(cell) for cell in header]
        if set(wanted.values()) <= set(found):
            break
        above.append((line, header))
    else:
        raise _not_found(path, wanted, above, key)
    if len(set(wanted.values())) < len(wanted):
        raise TrialError(Fault(f"one column is named for two purposes; check {key}", "", str(path)))
    free = set(found) - set(wanted.values())
    wanted |= {role: keyword(name) for role, name in optional.items() if keyword(name) in free}
    for name in (name for name in wanted.values() if found.count(name) > 1):
        message = f"two columns are named {quoted(name)}; rename one"
        raise TrialError(Fault(message, file=str(path), line=line))
    places = {role: found.index(name) for role, name in wanted.items()}
    first = list(itertools.islice(rows, 200))
    named = _has_row_names([row for _, row in first], len(header), 0 in places.values())
    sample = [row[named:] + [""] * len(header) for _, row in first]
    rest = itertools.chain(first, rows)
    return Table(path, line, header, places, sample, named, len(above), rest)


def _has_row_names(rows: list[list[str]], width: int, first_is_used: bool) -> bool:
    """R writes a name before each row, and none for that column."""
    rows = [row for row in rows if len(row) > 1]
    if len(rows) < 2 or any(len(row) != width + 1 for row in rows):
        return False
    if len({row[0] for row in rows}) < len(rows) or not any(row[-1] for row in rows):
        return False
    # A number for each person, and a decimal comma that is not in quotes, would look the same.
    return first_is_used or not all(re.fullmatch(r"-?\d+ \d+", " ".join(row[-2:])) for row in rows)


def _not_found(path: Path, wanted: dict[str, str], rows: list[tables.Row], key: str) -> TrialError:
    def likeness(row: tables.Row) -> tuple[int, int]:
        return len(set(wanted.values()) & set(map(keyword, row[1]))), len(row[1])

    line, cells = max(rows, key=likeness, default=(1, []))
    found, faults = [keyword(cell) for cell in cells], []
    for role, name in wanted.items():
        if name not in found:
            hint = f" (is it {quoted(near)}?)" if (near := closest(name, found)) else ""
            message = f"no column is named {quoted(name)}{hint}; name it in {key}.{role}"
            faults.append(Fault(message, file=str(path), line=line))
    return TrialError(faults)
