"""Where each period of a pilot study lies in time, from its label."""

import datetime
import itertools
import re
from collections.abc import Callable, Sequence

from crtreport.reading import units

_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_STAGES = (
    ("baseline", "pre", "before"),
    ("midline", "mid", "during"),
    ("endline", "post", "after", "follow-up", "follow up", "followup"),
)


def positions(labels: Sequence[str]) -> list[int] | None:
    """Each label's place in whole periods, counting those that nobody observed.

    None if the labels do not settle the order, as 01/02/2024 and 03/04/2024 do not.
    """
    tidy = [units.tidy(label) for label in labels]
    readings = [_read(_day_first, tidy), _read(_month_first, tidy)]
    if any(readings):
        steps = [_steps(_calendar(days)) for days in readings if days]
        if len(steps) == 2 and steps[0] != steps[1]:
            return None
        return steps[0]
    for reader in (_month, _quarter, units.number, _stage):
        if times := _read(reader, tidy):
            return _steps(times)
    if all(label.isalpha() for label in tidy) and (months := _read(_month_number, tidy)):
        return _around_the_year(months)
    if len({re.sub(r"\d+", "", label).replace(" ", "") for label in tidy}) == 1:
        numbers = [re.findall(r"\d{1,9}", label) for label in tidy]
        if all(len(found) == 1 for found in numbers):
            return _steps([float(found[0]) for found in numbers])
    if all(re.fullmatch("[a-z]", label) for label in tidy):
        return _steps([ord(label) for label in tidy])
    return None


def _read(reader: Callable[[str], float], labels: list[str]) -> list[float] | None:
    try:
        return [reader(label) for label in labels]
    except (ValueError, OverflowError):
        return None


def _steps(times: Sequence[float]) -> list[int]:
    ordered = sorted(set(times))
    gaps = [later - earlier for earlier, later in itertools.pairwise(ordered)]
    place = {ordered[0]: 0}
    for index, gap in enumerate(gaps):
        place[ordered[index + 1]] = place[ordered[index]] + round(min(gap / min(gaps), 1e6))
    return [place[time] for time in times]


def _around_the_year(months: list[float]) -> list[int] | None:
    """Months with no year start after the longest gap, as November to February does."""
    gaps = {month: min((month - other - 1) % 12 for other in months) for month in months}
    starts = [month for month, gap in gaps.items() if gap == max(gaps.values())]
    return _steps([(month - starts[0]) % 12 for month in months]) if len(starts) == 1 else None


def _calendar(days: list[float]) -> list[float]:
    """Dates that each stand for a month are counted in months, whose lengths differ."""
    dates = [datetime.date.fromordinal(int(day)) for day in days]
    if len({date.day for date in dates}) == 1 or min(date.day for date in dates) >= 28:
        months = [12.0 * date.year + date.month for date in dates]
        return months if len(set(months)) == len(set(days)) else days
    return days


def _month_number(text: str) -> int:
    if text.isdigit():
        return int(text)
    (number,) = (n for n, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text))
    return number


def _date(label: str, day_first: bool) -> float:
    label = re.sub(r"[t ]\d\d?:\d\d(:\d\d)?.*$", "", label)
    label = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", label)
    first, second, third = re.findall(r"\d+|[a-z]{3,}", label)
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    return datetime.date(_year(year), _month_number(month), int(day)).toordinal()


def _year(text: str) -> int:
    return int(text) + (0 if len(text) == 4 else 2000 if int(text) < 70 else 1900)


def _day_first(label: str) -> float:
    return _date(label, True)


def _month_first(label: str) -> float:
    return _date(label, False)


def _month(label: str) -> float:
    label = re.sub(r"^((?:19|20)\d\d)m?(\d\d)$", r"\1-\2", label)
    first, second = re.findall(r"\d+|[a-z]+", label)
    year, month = (first, second) if first.isdigit() and len(first) == 4 else (second, first)
    if (month.isdigit() and len(year) != 4) or not 1 <= _month_number(month) <= 12:
        raise ValueError(label)
    return 12 * _year(year) + _month_number(month)


def _quarter(label: str) -> float:
    (quarter,), (year,) = re.findall(r"q([1-4])(?!\d)", label), re.findall(r"\d{4}", label)
    return 4 * int(year) + int(quarter)


def _stage(label: str) -> float:
    (index,) = (index for index, words in enumerate(_STAGES) if label in words)
    return index
