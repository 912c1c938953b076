"""When each row was measured: in whole periods or, for continuous time, in days."""

import datetime

import numpy as np

from crtreport import limits
from crtreport.engine.arrays import Array, Integers
from crtreport.evidence.pilot_table.labels import joint, narrow, numbered
from crtreport.evidence.pilot_table.rows import Rows
from crtreport.reading import period_order
from crtreport.reading.units import MONTHS
from crtreport.results.evidence import Doubt, TimeForm

_ISO = "write dates as 2024-01-31"


def periods(rows: Rows, cluster: Integers, people: Array) -> tuple[Integers, TimeForm]:
    request = rows.request
    if "period" not in rows.labels:
        return np.zeros(len(cluster), np.int8), "none"
    column = rows.labels["period"]
    which = joint(column.codes[rows.kept])
    every = column.texts
    texts = [every[code] for code in np.unique(column.codes[rows.kept])]
    readings = period_order.dates(texts)
    if readings and (request.decay_months or request.period_months):
        found = [_placed(rows, np.array(days, np.int64)) for days in readings]
        if any(not np.array_equal(found[0], other) for other in found[1:]):
            message = f"these dates can be read with the day or the month first; {_ISO}"
            raise rows.refusal("period", None, message)
        if request.decay_months:
            return narrow(found[0])[which], "continuous"
        _check_length(rows, np.array(readings[0]))
        return narrow(_within_limit(rows, found[0]))[which], "grouped"

    order = period_order.positions(texts) if len(texts) <= 100 * limits.PERIODS else None
    places = numbered(texts, np.arange(len(texts))) if order is None else narrow(np.array(order))
    sparse = np.mean(np.bincount(joint(cluster, places[which]), people) <= 2) > 0.5
    if sparse and readings:
        raise rows.refusal(
            "period",
            None,
            "taking each date as a period leaves most cluster-periods with one or two people, and "
            "would give a day's correlations; give design.period_length, such as 3 months, to "
            "group the dates, or pilot.columns.period: none to ignore them",
        )
    _within_limit(rows, places)
    if request.decays and order is None and len(set(places.tolist())) > 2:
        cause = "decay needs the periods in order, which their labels leave ambiguous"
        raise rows.refusal("period", None, f"{cause}; number them, or {_ISO}")
    if sparse and len(texts) > 12:
        rows.doubts.append(Doubt(kind="short_periods", column=rows.name("period")))
    elif readings and len(texts) > 1 and not period_order.are_whole_periods(readings[0]):
        rows.doubts.append(Doubt(kind="dates_as_periods", column=rows.name("period")))
    return places[which], "unordered" if order is None else "ordered"


def _placed(rows: Rows, days: Integers) -> Integers:
    since, request = np.asarray(days - days.min()), rows.request
    if request.decay_months or not request.period_months:
        return since
    months = request.period_months
    length = months / MONTHS["day"]
    if _spacing(days) >= 0.9 * length:  # Each date already stands for a period.
        return np.asarray(np.floor(since / min(length, _spacing(days)) + 0.5), np.int64)
    if months != round(months):
        return np.asarray(np.floor(since / length + 1e-9), np.int64)
    dates = [datetime.date.fromordinal(day) for day in days.tolist()]
    month = np.array([12 * date.year + date.month for date in dates])
    return np.asarray((month - month.min()) // round(months), np.int64)


def _spacing(days: Integers) -> float:
    gaps = np.diff(np.unique(days))
    return float(gaps.min()) if gaps.size else np.inf


def _check_length(rows: Rows, days: Integers) -> None:
    if 1.3 * (rows.request.period_months or 0) / MONTHS["day"] < _spacing(days) < np.inf:
        rows.doubts.append(Doubt(kind="periods_further_apart", column=rows.name("period")))


def _within_limit(rows: Rows, places: Integers) -> Integers:
    if (count := len(np.unique(places))) > limits.PERIODS:
        message = (
            f"there are {count:,} periods, above the limit of {limits.PERIODS}; "
            "give dates, and a design.period_length that groups them into fewer"
        )
        raise rows.refusal("period", None, message)
    return places
