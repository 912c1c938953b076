"""Direct labels for curves that may cross: each in a clear place, with a line to its curve."""

import numpy as np
from matplotlib.axes import Axes

from crtreport.figures.style import ACCENT, HALO, INK

# As shares of the axes: half the height of a label, and half the width of one character.
_HIGH, _WIDE = 0.032, 0.0098


def label_curves(
    axes: Axes,
    x: np.ndarray,
    curves: list[np.ndarray],
    texts: list[str],
    marks: list[tuple[float, float]],
) -> None:
    """The first curve is the main one. Each one's first point stands apart."""
    to_axes = axes.transScale + axes.transLimits
    fine = np.linspace(x[0], x[-1], 90)
    lines = [to_axes.transform(np.column_stack([fine, np.interp(fine, x, y)])) for y in curves]
    lines = [np.nan_to_num(line, nan=9, posinf=9) for line in lines]
    obstacles, dots = np.vstack(lines), to_axes.transform(marks)
    grid = np.linspace(0.04, 0.96, 36)
    places = np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2)
    for index, (line, text) in enumerate(zip(lines, texts, strict=True)):
        others = [other for other in lines if other is not line]
        apart = np.min([np.abs(other - line)[:, 1] for other in others] or [np.ones(90)], axis=0)
        nearest = np.linalg.norm(line[:, None] - dots, axis=2).min(axis=1)
        shown = (fine >= x[1]) & (line[:, 1] < 0.97) & (nearest > 0.03)
        half = np.array([_WIDE * len(text) + 0.012, _HIGH])

        def covered(points: np.ndarray, half: np.ndarray = half) -> np.ndarray:
            across, up = 1.0 * (np.abs(grid[:, None] - points.T[:, None]) < half[:, None, None])
            return np.asarray(up @ across.T).ravel()

        cost = 0.1 * covered(obstacles) + 3 * covered(dots)
        cost += 9 * (np.abs(places - 0.5) + half > 0.5).any(axis=1)
        reach = np.linalg.norm(np.maximum(np.abs(places[:, None] - line) - half, 0), axis=2)
        vague = 5 * np.maximum(0.05 - apart, 0) + 20 * ~shown
        total = cost[:, None] + np.abs(reach - 0.03) + vague
        place, point = np.unravel_index(np.argmin(total), total.shape)
        colour = INK if index else ACCENT
        axes.annotate(
            text,
            tuple(line[point]),
            tuple(places[place]),
            xycoords="axes fraction",
            ha="center",
            va="center",
            color=colour,
            bbox=HALO if cost[place] else None,
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": colour, "shrinkA": 0, "shrinkB": 0},
        ).set_in_layout(False)
        box = np.stack(np.meshgrid(*np.linspace(-half, half, 9).T), axis=-1).reshape(-1, 2)
        dots = np.vstack([dots, places[place] + box, np.linspace(places[place], line[point], 8)])
