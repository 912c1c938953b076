"""Which assumption matters most, and the power over the leading ones."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from crtreport.figures.power import axis_label, target_label
from crtreport.figures.style import (
    ACCENT,
    GREY,
    INK,
    MID,
    PALE,
    TARGET_LINE,
    new_figure,
    note,
    tidy_ticks,
    values,
    wrapped,
)
from crtreport.results import numbers
from crtreport.results.sensitivity import OneWay, PowerMap
from crtreport.words.vocabulary import Words


def sensitivity(words: Words) -> Figure | None:
    data = words.results.sensitivity
    if data is None:
        return None
    if data.map is None:
        figure = new_figure(1.9)
        _one_way(words, figure.add_subplot(), data.ranking[0])
        return figure
    figure = new_figure(2.45)
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.25))
    _ranking(words, left, data.drawn)
    _map(words, right, data.map)
    return figure


def _one_way(words: Words, axes: Axes, row: OneWay) -> None:
    factor, target = words.scale(row.key)[0], 100 * words.results.target
    x, power = factor * values(row.values), 100 * values(row.power)
    axes.axhline(target, **TARGET_LINE)
    axes.plot(x, power, color=ACCENT)
    at = (factor * words.value(row.key), 100 * words.results.solution.power)
    axes.plot(*at, "o", ms=6, color=ACCENT, clip_on=False)
    note(axes, target_label(words), (x[-1], target), (4, 0), color=GREY)
    axes.set(
        xlim=(x[0], x[-1]),
        xlabel=axis_label(words, row.key),
        ylabel=words.labels.figure["power"],
    )
    axes.set_ylim(max(min(power.min(), target) - 5, 0), min(max(power.max(), target) + 5, 100.5))
    tidy_ticks(axes.xaxis)


def _ranking(words: Words, axes: Axes, rows: list[OneWay]) -> None:
    low, high = 100 * values([(row.lowest_power, row.highest_power) for row in rows]).T
    target = 100 * words.results.target
    axes.barh(range(len(rows)), high - low, 0.14 * min(len(rows) + 1, 4), low, color=MID)
    axes.axvline(100 * words.results.solution.power, color=ACCENT, lw=1.2)
    axes.axvline(target, **TARGET_LINE)
    axes.set_yticks(
        range(len(rows)), [wrapped(words.labels.short_names[row.key], 18) for row in rows]
    )
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=words.labels.figure["power"])
    axes.set_xlim(max(min(low.min(), target) - 3, 0), min(max(high.max(), target) + 3, 100))
    note(axes, target_label(words), (target, -0.6), (0, 2), color=GREY, annotation_clip=False)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    tidy_ticks(axes.xaxis, count=5)


def _map(words: Words, axes: Axes, data: PowerMap) -> None:
    factors = [words.scale(key)[0] for key in data.keys]
    x, y = (factor * values(axis) for factor, axis in zip(factors, data.values, strict=True))
    power, target = 100 * values(data.power).T, 100 * words.results.target
    axes.contourf(x, y, power, [target, 101], colors=[PALE])
    if np.ptp(power) < 0.1:
        text = numbers.power(float(power.min()) / 100, target / 100)
        axes.text(0.5, 0.25, text, ha="center", transform=axes.transAxes)
    else:
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(power.min(), power.max())
        levels = [tick for tick in ticks if abs(tick - target) > 0.45 * (ticks[1] - ticks[0])]
        for own, colour, width in ((levels, GREY, 0.6), ([target], ACCENT, 1.6)):
            if own := [level for level in own if power.min() < level < power.max()]:
                lines = axes.contour(x, y, power, own, colors=colour, linewidths=width)
                places = [
                    place
                    for path in lines.get_paths()
                    if (place := _inner_point(path.vertices, x, y))
                ]
                if places:
                    lines.clabel(
                        fmt=lambda level: f"{level:.4g}%",
                        manual=places,
                        colors=INK,
                        inline_spacing=6,
                    )
    assumed = [factor * words.value(key) for factor, key in zip(factors, data.keys, strict=True)]
    axes.plot(*assumed, "o", ms=6, color=ACCENT, mec="white", mew=0.6, clip_on=False, zorder=4)
    axes.set(xlabel=axis_label(words, data.keys[0]), ylabel=axis_label(words, data.keys[1], 32))
    axes.spines[:].set_visible(True)
    tidy_ticks(axes.xaxis, count=5)
    tidy_ticks(axes.yaxis, count=5)


def _inner_point(vertices: Any, x: np.ndarray, y: np.ndarray) -> tuple[float, float] | None:
    """Where to label a contour: clear of the frame, and of the dot that is often central."""
    unit = (vertices - [x[0], y[0]]) / [np.ptp(x), np.ptp(y)]
    inside = np.abs(unit - 0.5).max(axis=1, initial=0) < 0.41
    if not inside.any():
        return None
    best = np.argmin(np.abs(np.abs(unit[inside] - 0.5).max(axis=1) - 0.27))
    return float(vertices[inside][best, 0]), float(vertices[inside][best, 1])
