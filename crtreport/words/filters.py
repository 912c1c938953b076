"""The filters and tests that templates use. They shape text, and decide nothing about a trial."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from markupsafe import Markup

from crtreport.results import numbers

SPACE = Markup("&#32;")
"""A space that `squeeze` keeps, for a phrase that is joined to the word before it."""
BLANK = "\ue000"
"""A paragraph of only this is an empty line of plain text."""

Column = tuple[str, float, str]


def squeeze(markup: Markup) -> Markup:
    """Without the line breaks and indents that keep a template readable."""
    return Markup(" ").join(markup.split())


def entries(items: str | Iterable[str]) -> list[str]:
    """A list, or the lines of a text that are not blank."""
    if isinstance(items, str):
        return [line.strip() for line in items.split("\n") if line.strip()]
    return list(items)


def upper_first(text: str) -> str:
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def lower_first(text: str) -> str:
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def sentence(text: str) -> str:
    """A user's words, with a capital and a full stop."""
    text = upper_first(text.strip())
    return text if text.rstrip("\"'”’)").endswith((".", "!", "?", "。")) else f"{text}."


def running_head(title: str) -> str:
    room = 70 if title.isascii() else 36
    return title if len(title) <= room + 5 else title[: room - 1].rsplit(" ", 1)[0] + "…"


def widths(columns: Sequence[Column]) -> list[float]:
    """In per cent."""
    total = sum(column[1] for column in columns)
    return [round(100 * column[1] / total, 6) for column in columns]


def sharing(headings: Sequence[str], width: float, side: str) -> list[Column]:
    return [(heading, width / len(headings), side) for heading in headings]


def listing(table: dict[str, list[Any]]) -> tuple[list[Column], list[tuple[str, ...]]]:
    """A user's table, as columns and rows. A column's numbers all have the same decimal places."""
    columns, cells = [], []
    # Text comes first, since its left edge would touch a column of numbers before it.
    for name, values in sorted(table.items(), key=lambda item: not isinstance(item[1][0], str)):
        if numeric := not isinstance(values[0], str):
            places = max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in values)
            texts = [f"{value:,.{places}f}".replace("-", "−") for value in values]
            values = texts if min(map(abs, filter(None, values))) > 1e-4 else [*map(repr, values)]
        width = 4 + min(max(map(len, [name, *values])), 30)
        columns.append((name, float(width), "right" if numeric else "left"))
        cells.append(values)
    return columns, list(zip(*cells, strict=True))


def share(part: float) -> str:
    """One that is neither none nor all, and so is never rounded to either."""
    return "over 99%" if part > 0.99 else "under 0.1%" if part < 0.001 else numbers.percent(part, 2)


def figures_for(value: float) -> int:
    """Three, or four if they are all that it has: 4.5% less 3.375% is not 1.12 points."""
    return 4 if math.isclose(float(f"{value:.4g}"), value) else 3


FILTERS: dict[str, Callable[..., Any]] = {
    "number": numbers.number,
    "fixed": numbers.fixed,
    "percent": numbers.percent,
    "money": numbers.money,
    "exp": math.exp,
    "points": lambda part: f"{100 * part:.1f}",
    "mean": statistics.fmean,
    "subscript": lambda digit: "₀₁₂₃₄₅₆₇₈₉"[digit],
    "scaled_to": lambda values, most: [value * most / max(values) for value in values],
    "from_one": lambda index: index + 1,
    "figure_alone": lambda text: text.split(" ")[0],
    "followed_by": lambda *lists: [item for each in lists for item in each],
    **{
        each.__name__: each
        for each in (
            squeeze,
            entries,
            upper_first,
            lower_first,
            sentence,
            running_head,
            widths,
            sharing,
            listing,
            share,
            figures_for,
        )
    },
}
TESTS: dict[str, Callable[..., bool]] = {
    "all_equal": lambda values: all(abs(v - values[0]) <= 1e-12 * abs(v) for v in values),
    "longer_than": lambda items, count: len(items) > count,
    "negative": lambda value: value < 0,
    "under": lambda value, least: value < least,
    "within": lambda counts, most: all(a <= b for a, b in zip(counts, most, strict=True)),
    "whole": lambda value: value == round(value),
}
