"""Clusters randomised to a main condition, which only a majority of their participants get."""

import numpy as np

from crtreport.designs.base import Design, Facts
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import gls, reml
from crtreport.engine.arrays import Array
from crtreport.engine.generate import Cells


class PseudoCluster(Design):
    """GLS on a cluster's two subgroup means, which share its effect: W = D − g·dd′."""

    def measured(self, s: Scenarios) -> Array:
        return np.column_stack([s[self.size_key] * (1 - s["design.attrition"])] * 2)

    def _treated(self, s: Scenarios) -> Array:
        return np.column_stack([1 - s["design.majority"], s["design.majority"]])

    def information(self, s: Scenarios, parts: Components, clusters: Array) -> Array:
        cluster, individual = (part[:, None] for part in parts.pooled())
        treated, within = self._treated(s), self.measured(s) / individual
        between = 1 / (cluster + 1 / within)
        own = between * treated**2 + within * treated * (1 - treated)
        time = np.sum(clusters * between, axis=1)[:, None, None]
        return gls.information(time, (between * treated)[..., None], own, clusters, parts.effect)

    def treated_share(self, point: Scenarios) -> Array:
        return np.asarray(self._treated(point)[0])

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        plain = not (self.averages_sizes(point) or point.get("correlation.effect_sd").any())
        return {
            "family": "pseudo_cluster",
            "analysed_size": self.measured(point)[0, 0],
            "closed_form": plain,
            "diagram": {
                "kind": "clusters",
                "glyphs": ["cluster"] * 2,
                "treated": self._treated(point)[0],
            },
        }

    def scheme(self, point: Scenarios) -> Cells:
        treated = self._treated(point)[0]
        return Cells(
            layout=np.array([[0.0, 1.0], [0.0, 1.0]]),
            sizes=point.fixed[self.size_key] * np.column_stack([1 - treated, treated]),
            basis=np.ones((2, 1)),
            models=(reml.Model("exchangeable", bool(point.get("correlation.effect_sd").any())),),
        )


build = PseudoCluster
