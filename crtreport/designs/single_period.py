"""Two arms measured once, each with its own variance."""

import numpy as np

from crtreport.designs import outcomes
from crtreport.designs.base import Design, Facts
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import gls, reml
from crtreport.engine.arrays import Array
from crtreport.engine.generate import Cells

TREATED = np.array([0.0, 1.0])


class SinglePeriod(Design):
    glyph = "cluster"

    def measured(self, s: Scenarios) -> Array:
        return np.column_stack([s[self.size_key] * (1 - s["design.attrition"])] * 2)

    def arms(self, s: Scenarios, clusters: Array) -> outcomes.Arms:
        return outcomes.arms(self.trial.outcome.type, s, clusters * self.measured(s))

    def information(self, s: Scenarios, parts: Components, clusters: Array) -> Array:
        weight = 1 / (parts.cluster + parts.individual / self.measured(s))
        time = np.sum(clusters * weight, axis=1)[:, None, None]
        own = weight * TREATED
        return gls.information(time, own[..., None], own, clusters, parts.effect)

    def mean_variances(self, s: Scenarios, clusters: Array) -> Array:
        """The variance that one cluster of each arm brings to that arm's mean."""

        def weight(parts: Components) -> Array:
            own = parts.cluster + parts.individual / self.measured(s)
            return np.asarray(1 / (own + parts.effect[:, None] * TREATED))

        return 1 / self.over_sizes(s, clusters, weight)

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        return {
            "family": "single_period",
            "analysed_sizes": self.measured(point)[0],
            "mean_variances": self.mean_variances(point, clusters)[0],
            "separate_arms": self.separate_arms(point),
            "diagram": {"kind": "clusters", "glyphs": [self.glyph] * 2, "treated": TREATED},
        }

    def treated_share(self, point: Scenarios) -> Array:
        return TREATED

    def separate_arms(self, point: Scenarios) -> bool:
        """Whether the arms' variances differ, so that the analysis estimates each."""
        differ = "correlation.cv" in point or point.get("correlation.effect_sd").any()
        return bool(differ) or self.trial.outcome.type != "continuous"

    def scheme(self, point: Scenarios) -> Cells:
        model = reml.Model("exchangeable")
        return Cells(
            layout=TREATED[:, None],
            sizes=self.recruited(point)[0][:, None],
            basis=np.ones((1, 1)),
            models=(model, model) if self.separate_arms(point) else (model,),
        )
