"""Solving a trial: its choices, and whichever of clusters and size was left out."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from crtreport import limits
from crtreport.designs import design_for, inference
from crtreport.designs.base import Design
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import search
from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.errors import TrialError
from crtreport.trial.model import Trial


@dataclass(frozen=True)
class Plan:
    """One outcome of a trial, with nothing left to choose."""

    design: Design
    point: Scenarios
    clusters: Array
    required: Array
    """What this outcome alone needs."""
    required_by_all: Array
    solved_for: str
    co_primary: dict[str, "Plan"] = field(default_factory=dict)

    @property
    def trial(self) -> Trial:
        return self.design.trial

    @property
    def analysed(self) -> Array:
        return inference.analysed(self.design, self.point, self.clusters)

    @property
    def ratio(self) -> Array:
        return self.design.growth_ratio(self.required)

    def total(self, clusters: ArrayLike) -> int:
        """The clusters in all, not counting individuals who each stand for one."""
        return int(np.asarray(clusters)[self.design.clustered].sum())

    def evaluate(self, s: Scenarios | None = None) -> inference.Evaluation:
        return inference.evaluate(self.design, self.point if s is None else s, self.clusters)

    @property
    def power(self) -> float:
        return float(self.evaluate().power[0])


def make_plan(trial: Trial) -> Plan:
    """The trial is sized for its most demanding outcome. Its choices suit the main one."""
    designs = [design_for(each) for each in (trial, *trial.co_primary.values())]
    given = trial.design.clusters
    unsized = [design for design in designs if design.trial.value(design.size_key) is None]
    size = _solve_size(designs, unsized, np.array(given, dtype=float)) if unsized else 0
    pairs = list(zip(designs, _points(designs, size), strict=True))
    needs = [_required(design, point) for design, point in pairs]
    joint = _trimmed(pairs, np.max(needs, axis=0)) if trial.co_primary else needs[0]
    clusters = np.array(given, dtype=float) if given else joint
    otherwise = "power" if given else "clusters"
    plans = [
        Plan(design, point, clusters, need, joint, "size" if design in unsized else otherwise)
        for (design, point), need in zip(pairs, needs, strict=True)
    ]
    for plan in plans:
        _check_degrees_of_freedom(plan.design, plan.point, clusters)
    plans[0].co_primary.update(zip(trial.co_primary, plans[1:], strict=True))
    return plans[0]


def _trimmed(outcomes: list[tuple[Design, Scenarios]], clusters: Array) -> Array:
    """Where outcomes pull the arms different ways, the larger of each is more than all need."""
    first = outcomes[0][0]
    for arm in first.free_arms():

        def reaches(counts: Integers, _: Integers, arm: int = arm) -> Mask:
            tried = np.where(np.arange(2) == arm, counts[0], clusters)
            met = (
                inference.power_at(*each, tried) >= each[0].trial.test.power for each in outcomes
            )
            return np.array([all(met)])

        least = np.array([inference.least_multiple(first, np.ones(2))])
        clusters[arm] = search.least_whole(reaches, least, int(clusters[arm]))[0] or clusters[arm]
    return clusters


def _points(designs: list[Design], size: int) -> list[Scenarios]:
    points = []
    for design in designs:
        point = Scenarios.of(design.trial)
        if design.size_key not in point:
            point = point.fixing({design.size_key: float(design.size_value(point, size))})
        points.append(point)
    choices = designs[0].choose(points[0])
    return [point.fixing(choices) for point in points]


def _required(design: Design, point: Scenarios) -> Array:
    trial = design.trial
    if not np.isfinite(design.variance(point, design.ratio[None])[0]):
        raise trial.error(
            design.size_key,
            "too few participants are observed under both conditions at one time, so the "
            "treatment is confounded with time; recruit more, or shorten the transition",
        )
    need = inference.requirement(design, point)
    if np.isnan(need).any():
        most = inference.power_at(design, point, limits.CLUSTERS * design.ratio)
        raise trial.error(
            f"outcome.{trial.outcome.effect_key}",
            f"the target power cannot be reached: even {limits.CLUSTERS:,} clusters an arm give "
            f"{_percent(most)}; check the effect and its units",
        )
    return need


def _check_degrees_of_freedom(design: Design, point: Scenarios, clusters: Array) -> None:
    df = design.degrees_of_freedom(point, inference.analysed(design, point, clusters))[0]
    if design.trial.test.distribution == "t" and df < 1 - 1e-9:
        raise design.trial.error(
            "design.clusters_per_arm",
            "so few clusters leave less than one degree of freedom for a t test; "
            "add clusters, or set test.degrees_of_freedom",
        )


def _solve_size(designs: list[Design], unsized: list[Design], clusters: Array) -> int:
    least, most = unsized[0].size_bounds()

    def short_at(size: int) -> list[tuple[Design, Scenarios]]:
        return [
            (design, point)
            for design, point in zip(designs, _points(designs, size), strict=True)
            if design in unsized
            and inference.power_at(design, point, clusters) < design.trial.test.power
        ]

    def reaches(sizes: Integers, _: Integers) -> Mask:
        return np.array([not short_at(int(sizes[0]))])

    size = int(search.least_whole(reaches, np.array([least]), most)[0])
    if not size:
        raise _unreachable(*short_at(most)[0], clusters, most)
    return size


def _unreachable(design: Design, largest: Scenarios, clusters: Array, most: int) -> TrialError:
    _check_degrees_of_freedom(design, largest, clusters)
    trial = design.trial
    ceiling = inference.power_at(design, largest, clusters)
    ratio = design.growth_ratio(clusters)
    fewest = inference.required(design, largest, ratio)[0]
    bound = (
        "however large they are"
        if most == limits.SIZE
        else f"even at the limit of {most:,} in each"
    )
    if np.isnan(fewest).any():
        mend = "check the effect and its units"
    elif not design.clustered.all():
        mend = (
            f"in this ratio it takes at least {fewest[1]:,.0f} groups and {fewest[0]:,.0f} controls"
        )
    elif np.ptp(fewest) == 0:
        each = "an arm" if len(fewest) == 2 else "a sequence"
        mend = f"the fewest that could reach it are {fewest[0]:,.0f} clusters {each}"
    else:
        mend = f"the fewest clusters that could reach it are {[int(k) for k in fewest]}"
    return trial.error(
        "design.groups" if "design.groups" in trial.given else "design.clusters_per_arm",
        f"{100 * trial.test.power:g}% power cannot be reached with these clusters: {bound}, "
        f"the most is {_percent(ceiling)}; {mend}",
    )


def _percent(power: float) -> str:
    return f"{math.floor(1000 * power + 1e-6) / 10:.1f}%"
