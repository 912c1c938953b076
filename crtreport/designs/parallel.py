"""Two arms that keep their condition: one period or many, two levels or three."""

import math
from dataclasses import replace

import numpy as np

from crtreport import limits
from crtreport.designs.base import Design, Facts
from crtreport.designs.multi_period import MultiPeriod
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.designs.single_period import TREATED, SinglePeriod
from crtreport.engine import reml
from crtreport.engine.arrays import Array
from crtreport.engine.generate import Cells
from crtreport.trial.model import Trial


def build(trial: Trial) -> Design:
    if (periods := trial.design.period_count) > 1:
        return MultiPeriod(trial, np.repeat(TREATED[:, None], periods, axis=1))
    return ThreeLevel(trial) if trial.value("design.subclusters") else SinglePeriod(trial)


class ThreeLevel(SinglePeriod):
    """A cluster mean has variance σ²[icc + (sub − icc)/subclusters + (1 − sub)/size]."""

    glyph = "subclusters"

    def _levels(self, s: Scenarios, clusters: Array) -> tuple[Components, Array]:
        """The cluster and individual variances, and that of a subcluster."""
        parts, icc = super().components(s, clusters), s["correlation.icc"][:, None]
        # Where two ranges overlap, a subcluster adds no variance rather than a negative one.
        extra = np.maximum(s["correlation.subcluster_icc"][:, None] - icc, 0)
        individual = parts.individual * (1 - extra / (1 - icc))
        return replace(parts, individual=individual), extra * self.arms(s, clusters).variance

    def components(self, s: Scenarios, clusters: Array) -> Components:
        parts, subcluster = self._levels(s, clusters)
        return replace(parts, cluster=parts.cluster + subcluster / s["design.subclusters"][:, None])

    def size_bounds(self) -> tuple[int, int]:
        return math.ceil(self.trial.value("design.subclusters")), limits.SIZE

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        return super().facts(point, clusters) | {"subclusters": point.fixed["design.subclusters"]}

    def scheme(self, point: Scenarios) -> Cells:
        count = point.fixed["design.subclusters"]
        if count != int(count):
            raise self.trial.error(
                "design.subclusters",
                "a fractional number of subclusters cannot be simulated; round it",
            )
        parts, subcluster = self._levels(point, np.ones((1, 2)))
        between = parts.cluster + subcluster
        model = reml.Model("nested" if count > 1 else "exchangeable")
        return Cells(
            layout=np.repeat(TREATED[:, None], int(count), axis=1),
            sizes=np.repeat(self.recruited(point).T / count, int(count), axis=1),
            basis=np.ones((int(count), 1)),
            models=(model, model) if self.separate_arms(point) else (model,),
            cac=float(parts.cluster[0, 0] / between[0, 0]) if between.any() else 1.0,
            subcluster_share=float((subcluster / self.arms(point, np.ones((1, 2))).variance)[0, 0]),
        )
