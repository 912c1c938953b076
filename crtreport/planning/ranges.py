"""The ranges that the sensitivity analysis covers, and the scenarios that span them."""

import numpy as np

from crtreport.designs.scenarios import Ranges, Scenarios, across
from crtreport.engine import search
from crtreport.planning.plan import Plan

# For a correlation with no stated range: factors on its value, and a cap.
_DEFAULTS = {
    "correlation.icc": (0.5, 2.0, 0.99),
    "correlation.subcluster_icc": (0.5, 2.0, 0.99),
    "correlation.control_icc": (0.5, 2.0, 0.99),
    "correlation.decay": (0.5, 2.0, 1.0),
    "correlation.cv": (0.8, 1.2, 5.0),
    "correlation.cac": (0.8, 1.2, 1.0),
    "correlation.iac": (0.8, 1.2, 0.99),
}
_ABOVE_ZERO_ICC = (0.0, 0.01)


def stated(plan: Plan) -> Ranges:
    return {key: (low, high) for key, (low, high) in plan.trial.ranges.items() if low < high}


def defaulted(plan: Plan) -> Ranges:
    ranges = {}
    for key, (down, up, cap) in _DEFAULTS.items():
        value = plan.point.fixed.get(key)
        if value and key not in plan.trial.ranges:
            ranges[key] = (round(value * down, 14), max(min(round(value * up, 14), cap), value))
        elif value == 0 and key == "correlation.icc" and key not in plan.trial.ranges:
            ranges[key] = _ABOVE_ZERO_ICC
    return ranges


def every(plan: Plan) -> Ranges:
    return dict(sorted({**stated(plan), **defaulted(plan)}.items()))


def null_value(plan: Plan, key: str) -> float | None:
    """The value at which this assumption would make the effect vanish."""
    rival = {"outcome.control": "outcome.intervention", "outcome.intervention": "outcome.control"}
    if key in rival:
        return plan.point.fixed.get(rival[key])
    if key in ("outcome.effect", "outcome.efficacy"):
        return 0.0
    return 1.0 if key.startswith("outcome.") and key.endswith("_ratio") else None


def spanning(plan: Plan, ranges: Ranges) -> Scenarios:
    """A grid over the ranges, with the least and most powerful points sought between its nodes."""
    s = across(plan.point, ranges, plan.design.budget(plan.point, 729))
    if not ranges:
        return s
    power = plan.evaluate(s).power
    extremes = [_refined(plan, ranges, s, int(np.argmin(sign * power)), sign) for sign in (1, -1)]
    return s.varying({key: np.append(s[key], [x.fixed[key] for x in extremes]) for key in ranges})


def _refined(plan: Plan, ranges: Ranges, s: Scenarios, index: int, sign: int) -> Scenarios:
    point = plan.point.fixing({key: float(s[key][index]) for key in ranges})
    rounds = 3 if plan.design.budget(plan.point, 100) == 100 else 1
    for key, (low, high) in ranges.items():

        def score(values: np.ndarray, at: Scenarios = point, key: str = key) -> np.ndarray:
            return sign * plan.evaluate(at.varying({key: values})).power

        tried = [point.fixed[key], search.minimum(score, low, high, rounds)]
        if (null := null_value(plan, key)) is not None and low <= null <= high:
            tried.append(null)
        point = point.fixing({key: tried[int(np.argmin(score(np.array(tried))))]})
    return point


def worst_power(plan: Plan, ranges: Ranges) -> float:
    return float(plan.evaluate(spanning(plan, ranges)).power.min())
