"""What a design costs, and the cluster size that reaches the power most cheaply."""

from typing import Any

import numpy as np

from crtreport.designs import inference
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import search
from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.planning.plan import Plan
from crtreport.planning.solution import participants, trial_participants


def cost(plan: Plan) -> float | None:
    if (costs := plan.trial.costs) is None:
        return None
    return float(
        costs.per_cluster * plan.total(plan.clusters)
        + costs.per_participant * trial_participants(plan)
    )


def cheapest(plan: Plan) -> dict[str, Any] | None:
    """For each number of clusters, the least size that reaches the power; then the cheapest pair.

    The design's other choices are held. A co-primary outcome's size moves in proportion.
    """
    costs, design = plan.trial.costs, plan.design
    if costs is None:
        return None
    plans, ratio = (plan, *plan.co_primary.values()), plan.ratio
    least, most = design.size_bounds()
    most = (
        min(most, 20 * int(design.size(plan.point)) + 20)
        if not plan.trial.design.period_count
        else most
    )

    def sized(each: Plan, sizes: Integers) -> Scenarios:
        scale = each.point.fixed[design.size_key] / plan.point.fixed[design.size_key]
        return each.point.varying({design.size_key: design.size_value(plan.point, sizes) * scale})

    def least_sizes(multiples: Integers) -> Integers:
        def reaches(sizes: Integers, which: Integers) -> Mask:
            clusters = design.allocate(multiples[which], ratio)
            met = [
                inference.evaluate(p.design, sized(p, sizes), clusters).power >= p.trial.test.power
                for p in plans
            ]
            return np.asarray(np.all(met, axis=0))

        return search.least_whole(reaches, np.full(len(multiples), least), most)

    def people(multiples: Integers, sizes: Integers) -> Array:
        clusters = design.allocate(multiples, ratio)
        return np.asarray(
            np.max([participants(p.design, sized(p, sizes), clusters) for p in plans], axis=0)
        )

    def price(multiples: Integers) -> Array:
        sizes = least_sizes(multiples)
        total = costs.per_cluster * (design.allocate(multiples, ratio) @ design.clustered)
        total = total + costs.per_participant * people(multiples, np.maximum(sizes, least))
        return np.where(sizes > 0, total, np.inf)

    first = inference.least_multiple(design, ratio)
    known = np.array([max(int(np.ceil(np.max(plan.required_by_all / ratio) - 1e-9)), first)])
    # No cheaper design can have more clusters than the known one's price buys at the least size.
    each = costs.per_cluster * (ratio @ design.clustered) + costs.per_participant * max(
        people(known, np.array([least]))[0] / known[0], 1
    )
    if not np.isfinite(ceiling := price(known)[0]):
        return None
    width = design.budget(plan.point, 8000, 240) // 20 if plan.trial.design.period_count else 40
    best = np.array(
        [search.cheapest_whole(price, first, max(int(ceiling / each) + 1, known[0]), width)]
    )
    best = best if price(best)[0] <= ceiling else known
    size, clusters = least_sizes(best), design.allocate(best, ratio)
    return {
        "planned_cost": cost(plan),
        "cost": price(best)[0],
        "clusters": clusters[0].astype(int),
        "size": sized(plan, size)[design.size_key][0],
        "participants": int(people(best, size)[0]),
        "power": inference.power_at(design, sized(plan, size), clusters),
    }
