"""Each number that a reader needs to redo the calculation."""

from typing import Any

import numpy as np

from crtreport.designs import design_for, inference
from crtreport.errors import TrialError
from crtreport.planning.plan import Plan
from crtreport.planning.solution import participants


def working(plan: Plan) -> dict[str, Any]:
    design, point, analysed = plan.design, plan.point, plan.analysed
    arms, parts = design.arms(point, analysed), design.effective_components(point, analysed)
    test, error = inference.hypothesis(design, point), np.sqrt(plan.evaluate().variance[0])
    df = design.degrees_of_freedom(point, analysed)
    uses_t = plan.trial.test.distribution == "t"
    return {
        "effect": arms.effect[0],
        "margin": test.margin[0],
        "means": arms.mean[0],
        "variances": arms.variance[0],
        "cluster_variances": parts.cluster[0],
        "individual_variances": parts.individual[0],
        "effect_variance": parts.effect[0],
        "averages_sizes": design.averages_sizes(point),
        "size": point.fixed[design.size_key],
        "recruited": design.recruited(point)[0],
        "own_participants": participants(design, point, plan.clusters)[0],
        "analysed_clusters": analysed[0],
        "measurements": np.sum(analysed * design.measured(point)),
        "events": expected_events(plan),
        "standard_error": error,
        "noncentrality": test.distance(arms.effect)[0] / error,
        "degrees_of_freedom": df[0],
        "critical_value": test.critical_value(df if uses_t else None)[0],
        "own_required_clusters": plan.required.astype(int),
        "one_fewer": _one_fewer(plan),
        "other_distribution": _other_distribution(plan, "normal" if uses_t else "t"),
    }


def expected_events(plan: Plan) -> dict[str, float] | None:
    """In the whole trial, and in a cluster-period under the condition that has fewer."""
    if plan.trial.outcome.type == "continuous":
        return None
    design, point = plan.design, plan.point
    risks = design.arms(point, plan.analysed).mean[0] * point.fixed.get("outcome.exposure", 1.0)
    measured, treated = plan.analysed[0] * design.measured(point)[0], design.treated_share(point)
    by_condition = np.array([measured @ (1 - treated), measured @ treated])
    cell = (design.measured(point) / design.cluster_periods(point)[0]).max()
    # With a risk near 1, it is those without the event who are few.
    common = plan.trial.outcome.type == "binary" and risks.mean() > 0.5
    rarer = 1 - risks if common else risks
    return {
        "total": by_condition @ risks,
        "fewer": (by_condition * rarer).min(),
        "per_cell": cell * rarer.min(),
        "non_events": bool(common),
    }


def _one_fewer(plan: Plan) -> dict[str, Any] | None:
    """The power one step short of the answer, which shows that the answer is the least."""
    design = plan.design
    if plan.solved_for == "size" and not plan.co_primary:
        size = round(design.size(plan.point)) - 1
        if size < design.size_bounds()[0]:
            return None
        point = plan.point.fixing({design.size_key: design.size_value(plan.point, size)})
        power = plan.evaluate(point.fixing(design.choose(point))).power[0]
        return {"size": point.fixed[design.size_key], "power": power}
    free = design.free_arms()
    fewer = plan.clusters - (np.eye(2)[free[0]] if free else design.ratio * design.clustered)
    if plan.solved_for != "clusters" or fewer.min() < inference.least_multiple(
        design, np.ones_like(fewer)
    ):
        return None
    power = inference.power_at(design, plan.point, fewer)
    return (
        {"clusters": fewer.astype(int), "power": power} if power < plan.trial.test.power else None
    )


def _other_distribution(plan: Plan, name: str) -> dict[str, Any]:
    design = design_for(plan.trial.changed({"test.distribution": name}))
    try:
        need = inference.requirement(design, plan.point)
    except TrialError:  # With one arm given, this distribution cannot reach the target.
        need = np.full(2, np.nan)
    possible = (
        name == "normal" or design.degrees_of_freedom(plan.point, plan.analysed)[0] >= 1 - 1e-9
    )
    return {
        "name": name,
        "power": inference.power_at(design, plan.point, plan.clusters) if possible else None,
        "required_clusters": None if np.isnan(need).any() else need.astype(int),
    }
