"""The design: on its calendar, or as clusters of participants."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MultipleLocator

from crtreport.figures.style import (
    ACCENT,
    GREY,
    INK,
    LIGHT,
    MID,
    PALE,
    new_figure,
    tidy_ticks,
    wrapped,
)
from crtreport.results import numbers
from crtreport.results.facts import Calendar, Glyphs
from crtreport.results.numbers import MONTHS
from crtreport.words.vocabulary import Words

_FILLS = {
    "control": (LIGHT, "none"),
    "closure": ("white", GREY),
    "implementation": (PALE, MID),
    "transition": ("white", MID),
    "unobserved": ("white", LIGHT),
    "intervention": (ACCENT, "none"),
}
_MOST_LABELLED = 12
_MOST_GLYPHS = 8


def diagram(words: Words) -> Figure:
    drawing = words.results.facts.diagram
    return _calendar(words, drawing) if isinstance(drawing, Calendar) else _clusters(words, drawing)


def label_rows(words: Words, axes: Axes, names: list[str]) -> None:
    """Rows are centred on 1, 2, ... from the top. Too many to name are numbered."""
    axes.set_ylim(len(names) + 0.5, 0.5)
    if len(names) <= _MOST_LABELLED:
        axes.set_yticks(range(1, len(names) + 1), names)
    else:
        tidy_ticks(axes.yaxis, whole=True)
        axes.set_ylabel(words.labels.figure["sequence"])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def label_periods(words: Words, axes: Axes, periods: int) -> None:
    axes.set_xlim(0.5, periods + 0.5)
    drawing = words.results.facts.diagram
    if isinstance(drawing, Calendar) and (ticks := drawing.ticks):
        axes.set_xticks(range(1, periods + 1), [words.labels.figure[tick] for tick in ticks])
    else:
        tidy_ticks(axes.xaxis, whole=True, count=20)
        axes.set_xlabel(words.labels.figure["period"])
    axes.tick_params(axis="x", length=0)
    axes.spines["bottom"].set_visible(False)


def label_time(words: Words, axes: Axes, label: str) -> float:
    """Returns the factor from months to the axis's unit."""
    factor = 1 / MONTHS[words.time_unit]
    end = words.value("design.duration") * factor
    axes.set_xlim(0, end)
    if words.time_unit == "month" and 12 <= end <= 144:
        axes.xaxis.set_major_locator(MultipleLocator(3 if end <= 36 else 6 if end <= 72 else 12))
    else:
        tidy_ticks(axes.xaxis, count=10)
    axes.set_xlabel(f"{label} ({words.time_unit}s)")
    return factor


def row_names(words: Words) -> list[str]:
    count = len(words.results.solution.clusters)
    shown = range(count if count <= _MOST_LABELLED else 0)
    names = [words.design.row(index).striptags() for index in shown]
    sizes = [words.design.row_size(index).striptags() for index in shown]
    joint = "\n" if count <= 3 else ", "
    return [name + joint + wrapped(size, 26) for name, size in zip(names, sizes, strict=True)] or [
        ""
    ] * count


def _calendar(words: Words, drawing: Calendar) -> Figure:
    rows, periods = drawing.rows, drawing.periods
    figure = new_figure(min(max(0.8 + 0.23 * len(rows), 1.6 if len(rows) == 2 else 1.9), 2.9))
    axes = figure.add_subplot()
    label_rows(words, axes, row_names(words))
    if periods:
        label_periods(words, axes, periods)
    factor, shift = (
        (1.0, 0.5) if periods else (label_time(words, axes, words.labels.figure["time"]), 0.0)
    )
    half = 0.4 if len(rows) <= 30 else 0.5
    handles = []
    for state, (fill, edge) in _FILLS.items():
        boxes = [
            [
                (x * factor + shift, y + dy)
                for x, dy in ((a, -half), (b, -half), (b, half), (a, half))
            ]
            for y, row in enumerate(rows, 1)
            for a, b, own in row
            if own == state
        ]
        if boxes:
            outline = edge if len(rows) <= 30 else fill
            axes.add_collection(PolyCollection(boxes, fc=fill, ec=outline, lw=0.6, clip_on=False))
            handles.append(Patch(fc=fill, ec=edge, lw=0.6, label=words.labels.figure[state]))
    if periods and periods <= 40:
        axes.vlines(np.arange(1.5, periods), 0.5, len(rows) + 0.5, color="white", lw=1.5)
    if len(rows) <= 3:
        _annotate(words, axes, drawing, factor)
    figure.legend(
        handles=handles,
        loc="outside upper right",
        ncols=5,
        handlelength=1.1,
        columnspacing=1,
        handletextpad=0.4,
        borderpad=0,
    )
    return figure


