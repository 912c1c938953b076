"""Generalised estimating equations, with a robust variance and a working correlation."""

from dataclasses import replace

import numpy as np

from crtreport.designs.observations import Cells, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import cells, reml
from crtreport.engine.analysers import Analyser, Marginal
from crtreport.engine.arrays import Array, blocks
from crtreport.models.analysis import Analysis


class GEE(Analysis):
    def working_covariance(
        self, s: Scenarios, seen: Observations, clusters: Array
    ) -> cells.Covariance | None:
        """S[αJ + (1 − α)I/n]S, where α is 0 under independence."""
        if self.trial.analysis.working_correlation == "as_assumed":
            return None
        assert isinstance(seen, Cells)
        truth, sizes, variances = self._even(s, seen, clusters)
        alpha, nothing = self.common_correlation(s, seen, clusters), np.zeros(len(s))
        # The conservative allowance for unequal sizes is made in both covariances alike.
        inflated = alpha * (1 + s["design.size_cv"] ** 2 * (self.model.averaged_cv(s) is None))
        return replace(
            truth,
            cluster=variances * inflated[:, None, None],
            sampling=variances * (1 - alpha)[:, None, None] / sizes,
            effect=nothing,
            cac=nothing + 1,
            iac=nothing,
        )

    def analyser(self, point: Scenarios, seen: Observations) -> Analyser:
        working = {
            "as_assumed": self.random_effects(point, seen)[-1],
            "exchangeable": reml.Model("exchangeable"),
            "independence": reml.Model("independent"),
        }
        return Marginal(working[self.trial.analysis.working_correlation], self.family)

    def _even(
        self, s: Scenarios, seen: Cells, clusters: Array
    ) -> tuple[cells.Covariance, Array, Array]:
        """For clusters of the mean size: V, the cells' sizes, and one participant's variance."""
        even = s.varying({"design.size_cv": np.zeros(len(s))})
        truth, sizes = (
            self.model.cell_covariance(even, seen, clusters),
            np.maximum(seen.sizes, 1e-14),
        )
        return truth, sizes, truth.cluster + truth.sampling * sizes

    def common_correlation(self, s: Scenarios, seen: Cells, clusters: Array) -> Array:
        """α: the true correlation, averaged over all pairs of measurements that share a cluster."""
        if self.trial.analysis.working_correlation == "independence":
            return np.zeros(len(s))
        truth, sizes, variances = self._even(s, seen, clusters)
        observed, alpha = seen.layout.observed, np.empty(len(s))
        for block in blocks(len(s), 3 * observed.size * observed.shape[1]):
            count = (sizes[block] * observed).sum(axis=2)
            scaled = sizes[block] * observed / np.sqrt(variances[block])
            summed = np.sum(
                (truth.take(block).without_effect() @ scaled[..., None])[..., 0] * scaled, 2
            )
            pairs = np.sum(clusters[block] * count * (count - 1), axis=1)
            shared = np.sum(clusters[block] * (summed - count), axis=1)
            alpha[block] = np.where(pairs > 1e-9, shared / np.maximum(pairs, 1e-9), 0)
        return np.clip(alpha, 0, 1 - 1e-9)
