"""A design, a model and an analysis together: the variance and power of any clusters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from crtreport.designs.base import Design
from crtreport.designs.observations import Arrivals, Cells
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import arrivals, gls, power
from crtreport.engine.arrays import Array, Integers, alike, blocks
from crtreport.engine.power import Hypothesis
from crtreport.models.analysis import Analysis
from crtreport.models.model import Components, Model
from crtreport.trial.model import Trial


@dataclass(frozen=True)
class Evaluation:
    variance: Array
    power: Array


@dataclass(frozen=True, eq=False)
class Study:
    """`randomised` and `analysed` count clusters, the second always as (scenarios, sequences)."""

    design: Design
    model: Model
    analysis: Analysis

    @property
    def trial(self) -> Trial:
        return self.design.trial

    def evaluate(
        self, s: Scenarios, randomised: ArrayLike, variance: Array | None = None
    ) -> Evaluation:
        analysed = self.analysed(s, randomised)
        variance = self.variance(s, analysed) if variance is None else variance
        df = self.degrees_of_freedom(s, analysed) if self.trial.test.distribution == "t" else None
        return Evaluation(variance, self.hypothesis(s).power(self.model.effect(s), variance, df))

    def power(self, point: Scenarios, randomised: ArrayLike) -> float:
        return float(self.evaluate(point, randomised).power[0])

    def variance(self, s: Scenarios, analysed: Array) -> Array:
        seen = self.design.observations(s)
        truth = self.model.covariance(s, seen, analysed)
        estimator = self.analysis.estimator(seen, truth)
        return gls.covariance(estimator, truth, analysed, self.model.averaged_cv(s))[:, 0, 0]

    def analysed(self, s: Scenarios, randomised: ArrayLike) -> Array:
        """The clusters that earn power. An individual who stands for one is lost by attrition."""
        lost = s["design.cluster_loss"][:, None]
        if not self.design.clustered.all():
            lost = np.where(self.design.clustered, lost, s["design.attrition"][:, None])
        counts = np.broadcast_to(np.asarray(randomised, float), (len(s), len(self.design.ratio)))
        return np.asarray((counts - self.trial.test.extra_clusters) * (1 - lost))

    def hypothesis(self, s: Scenarios) -> Hypothesis:
        test = self.trial.test
        lower = test.better == "lower" if test.better else self.trial.outcome.difference() < 0
        direction, margin = -1.0 if lower else 1.0, self.model.margin(s)
        return Hypothesis(test.hypothesis, test.sides, direction, s["test.alpha"], margin)

    def degrees_of_freedom(self, s: Scenarios, analysed: Array) -> Array:
        rule = self.trial.test.degrees_of_freedom
        if "test.degrees_of_freedom" in s:
            return s["test.degrees_of_freedom"]
        if rule == "satterthwaite":
            return power.satterthwaite(self.mean_variances(s, analysed) / analysed, analysed - 1)
        if rule == "cluster_periods":
            each, periods = self.design.observations(s).periods_observed
            return np.asarray(np.sum(analysed * each, axis=1) - periods - 1)
        return np.asarray(analysed.sum(axis=1) - 2)

    def components(self, s: Scenarios, analysed: Array) -> Components:
        return self.model.components(s, self.design.observations(s), analysed)

    def mean_variances(self, s: Scenarios, analysed: Array) -> Array:
        """For two arms measured once, the variance that one cluster brings to its arm's mean."""
        seen = self.design.observations(s)
        assert isinstance(seen, Cells)
        truth = self.model.cell_covariance(s, seen, analysed)
        return gls.mean_variances(truth, self.model.averaged_cv(s))

    def has_two_variances(self, point: Scenarios) -> bool:
        """Whether those between and within clusters are all there is, as the papers assume."""
        varies = point.fixed.get("correlation.effect_sd")
        return not varies and self.model.averaged_cv(point) is None

    def along(
        self, s: Scenarios, analysed: Array, key: str, values: Array
    ) -> Iterator[tuple[Integers, Array]]:
        """Blocks of scenarios, with the variance at each value of a key that moves a cross-over.

        `analysed` is one count for each of two arms that recruit continuously.
        """
        timing = [each for name, each in s.varied.items() if name.startswith("design.")]
        for group in alike(*timing) if timing else [np.arange(len(s))]:
            first = s.take(group[:1])
            fixed = {name: float(each[0]) for name, each in first.varied.items()}
            seen = self.design.observations(first.fixing(fixed).varying({key: values}))
            assert isinstance(seen, Arrivals)
            crossovers = self.analysis.arrival_columns(seen)
            for block in blocks(len(group), arrivals.curve_footprint(crossovers)):
                some = s.take(group[block])
                counts = np.broadcast_to(analysed, (len(some), 2))
                truth = self.model.process(some, seen.first(), counts)
                yield (
                    group[block],
                    gls.curve(crossovers, truth, counts, self.model.averaged_cv(some)),
                )

    def effort(self, point: Scenarios) -> float:
        seen = self.design.observations(point)
        truth = self.model.covariance(point, seen, self.design.ratio[None])
        estimator = self.analysis.estimator(seen, truth)
        return gls.effort(estimator, truth, self.model.averaged_cv(point))
