"""The outcome, whether a row is one person or a summary of many."""

from dataclasses import dataclass, replace

import numpy as np

from crtreport import limits
from crtreport.engine.arrays import Array, Mask
from crtreport.evidence.pilot_table import codes
from crtreport.evidence.pilot_table.labels import ANSWERS, canonical
from crtreport.evidence.pilot_table.rows import Rows
from crtreport.reading.text import quoted
from crtreport.results.evidence import RowForm

_NEEDS = {
    "outcome": "an outcome; write a number, yes or no, or leave it blank",
    "total": "a number of participants",
    "frequency": "a number of rows",
    "sd": "a standard deviation",
    "exposure": "a time at risk",
}


@dataclass(frozen=True, kw_only=True)
class Measurements:
    """One entry for each row that is kept. `weight` and `residual` are as in `PilotData`."""

    form: RowForm
    value: Array
    count: Array
    people: Array
    squares: float = 0.0
    """The sum of squares within rows."""
    weight: Array | None = None
    residual: float | None = None
    events: int | None = None
    event_value: str | None = None


def measurements(rows: Rows) -> Measurements:
    kind, event_value = rows.request.outcome_type, None
    two_valued = kind in ("binary", "time_to_event") and "total" not in rows.numbers
    columns = {r: _column(rows, r) for r in rows.numbers if not (two_valued and r == "outcome")}
    for role, values in columns.items():
        if role == "sd":  # One participant has no SD.
            values = columns[role] = np.where(np.isnan(values) & (columns["total"] <= 1), 0, values)
        if role in ("total", "frequency"):
            _require(rows, role, (values >= 0) & (values % 1 == 0), "a whole number, 0 or more")
            _require(rows, role, values <= limits.SIZE, f"at most {limits.SIZE:,}")
            rows.drop(values == 0, "empty")
        elif role != "outcome":
            _require(rows, role, values >= 0, "0 or more")
    if "exposure" in columns:
        nobody = columns["exposure"] == 0
        _require(
            rows, "exposure", ~(nobody & (columns["outcome"] > 0)), "above 0 where there are events"
        )
        rows.drop(nobody, "empty")
    for role, values in columns.items():
        rows.drop(np.isnan(values), role)
    if two_valued:
        columns["outcome"], event_value = _two_values(rows)
    elif "sd" not in columns and ("total" in columns or "exposure" in columns):
        events = columns["outcome"]
        mend = "a number of events; for a mean, name pilot.columns.sd too"
        _require(rows, "outcome", (events >= 0) & (events % 1 == 0), mend)
        if kind != "count":
            _require(rows, "outcome", events <= columns["total"], "no more than the row's total")
    elif kind in ("binary", "time_to_event"):
        _require(rows, "outcome", abs(columns["outcome"] - 0.5) <= 0.5, "a proportion, from 0 to 1")
    kept = {
        role: values if rows.kept.all() else values[rows.kept] for role, values in columns.items()
    }
    found = _summary(rows, kept)
    if kind == "continuous":
        return found
    units = found.count if found.weight is None else found.weight * rows.request.exposure
    return replace(found, events=round(float(units @ found.value)), event_value=event_value)


def _summary(rows: Rows, columns: dict[str, Array]) -> Measurements:
    outcome, request = columns["outcome"], rows.request
    times = columns.get("frequency", np.broadcast_to(1.0, outcome.shape))
    total = columns.get("total")
    people = times if total is None else times * total
    if total is not None and "sd" in columns:
        squares = float(np.sum(times * (total - 1) * columns["sd"] ** 2))
        return Measurements(
            form="means", value=outcome, count=people, people=people, squares=squares
        )
    if total is not None and request.outcome_type != "count":
        risk = outcome / total
        squares = float(np.sum(people * risk * (1 - risk)))
        return Measurements(form="events", value=risk, count=people, people=people, squares=squares)
    if total is None and "exposure" not in columns:
        form: RowForm = "frequencies" if "frequency" in columns else "people"
        return Measurements(form=form, value=outcome, count=people, people=people)
    # A rate, weighted so that one unit is one of the trial's participants, for their time at risk.
    exposure = (
        columns["exposure"] if total is None or "exposure" in columns else total * request.exposure
    )
    rate = float(times @ outcome / (times @ exposure))
    return Measurements(
        form="rates",
        value=outcome / exposure,
        count=times,
        people=people,
        weight=times * exposure / request.exposure,
        residual=request.overdispersion * rate / request.exposure,
    )


def _require(rows: Rows, role: str, holds: Mask, what: str) -> None:
    """A missing value is no fault."""
    if (wrong := rows.kept & ~holds & ~np.isnan(rows.values(role))).any():
        raise rows.refusal(role, wrong, f"this must be {what}")


def _column(rows: Rows, role: str) -> Array:
    values = rows.values(role)
    for word, where in rows.numbers[role].words.items():
        if role == "outcome" and canonical(word) in ANSWERS:
            values[where] = ANSWERS[canonical(word)]
        elif not rows.is_missing(word) and rows.kept[where].any():
            wrong = np.isin(np.arange(len(values)), where) & rows.kept
            code = "; if it means missing, list it under pilot.missing"
            raise rows.refusal(role, wrong, f"{quoted(word)} is not {_NEEDS[role]}{code}")
    if (huge := rows.kept & (np.abs(values) > 1e100)).any():
        raise rows.refusal(role, huge, f"this is too large to be {_NEEDS[role].split(';')[0]}")
    values[codes.missing(rows, role, values)] = np.nan
    return values


def _two_values(rows: Rows) -> tuple[Array, str | None]:
    """0 and 1; and what was taken for the event, where the values do not say."""
    values = rows.values("outcome")
    values[np.isin(values, rows.missing_numbers)] = np.nan
    names: dict[str, float] = {}
    for word, where in rows.numbers["outcome"].words.items():
        if not rows.is_missing(word):
            # Each word gets a number that no cell holds.
            own = ANSWERS.get(canonical(word))
            values[where] = (
                names.setdefault(canonical(word), 1e300 * (1 + len(names))) if own is None else own
            )
    rows.drop(np.isnan(values), "outcome")
    levels, counts = np.unique(values[rows.kept], return_counts=True)
    if set(levels) <= {0, 1}:
        return values, None
    word_for = {number: word for word, number in names.items()}
    shown = [word_for.get(level, f"{level:.12g}") for level in levels]
    coded = [x for x in levels if x not in word_for and codes.is_usual(x) and x != -1]
    if len(levels) > 2 or (coded and rows.request.missing is None):
        listed = ", ".join(map(quoted, shown[:4])) + (" and more" if len(shown) > 4 else "")
        raise rows.refusal(
            "outcome",
            rows.kept & (values == levels[np.argmin(counts)]),
            f"for a {rows.request.outcome_type} outcome, the values must be 0 and 1, or any other "
            f"two, and here they are {listed}; list any code under pilot.missing, or if a row "
            "counts the events among several people, name pilot.columns.total",
        )
    if "frequency" in rows.numbers:
        weights = rows.values("frequency")
        counts = np.array([weights[rows.kept & (values == level)].sum() for level in levels])
    event = int(np.argmin(counts))  # The estimates are the same whichever it is.
    return (values == levels[event]).astype(float), shown[event]
