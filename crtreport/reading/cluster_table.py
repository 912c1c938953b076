"""A table with a row for each cluster. Every row and column is accounted for."""

import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.reading import columns, tables, units
from crtreport.reading.cluster_account import ClusterAccount, Column, Doubt
from crtreport.reading.formats.cells import normal
from crtreport.reading.spelling import closest
from crtreport.reading.text import keyword, quoted

_SUMMARY = re.compile(r"((grand|sub)\W?)?(totals?|sum|mean|average|overall|all)\W*(\(.*\))?", re.I)
_NOTE = re.compile(r"(notes?|sources?|key) ?:.*", re.I)
_CODE = re.compile(r"-9|-?9{2,}")
_SIZE = re.compile(r"n|(.*_)?(size|patients|participants|people)")
_ASSIGNED = re.compile(r"arm|assigned|allocat(ed|ion)|condition|treatment|sequence|step")


class Reading:
    """Its rows are in the order of their names, so the table's own order counts for nothing."""

    def __init__(self, source: Path | list[list[str]], name: str) -> None:
        self._file = str(source) if isinstance(source, Path) else ""
        self._used: set[int] = set()
        self._doubts: list[Doubt] = []
        if isinstance(source, Path):
            table = columns.open_table(source, {"name": name}, {}, "cluster_table.columns")
            self._header, self._notes = table.header, table.title_lines
            self._row_names, rows = table.row_names, table.listed(2 * limits.TABLE_CLUSTERS)
        else:
            self._header, self._notes, self._row_names = source[0], 0, False
            rows = [(line, list(map(normal, row))) for line, row in enumerate(source[1:], 2)]
        self._name = self._place(name)
        self._rows = self._clusters(rows) if self._file else rows
        if not 2 <= len(self._rows) <= limits.TABLE_CLUSTERS:
            message = f"a table needs from 2 clusters to the limit of {limits.TABLE_CLUSTERS:,}"
            raise TrialError(Fault(message, file=self._file))
        names = self.texts(name, words_are_labels=False)
        seen: dict[str, int] = {}
        for index, text in enumerate(names):
            if (first := seen.setdefault(_folded(text), index)) != index:
                cause = f"{quoted(text)} is repeated from line {self._rows[first][0]}"
                raise self.fault(
                    index, name, f"{cause}; give each cluster one row, and its own name"
                )
        self._alike(name, names)
        self._last = self._rows[-1]
        self._rows = [row for _, row in sorted(zip(names, self._rows, strict=True))]
        self.names = tuple(sorted(names))

    def _clusters(self, rows: list[tables.Row]) -> list[tables.Row]:
        """Notes and totals under the table are set aside. Inside it, they might be clusters."""
        kept = [row for row in rows if row[1] != self._header]
        self._notes += len(rows) - len(kept)
        while len(kept) > 1 and self._is_aside(kept[-1][1]):
            line, cells = kept.pop()
            self._notes += 1
            if cells[self._name] and not _NOTE.fullmatch(cells[self._name]):
                self._doubts.append(Doubt("note", "", [cells[self._name][:200]]))
        others_full = sum(sum(map(bool, cells)) > 1 for _, cells in kept) > len(kept) / 2
        for line, cells in kept:
            alone = others_full and sum(map(bool, cells)) == 1
            if alone or _SUMMARY.fullmatch(cells[self._name]):
                message = (
                    f"{quoted(cells[self._name] or max(cells))} may be a cluster, or a note or "
                    "total; if it is no cluster remove the row, and otherwise "
                    + ("fill it in" if alone else "name it more fully")
                )
                raise TrialError(Fault(message, file=self._file, line=line))
        return kept

    def _is_aside(self, cells: list[str]) -> bool:
        if _SUMMARY.fullmatch(cells[self._name] or cells[0]):
            return True
        filled = list(filter(None, cells))
        is_prose = len(cells) > 1 and (len(filled[0].split()) > 3 or filled[0][0] in "#*†")
        return len(filled) == 1 and (is_prose or bool(_NOTE.fullmatch(filled[0])))

    def _place(self, name: str) -> int:
        found = [keyword(cell) for cell in self._header]
        if (count := found.count(keyword(name))) > 1:
            message = f"two columns are named {quoted(name)}; rename one"
            raise TrialError(Fault(message, file=self._file))
        if not count:
            near = closest(keyword(name), found)
            listed = ", ".join(filter(None, self._header[:20]))
            hint = f"is it {quoted(near)}?" if near else f"the columns are {listed}"
            raise TrialError(Fault(f"no column is named {quoted(name)}; {hint}", file=self._file))
        self._used.add(place := found.index(keyword(name)))
        return place

    def heading(self, name: str) -> str:
        return " ".join(self._header[self._place(name)].split())

    def fault(self, index: int, name: str, message: str) -> TrialError:
        line, column = self._rows[index][0], self.heading(name)
        place = column if self._file else f"row {line}, {column}"
        return TrialError(Fault(message, place, self._file, line))

    def texts(self, name: str, words_are_labels: bool) -> list[str]:
        """With `words_are_labels`, None and NA are not taken for missing values."""
        place, found = self._place(name), []
        for index, (_, cells) in enumerate(self._rows):
            if isinstance(cell := cells[place], tables.Broken):
                raise self.fault(index, name, cell.problem)
            text = " ".join(cell.split())
            if text.lower() in tables.MISSING and not (words_are_labels and text.isalpha()):
                whose = "this row" if place == self._name else quoted(cells[self._name])
                mend = "fill it in"
                if text.isalpha() and place != self._name:
                    mend += f", or if {quoted(text)} is a label, list the column under categories"
                raise self.fault(index, name, f"the value for {whose} is missing; {mend}")
            if (
                len(text) > 200
                or not text.replace("\u200c", "").replace("\u200d", "").isprintable()
            ):
                message = "this is over 200 characters long, or holds an invisible one; retype it"
                raise self.fault(index, name, message)
            found.append(text)
        return found

    def _numbers(self, name: str, texts: list[str]) -> tuple[list[float], list[int]]:
        """NaN for a word, and the places of the words."""
        found, lines = columns.Numbers(), [line for line, _ in self._rows]
        shares = all(text.endswith("%") for text in texts)
        # Python would take 1_2 for 12.
        found.extend([(t[:-1] if shares else t).replace("_", "?") for t in texts], lines)
        values = found.values(lambda line, cause: self.fault(lines.index(line), name, cause))
        words = np.flatnonzero(np.isnan(values)).tolist()
        if shares and not words:
            return [units.share(f"{value}%") for value in values.tolist()], []
        return values.tolist(), words

    def sizes(self, name: str, check: Callable[[float], object]) -> tuple[float, ...]:
        texts = self.texts(name, words_are_labels=False)
        values, words = self._numbers(name, texts)
        for index, value in enumerate(values):
            try:
                check(
                    units.number(texts[index] if index in words or "%" in texts[index] else value)
                )
            except ValueError as error:
                raise self.fault(index, name, str(error)) from None
        last = self._rows.index(self._last)
        if self._file and len(values) > 4 and 2 * values[last] == sum(values):
            message = (
                "the last row holds the sum of the rest; remove it, or if it is real, move it up"
            )
            raise self.fault(last, name, message)
        self._codes(name, values)
        return tuple(values)

    def covariate(self, name: str, as_labels: bool) -> Column:
        texts, heading = self.texts(name, as_labels), self.heading(name)
        if as_labels:
            with suppress(ValueError):
                return self._labels(heading, texts, list(map(units.number, texts)))
            return self._labels(heading, texts, list(map(_folded, texts)))
        values, words = self._numbers(name, texts)
        if not words:
            self._codes(name, values)
            return Column(heading, tuple(values))
        amounts = len(set(texts)) > len(texts) / 2 and all(re.search(r"\d", t) for t in texts)
        if len(words) < len(texts) or amounts:
            mend = "write it in figures alone, or list the column under randomisation.categories"
            raise self.fault(words[0], name, f"{quoted(texts[words[0]])} is not a number; {mend}")
        return self._labels(heading, texts, list(map(_folded, texts)))

    def _labels(self, name: str, texts: list[str], keys: list[float] | list[str]) -> Column:
        """Labels with one key are one, spelt as they most often are."""
        spellings = _grouped(texts, keys)
        usual = {key: Counter(sorted(own)).most_common(1)[0][0] for key, own in spellings.items()}
        self._doubt_groups("joined", name, spellings.values())
        by_value = isinstance(keys[0], float)
        levels = sorted(usual.values(), key=units.number if by_value else str)
        if not by_value:
            self._alike(name, levels)
        places = {level: float(place) for place, level in enumerate(levels)}
        return Column(name, tuple(places[usual[key]] for key in keys), tuple(levels))

    def _alike(self, name: str, texts: list[str]) -> None:
        bare = [tuple(re.findall(r"[1-9]\d*|[^\W\d_]", text.casefold())) or text for text in texts]
        self._doubt_groups("alike", self.heading(name), _grouped(texts, bare).values())

    def _doubt_groups(self, kind: str, name: str, groups: Iterable[list[str]]) -> None:
        several = sorted(sorted(set(own))[:3] for own in groups if len(set(own)) > 1)
        self._doubts += [
            Doubt("joined" if kind == "joined" else "alike", name, own) for own in several[:3]
        ]

    def _codes(self, name: str, values: list[float]) -> None:
        for value in sorted(x for x in {min(values), max(values)} if _CODE.fullmatch(f"{x:g}")):
            rest = [x for x in values if x != value]
            if len(rest) > 2 and min(abs(x - value) for x in rest) > 3 * statistics.pstdev(rest):
                self._doubts.append(Doubt("code", self.heading(name), [f"{value:g}"]))

    def account(self, roles: Mapping[str, str | None]) -> ClusterAccount:
        spare = [place for place in range(len(self._header)) if place not in self._used]
        unused = [" ".join(self._header[place].split()) for place in spare if self._header[place]]
        filled = [p for p in spare if not self._header[p] and any(r[p] for _, r in self._rows)]
        doubts = list(self._doubts)
        for name in unused:
            if not roles["size"] and _SIZE.fullmatch(keyword(name)):
                doubts.append(Doubt("may_be_size", name, []))
            if not roles["assigned"] and _ASSIGNED.fullmatch(keyword(name)):
                doubts.append(Doubt("may_be_assigned", name, []))
        distinct = [doubt for at, doubt in enumerate(doubts) if doubt not in doubts[:at]]
        file = Path(self._file).name or None
        return ClusterAccount(file, unused, len(filled) + self._row_names, self._notes, distinct)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _grouped(texts: list[str], keys: Iterable[Hashable]) -> dict[Hashable, list[str]]:
    groups = defaultdict(list)
    for text, key in zip(texts, keys, strict=True):
        groups[key].append(text)
    return groups
