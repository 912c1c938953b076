"""Power, and the clusters required, for any design. Here `clusters` are those randomised."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from crtreport import limits
from crtreport.designs import outcomes
from crtreport.designs.base import Design
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import search
from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.engine.power import Hypothesis


@dataclass(frozen=True)
class Evaluation:
    variance: Array
    power: Array


def hypothesis(design: Design, s: Scenarios) -> Hypothesis:
    test, outcome = design.trial.test, design.trial.outcome
    lower = test.better == "lower" if test.better else outcome.difference() < 0
    margin = outcomes.margin(outcome.type, s)
    return Hypothesis(test.hypothesis, test.sides, -1.0 if lower else 1.0, s["test.alpha"], margin)


def analysed(design: Design, s: Scenarios, clusters: ArrayLike) -> Array:
    shape = (len(s), len(design.ratio))
    return design.analysed(s, np.broadcast_to(np.asarray(clusters, dtype=float), shape))


def evaluate(
    design: Design, s: Scenarios, clusters: ArrayLike, variance: Array | None = None
) -> Evaluation:
    counts = analysed(design, s, clusters)
    variance = design.variance(s, counts) if variance is None else variance
    df = design.degrees_of_freedom(s, counts) if design.trial.test.distribution == "t" else None
    effect = design.arms(s, counts).effect
    return Evaluation(variance, hypothesis(design, s).power(effect, variance, df))


def power_at(design: Design, point: Scenarios, clusters: ArrayLike) -> float:
    return float(evaluate(design, point, clusters).power[0])


def power_by_clusters(
    design: Design, s: Scenarios, ratio: Array, rounded: bool = False
) -> Callable[[Array, Integers], Array]:
    """Power as a function of clusters in this ratio and of which scenarios they are for."""
    if rounded or not design.variance_scales(ratio):
        return lambda clusters, which: evaluate(design, s.take(which), clusters).power
    unit = design.variance(s, np.broadcast_to(ratio, (len(s), len(ratio)))) * ratio[0]

    def power(clusters: Array, which: Integers) -> Array:
        some = s.take(which)
        variance = unit[which] / analysed(design, some, clusters)[:, 0]
        return evaluate(design, some, clusters, variance).power

    return power


def least_multiple(design: Design, ratio: Array) -> int:
    """Two clusters an arm in a two-arm design, one a sequence otherwise, and any extra ones."""
    least = (2 if len(ratio) == 2 else 1) + design.trial.test.extra_clusters
    return int(np.floor((least - 1) / ratio.min() + 1e-9)) + 1


def required(design: Design, s: Scenarios, ratio: Array) -> Array:
    """The fewest clusters that reach the target in each scenario; NaN where none would."""
    power = power_by_clusters(design, s, ratio, rounded=bool((ratio % 1).any()))

    def reaches(multiple: Integers, which: Integers) -> Mask:
        return power(design.allocate(multiple, ratio), which) >= design.trial.test.power

    least = np.full(len(s), least_multiple(design, ratio))
    multiple = search.least_whole(reaches, least, limits.CLUSTERS)
    return np.where(multiple[:, None] > 0, design.allocate(multiple, ratio), np.nan)


def requirement(design: Design, point: Scenarios) -> Array:
    """The answer for one scenario, by the design's own rule if it has one."""
    own = design.own_requirement(point)
    return required(design, point, design.ratio)[0] if own is None else own


def unrounded_multiple(design: Design, s: Scenarios) -> Array:
    """The multiple of the allocation at which the power is exactly the target."""
    power, every = power_by_clusters(design, s, design.ratio), np.arange(len(s))
    low = np.full(len(s), design.trial.test.extra_clusters / design.ratio.min() + 1e-3)
    high = np.full(len(s), float(limits.CLUSTERS))
    for _ in range(26):
        middle = np.sqrt(low * high)
        enough = power(middle[:, None] * design.ratio, every) >= design.trial.test.power
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(high < limits.CLUSTERS, high, np.nan)
