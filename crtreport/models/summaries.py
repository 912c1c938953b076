"""Analyses that compare one summary of each cluster: its mean, or its change from baseline."""

import numpy as np

from crtreport.designs.observations import Layout, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import cells, gls
from crtreport.engine.analysers import Analyser, TwoSample
from crtreport.engine.arrays import Array
from crtreport.models.analysis import Analysis
from crtreport.models.fixed_effects import FixedEffects


class ClusterLevel(Analysis):
    """An unweighted t test: a cluster has the variance b + w·E[1/n]."""

    def over_sizes(
        self, s: Scenarios, truth: gls.Covariance
    ) -> tuple[gls.Covariance, Array | None]:
        """With gamma sizes, E[1/n] = 1/(n(1 − CV²))."""
        return truth.resized(np.maximum(1 - s["design.size_cv"] ** 2, 1e-9)), None

    def analyser(self, point: Scenarios, seen: Observations) -> Analyser:
        return TwoSample((1.0,), self.trial.design.matched)


class ChangeFromBaseline(Analysis):
    """Each arm keeps its own baseline, so a cluster brings the variance V₁₁ + V₂₂ − 2V₁₂."""

    def _fit_to(self, layout: Layout) -> FixedEffects:
        arm = np.broadcast_to(layout.treated[:, -1:], layout.treated.shape)
        columns = cells.Columns(layout.observed, np.stack([arm, layout.treated], axis=2))
        return FixedEffects(columns, np.array([[0.0, 1.0]]))

    def analyser(self, point: Scenarios, seen: Observations) -> Analyser:
        return TwoSample((-1.0, 1.0), self.trial.design.matched)
