"""`crtreport.solve`."""

import math

import numpy as np

from crtreport.engine import search
from crtreport.evidence.pilot import with_estimates
from crtreport.models.model import EFFECT
from crtreport.planning.plan import Plan
from crtreport.planning.solving import make_plan
from crtreport.results.record import counts
from crtreport.results.solution import Solution
from crtreport.trial.model import Trial


def solve(trial: Trial) -> Solution:
    """Solve for the clusters or the size, whichever is left out, and find the power."""
    complete = with_estimates(trial)
    plan = make_plan(complete)
    return summarise(plan)


def summarise(plan: Plan) -> Solution:
    individual = 4 * plan.components.total.mean() / plan.measurements
    effect, size = detectable_effect(plan), plan.seen.size_per_period
    return Solution(
        clusters=counts(plan.clusters),
        required_clusters=counts(plan.required_by_all),
        power=plan.power,
        variance=plan.variance,
        detectable_effect=None if effect is None else plan.study.model.reported(effect),
        design_effect=float(plan.variance / individual),
        participants=plan.participants,
        size_per_period=None if size is None else _tidy(size),
        baseline_share=plan.design.baseline_share(plan.point),
        cluster_size=_tidy(plan.seen.recruited[0, -1]),
    )


def _tidy(size: float) -> float:
    return round(size) if abs(size - round(size)) < 1e-9 else float(size)


def detectable_effect(plan: Plan) -> float | None:
    """The true effect, on the test's scale, at which power meets the target. None if there is none.

    The variance follows the effect, as a risk's does. The search starts where power is least:
    at no effect, or at the margin.
    """
    test = plan.study.hypothesis(plan.point)
    low, high = plan.study.model.effect_bounds(plan.point)

    def surplus(effect: float) -> float:
        return plan.power_with({EFFECT: effect}) - plan.target

    if test.kind == "equivalence":
        start, end = test.direction * test.margin[0], 0.0
    else:
        start, end = -test.direction * test.margin[0], high if test.direction > 0 else low
    step = math.copysign(math.sqrt(plan.variance), end - start)
    start = np.clip(start, low, high)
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