def _annotate(words: Words, axes: Axes, drawing: Calendar, factor: float) -> None:
    """Write each stretch's length, or each survey's size, where there is room."""
    for y, row in enumerate(drawing.rows, 1):
        for start, end, state in row:
            colour = "white" if state == "intervention" else INK
            if drawing.sizes and state != "unobserved":
                for period in range(int(start), int(end)):
                    text = words.say.people(round(drawing.sizes[period], 1)).striptags()
                    axes.text(period + 1, y, text, ha="center", va="center", color=colour)
            elif drawing.months:
                text = numbers.length(end - start, words.time_unit)
                if (end - start) / drawing.months > 0.0015 * len(text) * rcParams["font.size"]:
                    axes.text(
                        (start + end) / 2 * factor, y, text, ha="center", va="center", color=colour
                    )


def _polar(radius: Any, turn: np.ndarray) -> np.ndarray:
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn)])


def _sunflower(count: int, radius: float) -> np.ndarray:
    seat = np.arange(count)
    return _polar(radius * np.sqrt((seat + 0.5) / count), seat * np.pi * (3 - np.sqrt(5)))


def _around(count: int, radius: float) -> np.ndarray:
    return _polar(radius, np.pi / 2 + 2 * np.pi * np.arange(count) / count)


def _glyph(axes: Axes, kind: str, centre: np.ndarray, size: int) -> np.ndarray:
    """Draws one cluster's outline, and returns where its participants go."""
    if kind == "individuals":
        return np.asarray(
            centre + np.array([(x, y) for x in (-1 / 3, 0, 1 / 3) for y in (-0.25, 0, 0.25)])
        )
    axes.add_patch(Circle(tuple(centre), 0.43, fill=False, ec=GREY, lw=0.6, clip_on=False))
    if kind == "ring":
        axes.plot(*centre, marker="x", color=INK, ms=5, mew=1.2)
        return np.asarray(centre + _around(min(size, 9), 0.28))
    if kind == "subclusters":
        inner = centre + _around(3, 0.22)
        for point in inner:
            axes.add_patch(Circle(tuple(point), 0.175, fill=False, ec=MID, lw=0.6))
        return np.vstack([point + _around(3, 0.082) for point in inner])
    return np.asarray(centre + _sunflower(min(size, 10), 0.32))


def _clusters(words: Words, drawing: Glyphs) -> Figure:
    figure, labels = new_figure(1.5), words.labels.figure
    axes = figure.add_subplot(aspect="equal", anchor="W")
    for row, count in enumerate(words.results.solution.clusters):
        kind, size = (
            drawing.glyphs[row],
            max(round(words.results.working.recruited[row]), 1),
        )
        shown = (
            min(count, _MOST_GLYPHS)
            if kind != "individuals"
            else min(max(count // 9, 1), _MOST_GLYPHS)
        )
        for column in range(shown):
            seats = _glyph(axes, kind, np.array([column, row + 1.0]), size)
            treated = np.arange(len(seats)) < round(drawing.treated[row] * len(seats))
            fills, edges = np.where(treated, ACCENT, LIGHT), np.where(treated, ACCENT, GREY)
            axes.scatter(
                seats[:, 0],
                seats[:, 1],
                s=9 if kind == "subclusters" else 17,
                c=fills,
                edgecolors=edges.tolist(),
                lw=0.4,
            )
        if count > shown:
            axes.text(shown - 0.35, row + 1, "…", va="center")
    label_rows(words, axes, row_names(words))
    axes.set(xlim=(-0.55, _MOST_GLYPHS + 0.1), xticks=[])
    axes.spines["bottom"].set_visible(False)
    marks = [("o", LIGHT, GREY, "control"), ("o", ACCENT, ACCENT, "intervention")]
    marks += [("x", INK, INK, "index_case")] * ("ring" in drawing.glyphs)
    handles = [
        Line2D([], [], ls="", marker=m, mfc=fill, mec=edge, ms=5, label=labels[name])
        for m, fill, edge, name in marks
    ]
    figure.legend(handles=handles, loc="outside upper right", ncols=3, handletextpad=0, borderpad=0)
    return figure
