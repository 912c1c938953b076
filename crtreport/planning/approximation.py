"""How far a mixed model's formula on a ratio scale is strained by its random effects.

The formula weights every participant as if their random effects were 0. In truth the weights
vary, and their mean may be higher or lower.
"""

from collections.abc import Iterator

import numpy as np

from crtreport.evidence.truths import MOST_RISKS_ABOVE_ONE, risks_above_one
from crtreport.models.ratio import Conditional
from crtreport.planning.plan import Plan
from crtreport.results.cautions import Caution, LargeVariances, Plain

POWER_SHIFT = 0.02
_NORMALS = np.linspace(-6, 6, 121)


def cautions(plan: Plan) -> Iterator[Caution]:
    model, point = plan.study.model, plan.point
    if not isinstance(model, Conditional):
        return
    parts = model.true_components(point, plan.seen, plan.analysed)
    if risks_above_one(model, point, parts) > MOST_RISKS_ABOVE_ONE:
        yield Plain(name="risks_above_one", serious=True)
        return
    centre, spread = model.link.of(model.means(point)[0]), model.spreads(parts)
    predictor = centre[:, None] + spread[:, None] * _NORMALS
    if plan.trial.scale == "risk_ratio":  # The weight has no bound as a risk nears 1.
        predictor = np.minimum(predictor, np.maximum(centre, -0.1)[:, None])
    chance = np.exp(-(_NORMALS**2) / 2)
    weight = np.average(1 / model.link.variance(predictor), axis=1, weights=chance)
    gain = float(np.sum(model.link.variance(centre)) / np.sum(1 / weight))
    key = plan.design.size.key
    power = plan.power_with({key: gain * point.fixed[key]})
    if abs(power - plan.power) > POWER_SHIFT:
        serious = power < min(plan.power, plan.target)
        yield LargeVariances(serious=serious, sd=float(spread.max()), overstated=power < plan.power)
