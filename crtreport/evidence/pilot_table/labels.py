"""The columns that say whose a row is: its cluster, condition and participant."""

import re
import unicodedata

import numpy as np

from crtreport.engine.arrays import Integers, Mask
from crtreport.evidence.pilot_table import codes
from crtreport.evidence.pilot_table.rows import Rows
from crtreport.reading import units
from crtreport.reading.text import quoted
from crtreport.results.evidence import Doubt

ANSWERS = {"yes": 1, "y": 1, "true": 1, "no": 0, "n": 0, "false": 0}
_CONDITIONS = ANSWERS | {"intervention": 1, "treatment": 1, "treated": 1, "control": 0}
_TOTALS = re.compile(r"(.* )?(grand |sub-?)?totals?|sum|mean|average|overall|all")


def canonical(label: str) -> str:
    """Labels that differ only in letter case, spacing, composition or a trailing .0 are one."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", units.tidy(unicodedata.normalize("NFKC", label)))


def narrow(values: Integers, top: int | None = None) -> Integers:
    """In the smallest type that holds `top`, or their greatest, since rows may be millions."""
    return values.astype(np.min_scalar_type(-1 - int(values.max() if top is None else top)))


def joint(*columns: Integers) -> Integers:
    """A number for each distinct row of these columns, in their sorted order."""
    code: Integers = np.zeros(len(columns[0]), np.int8)
    for column in columns:
        width = int(column.max()) + 1
        code = narrow(code, (int(code.max()) + 1) * width) * width + column
        if int(code.max()) < 4 * len(code):  # Counting is quicker than sorting.
            code = narrow(np.cumsum(np.bincount(code) > 0) - 1)[code]
        else:
            code = np.unique(code, return_inverse=True)[1]
    return code


def numbered(texts: list[str], which: Integers) -> Integers:
    """Each row's label as a number from 0, in the labels' sorted order."""
    present = np.flatnonzero(np.bincount(which))
    tidy = [canonical(texts[index]) for index in present]
    place = {label: number for number, label in enumerate(sorted(set(tidy)))}
    table = np.zeros(len(texts), np.int64)
    table[present] = [place[label] for label in tidy]
    return narrow(table)[which]


def _lacking(rows: Rows, role: str) -> Mask:
    column = rows.labels[role]
    texts = column.texts
    # "None" is a fair name for the control condition. A code in figures may be a real label.
    worded = [rows.is_missing(x) and x.lower() != "none" and not _figure(x) for x in texts]
    lacking = np.array(worded)[column.codes]
    if role == "period" or rows.request.missing:
        values = np.array([float(x) if _figure(x) else np.nan for x in texts])
        if not np.isnan(values).all():
            lacking |= codes.missing(rows, role, values[column.codes])
    return np.asarray(lacking)


def _figure(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d{1,15}(\.\d+)?", text))


def drop_unlabelled(rows: Rows) -> None:
    for role in (role for role in ("cluster", "period") if role in rows.labels):
        column = rows.labels[role]
        totals = np.array([bool(_TOTALS.fullmatch(units.tidy(text))) for text in column.texts])
        if totals.any():
            raise rows.refusal(role, totals[column.codes], f"totals are no {role}; delete this row")
    for role in (role for role in ("cluster", "period") if role in rows.labels):
        lacking = _lacking(rows, role)
        if lacking.mean() >= 0.5 and not lacking[0]:
            message = (
                f"most rows have no {role}; if a blank means the same as the row above, "
                "fill the column down, and otherwise delete those rows"
            )
            raise rows.refusal(role, lacking, message)
        rows.drop(lacking, role)
    if "treatment" in rows.labels and not _is_mark(rows, lacking := _lacking(rows, "treatment")):
        rows.drop(lacking, "treatment")


def _is_mark(rows: Rows, lacking: Mask) -> bool:
    """Whether treated rows have a mark and the rest a blank, whole cluster-periods at a time."""
    column = rows.labels["treatment"]
    marked = rows.kept & ~lacking
    marks = {canonical(column.texts[code]) for code in np.unique(column.codes[marked])}
    if len(marks) > 1 or not (rows.kept & lacking).any():
        return False
    cells = [rows.labels[r].codes[rows.kept] for r in ("cluster", "period") if r in rows.labels]
    cell = joint(*cells)
    if marks and joint(cell, lacking[rows.kept].astype(np.int8)).max() >= len(np.unique(cell)):
        if lacking.mean() < 0.1:
            return False
        message = (
            "a blank treatment may mean control, or a missing value; "
            "write 0 for control and 1 for intervention, or give pilot.columns.treatment: none"
        )
        raise rows.refusal("treatment", lacking & rows.kept, message)
    if marks:
        rows.doubts.append(Doubt(kind="blank_is_control", column=rows.name("treatment")))
    return True


def clusters(rows: Rows) -> Integers:
    column = rows.labels["cluster"]
    texts, which = column.texts, column.codes[rows.kept]
    alike: dict[str, list[int]] = {}
    for code in np.unique(which):
        bare = re.sub(
            r"[\W_]+|(?<!\d)0+(?=\d)", "", unicodedata.normalize("NFKD", canonical(texts[code]))
        )
        alike.setdefault(bare, []).append(code)
    seen = set()
    for first, *rest in alike.values():
        for other in rest:
            a, b = (
                " ".join(unicodedata.normalize("NFKC", texts[x]).split()) for x in (first, other)
            )
            same = canonical(a) == canonical(b)
            numeric = re.findall(r"[1-9]\d*", a) != re.findall(
                r"[1-9]\d*", b
            )  # As in 1-11 and 11-1.
            if not (same in seen or a == b or (same and _figure(a)) or numeric):
                seen.add(same)
                lines = [rows.line(column.codes == code) for code in (first, other)]
                rows.doubts.append(
                    Doubt(
                        kind="labels_joined" if same else "labels_apart",
                        column=rows.name("cluster"),
                        lines=lines,
                    )
                )
    return numbered(texts, which)


def conditions(rows: Rows) -> Integers:
    if "treatment" not in rows.labels:
        return np.zeros(np.count_nonzero(rows.kept), np.int8)
    column = rows.labels["treatment"]
    texts = ["" if rows.is_missing(x) else str(_CONDITIONS.get(x.lower(), x)) for x in column.texts]
    which = column.codes[rows.kept]
    found = numbered(texts, which)
    if found.max() > 1:
        some = ", ".join(quoted(column.texts[code]) for code in np.unique(which)[:4])
        raise rows.refusal(
            "treatment",
            None,
            f"the treatment column has more than two values ({some}); code it 0 and 1, list any "
            "code under pilot.missing, or if it is not the condition give "
            "pilot.columns.treatment: none",
        )
    return found


def participants(rows: Rows, cluster: Integers) -> Integers | None:
    """None unless someone is measured twice. A row that names nobody is a person of its own."""
    if "participant" not in rows.labels:
        return None
    column, unnamed = rows.labels["participant"], _lacking(rows, "participant")[rows.kept]
    person = numbered(column.texts, column.codes[rows.kept]).astype(np.int64)
    person[unnamed] = person.max() + 1 + np.arange(np.count_nonzero(unnamed))
    person = joint(cluster, person)
    return person if int(person.max()) + 1 < len(person) else None
