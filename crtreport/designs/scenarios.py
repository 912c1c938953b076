"""A trial's numeric assumptions, with any of them varied along one axis of scenarios."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from crtreport.engine.arrays import Array, Integers
from crtreport.trial.model import Trial

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Scenarios:
    """Values by dotted key. Durations are in months, and rates are a month."""

    fixed: Mapping[str, float]
    varied: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, trial: Trial) -> "Scenarios":
        if trial.awaiting_pilot:
            raise RuntimeError("the pilot's estimates have not been filled in")
        fixed = dict(trial.numbers)
        if sizes := trial.design.listed_sizes:  # The largest stands for them all, in proportion.
            fixed[f"design.{trial.design.size_key}"] = float(max(map(max, sizes)))
        return cls(fixed)

    def __len__(self) -> int:
        return next((len(values) for values in self.varied.values()), 1)

    def __contains__(self, key: str) -> bool:
        return key in self.varied or key in self.fixed

    def __getitem__(self, key: str) -> Array:
        return self.varied[key] if key in self.varied else np.full(len(self), self.fixed[key])

    def get(self, key: str, default: float = 0.0) -> Array:
        return self[key] if key in self else np.full(len(self), default)

    def fixing(self, values: Mapping[str, float]) -> "Scenarios":
        varied = {key: array for key, array in self.varied.items() if key not in values}
        return Scenarios({**self.fixed, **values}, varied)

    def varying(self, values: Mapping[str, ArrayLike]) -> "Scenarios":
        arrays = {key: np.asarray(array, dtype=float) for key, array in values.items()}
        return Scenarios(self.fixed, {**self.varied, **arrays})

    def take(self, which: slice | Integers) -> "Scenarios":
        base = self.varied or {"test.alpha": self["test.alpha"]}
        return Scenarios(self.fixed, {key: array[which] for key, array in base.items()})

    def repeated(self, times: int) -> "Scenarios":
        """Each scenario `times` over."""
        return self.take(np.repeat(np.arange(len(self)), times))


def across(point: Scenarios, ranges: Ranges, budget: int) -> Scenarios:
    """The point itself, then about `budget` more over the ranges: corners and interior alike."""
    count = len(ranges)
    if not count:
        return point
    levels = min(int(budget ** (1 / count) + 1e-9), 41)
    if levels >= 3 or count <= 2:
        unit = lattice(np.linspace(0, 1, max(levels - 1 + levels % 2, 3)), count)
    else:
        interior = scattered(budget, count)
        corners = (
            lattice(np.array([0.0, 1.0]), count) if 2**count <= 4 * budget else interior.round()
        )
        unit = np.vstack([corners, interior])
    values = scaled(unit, ranges)
    return point.varying({key: np.append(point[key], column) for key, column in values.items()})


def lattice(levels: Array, dimensions: int) -> Array:
    return np.array(list(itertools.product(levels, repeat=dimensions)))


def scattered(count: int, dimensions: int) -> Array:
    """A fixed Latin hypercube, mirrored so that linear trends cancel."""
    half = (count + 1) // 2
    order = np.tile(np.arange(half), (dimensions, 1))
    unit = (np.random.default_rng(0).permuted(order, axis=1).T + 0.5) / half
    return np.vstack([unit, 1 - unit])


def scaled(unit: Array, ranges: Ranges) -> dict[str, Array]:
    return {
        key: low * (1 - column) + high * column
        for (key, (low, high)), column in zip(ranges.items(), unit.T, strict=True)
    }
