"""The design's own choice, such as its baseline, beside the other ways to make it."""

from typing import Any

import numpy as np

from crtreport.designs import inference
from crtreport.designs.base import Choices
from crtreport.designs.scenarios import Scenarios
from crtreport.planning import ranges as spans
from crtreport.planning.plan import Plan


def choice(plan: Plan) -> dict[str, Any]:
    design, point = plan.design, plan.point
    ranges = design.stated_ranges() or spans.defaulted(plan)
    spread = design.choice_grid(point, ranges)
    options = design.options(point, spread)
    rows = {name: _row(plan, spread, choices) for name, choices in options.items()}
    if rows:
        rows["chosen"] = _row(plan, spread, {})
    return {
        "ranges": {key: list(ends) for key, ends in ranges.items()},
        "options": rows,
        "optimum_at_ends": {
            key: [_optimum(plan, point.fixing({key: end})) for end in ends]
            for key, ends in ranges.items()
            if key.startswith("correlation.") and "baseline_share" in rows.get("optimal", ())
        },
        "figure": design.choice_figure(point, plan.analysed, spread),
    }


def _optimum(plan: Plan, point: Scenarios) -> dict[str, Any]:
    return plan.design.timing(point.fixing(plan.design.options(point, point)["optimal"]))


def _row(plan: Plan, spread: Scenarios, choices: Choices) -> dict[str, Any]:
    design, point = plan.design, plan.point.fixing(choices)
    found, across_ranges = plan.evaluate(point), plan.evaluate(spread.fixing(choices))
    need = inference.required(design, point, plan.ratio)[0]
    scale = plan.analysed.mean() / design.arms(point, plan.analysed).variance.mean()
    return design.timing(point) | {
        "variance": found.variance[0],
        "multiplier": found.variance[0] * scale,
        "worst_multiplier": across_ranges.variance.max() * scale,
        "power": found.power[0],
        "clusters": None if np.isnan(need).any() else need.astype(int),
    }
