"""`crtreport.solve`."""

import math
from dataclasses import dataclass

import numpy as np

from crtreport.designs import inference, outcomes
from crtreport.designs.base import Design
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import search
from crtreport.engine.arrays import Array
from crtreport.evidence.pilot import with_estimates
from crtreport.planning.plan import Plan, make_plan
from crtreport.trial.model import Trial


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The attributes are described in docs/python.md."""

    clusters: list[int]
    required_clusters: list[int]
    power: float
    variance: float
    detectable_effect: float | None
    design_effect: float
    participants: int
    size_per_period: float | None
    baseline_share: float | None
    cluster_size: float


def solve(trial: Trial) -> Solution:
    """Solve for the clusters or the size, whichever is left out, and find the power."""
    return summarise(make_plan(with_estimates(trial)))


def summarise(plan: Plan) -> Solution:
    design, point, analysed = plan.design, plan.point, plan.analysed
    found = plan.evaluate()
    individual = (
        4 * design.arms(point, analysed).variance.mean() / np.sum(analysed * design.measured(point))
    )
    effect, size = detectable_effect(plan), design.size_per_period(point)
    if effect is not None and plan.trial.outcome.type == "time_to_event":
        effect = math.exp(effect)
    return Solution(
        clusters=[int(k) for k in plan.clusters],
        required_clusters=[int(k) for k in plan.required_by_all],
        power=float(found.power[0]),
        variance=float(found.variance[0]),
        detectable_effect=effect,
        design_effect=float(found.variance[0] / individual),
        participants=trial_participants(plan),
        size_per_period=None if size is None else _tidy(size),
        baseline_share=design.baseline_share(point),
        cluster_size=_tidy(design.recruited(point)[0, -1]),
    )


def participants(design: Design, s: Scenarios, clusters: Array) -> Array:
    return np.asarray(np.ceil(np.round(np.sum(design.recruited(s) * clusters, axis=1), 6)))


def trial_participants(plan: Plan) -> int:
    """Outcomes are measured on the same people, so the largest count is the one to recruit."""
    plans = (plan, *plan.co_primary.values())
    return int(max(participants(p.design, p.point, p.clusters)[0] for p in plans))


def _tidy(size: float) -> float:
    return round(size) if abs(size - round(size)) < 1e-9 else float(size)


def detectable_effect(plan: Plan) -> float | None:
    """The true effect, on the test's scale, at which power meets the target. None if there is none.

    The variance follows the effect, as a risk's does. The search starts where power is least:
    at no effect, or at the margin.
    """
    test, kind = inference.hypothesis(plan.design, plan.point), plan.trial.outcome.type
    low, high = outcomes.effect_bounds(kind, plan.point)

    def surplus(effect: float) -> float:
        power = plan.evaluate(plan.point.fixing({outcomes.EFFECT: effect})).power[0]
        return float(power - plan.trial.test.power)

    if test.kind == "equivalence":
        start, end = test.direction * test.margin[0], 0.0
    else:
        start, end = -test.direction * test.margin[0], high if test.direction > 0 else low
    start, step = (
        np.clip(start, low, high),
        math.copysign(np.sqrt(plan.evaluate().variance[0]), end - start),
    )
    if surplus(start) >= 0:
        return None
    for _ in range(100):
        further = min(start + step, end) if step > 0 else max(start + step, end)
        if surplus(further) >= 0:
            return float(search.root(surplus, start, further))
        if further == end:
            break
        start, step = further, step * 1.5
    return None
