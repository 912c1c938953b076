"""Power against the number of clusters and against their size, with bands over the ranges."""

from typing import Any

import numpy as np

from crtreport import limits
from crtreport.designs import inference
from crtreport.designs.scenarios import Scenarios
from crtreport.engine.arrays import Array
from crtreport.planning.plan import Plan


def power_curves(plan: Plan, spread: Scenarios) -> dict[str, Any]:
    """`spread` starts with the assumed values."""
    return {"by_clusters": _by_clusters(plan, spread), "by_size": _by_size(plan, spread)}


def _band(x: Array, power: Array, chosen: float) -> dict[str, Any]:
    return {
        "x": x,
        "power": power[0],
        "low": power.min(axis=0),
        "high": power.max(axis=0),
        "chosen": chosen,
    }


def _by_clusters(plan: Plan, spread: Scenarios) -> dict[str, Any]:
    """Along the last arm's count, with the other arms in the plan's proportion to it."""
    design, chosen = plan.design, plan.clusters[-1]
    shape = plan.clusters / chosen
    least = min(inference.least_multiple(design, shape), chosen)
    most = max(2 * chosen, 1.25 * plan.required[-1], least + 5)
    if not design.variance_scales(shape) and design.budget(plan.point, 30_000) < 30_000:
        spread = _thinned(plan, spread, plan.point[design.size_key])
    x = np.union1d(np.rint(np.linspace(least, most, 40)), chosen)
    which = np.repeat(np.arange(len(spread)), len(x))
    clusters = np.tile(x, len(spread))[:, None] * shape
    power = inference.power_by_clusters(design, spread, shape)(clusters, which)
    return _band(x, power.reshape(len(spread), -1), chosen)


def _by_size(plan: Plan, spread: Scenarios) -> dict[str, Any]:
    design, point = plan.design, plan.point
    (least, most), size = design.size_bounds(), design.size(point)
    steps = design.budget(point, 30, 8)
    top = min(max(3 * size, least + 9), most)
    sizes = np.rint(least + (top - least) * np.linspace(0.1, 1, steps) ** 2)
    chosen = point.fixed[design.size_key]
    x = np.union1d(design.size_value(point, sizes), chosen)
    if design.budget(point, len(spread) * len(x)) < len(spread) * len(x):
        spread = _thinned(plan, spread, np.array([x[1], chosen, x[-1]]))
    s = spread.repeated(len(x)).varying({design.size_key: np.tile(x, len(spread))})
    band = _band(x, plan.evaluate(s).power.reshape(len(spread), -1), chosen)
    unbounded = point.fixing({design.size_key: most})
    ceiling = plan.evaluate(unbounded).power[0] if most == limits.SIZE else None
    return band | {"key": design.size_key, "ceiling": ceiling}


def _thinned(plan: Plan, spread: Scenarios, sizes: Array) -> Scenarios:
    """The assumed scenario, with those that are most and least powerful at these sizes."""
    keep = [0]
    for size in sizes:
        ranked = np.argsort(
            plan.evaluate(spread.fixing({plan.design.size_key: size})).power, kind="stable"
        )
        keep += [ranked[0], ranked[-1]]
    return spread.take(np.unique(keep))
