"""Drawing whole trials under the target effect and the null hypothesis, and analysing each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv

from crtreport import limits
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import power, reml
from crtreport.engine.arrays import Array, Mask, blocks
from crtreport.engine.generate import CellScheme, Conduct
from crtreport.engine.marginals import Outcome
from crtreport.evidence.schemes import scheme_for
from crtreport.models.model import EFFECT
from crtreport.models.study import Study
from crtreport.results.evidence import Simulated
from crtreport.results.record import Interval
from crtreport.trial.schemas import Simulation


@dataclass(frozen=True)
class Tally:
    """Of the replicates in a chunk: those significant under each truth, and the failed fits."""

    replicates: int
    effect: int
    null: int
    failed: int


def combine(chunks: Sequence[Tally], formula_power: float) -> Simulated:
    total = Tally(*(sum(parts) for parts in zip(*(vars(c).values() for c in chunks), strict=True)))
    count = total.replicates
    return Simulated(
        power=total.effect / count,
        power_interval=exact_interval(total.effect, count),
        type_one_error=total.null / count,
        type_one_error_interval=exact_interval(total.null, count),
        formula_power=formula_power,
        replicates=count,
        failed_fits=total.failed,
    )


def is_plausible(chance: float, share: float, count: int) -> bool:
    """By a 99% interval, so that chance alone seldom makes a disagreement."""
    low, high = exact_interval(round(share * count), count, 0.99)
    return low <= chance <= high


def exact_interval(events: int, count: int, level: float = 0.95) -> Interval:
    """Clopper and Pearson's."""
    tail = (1 - level) / 2
    low = betaincinv(events, count - events + 1, tail) if events else 0.0
    high = betaincinv(events + 1, count - events, 1 - tail) if events < count else 1.0
    return float(low), float(high)


class Simulator:
    """Raises TrialError, by name, for what cannot be simulated."""

    def __init__(self, study: Study, point: Scenarios, clusters: Array) -> None:
        self.study, self.point, self.clusters = study, point, clusters
        self.trial, self.settings = study.trial, study.trial.simulation or Simulation()
        fixed = point.fixed
        self._refuse_unsupported()
        self.scheme = scheme_for(study, point)
        self.conduct = Conduct(
            np.repeat(np.arange(len(clusters)), clusters.astype(int)),
            fixed["design.size_cv"],
            fixed["design.attrition"],
            fixed["design.cluster_loss"],
        )
        if self.scheme.floats(self.conduct) > limits.SIMULATED_VALUES:
            raise self._refusal("simulation", f"a trial of over {limits.SIMULATED_VALUES:,} values")
        null = study.null_effect(point)[0]
        low, high = study.model.effect_bounds(point)
        if not low < null < high:
            raise self._refusal("test.margin", "a margin that no true risk or rate could lie on")
        self.truths = {
            "effect": self._truth(point),
            "null": self._truth(point.fixing({EFFECT: null})),
        }

    def _refusal(self, key: str, what: str) -> Exception:
        return self.trial.error(key, f"{what} cannot be simulated; remove the simulation section")

    def _refuse_unsupported(self) -> None:
        trial = self.trial
        kind = trial.outcome.type
        keys = ("method", "scale", "effect_model")
        for key in (
            *(f"analysis.{name}" for name in keys),
            *("correlation.cluster_sd", "test.null_variance", "test.continuity_correction"),
            *(("design.time_effect",) if trial.design.period_count else ()),
        ):
            if trial.value(key) is not None and not trial.is_default(key):
                raise self._refusal(key, f"this {key.split('.')[1]}")
        if kind == "time_to_event":
            raise self._refusal(
                "outcome.type", "time_to_event, whose ICC fixes no frailty distribution,"
            )
        for name in ("iac", "cluster_r2", "individual_r2") if kind != "continuous" else ():
            if getattr(trial.correlation, name):
                raise self._refusal(f"correlation.{name}", f"{name} with a {kind} outcome")

    def _truth(self, point: Scenarios) -> Outcome:
        study, kind = self.study, self.trial.outcome.type
        seen, analysed = study.design.observations(point), study.analysed(point, self.clusters)
        parts = study.model.true_components(point, seen, analysed)
        cluster, mean, spread = (
            parts.cluster[0],
            study.model.means(point)[0],
            math.sqrt(parts.effect[0]),
        )
        if isinstance(self.scheme, CellScheme):
            # The formula holds a subcluster's variance divided among the subclusters.
            cells = len(self.scheme.basis)
            cluster = cluster + self.scheme.subcluster_share * parts.total[0] * (1 - 1 / cells)
        if kind == "binary" and (cluster >= mean * (1 - mean)).any():
            raise self._refusal("correlation.cv", "a cv larger than any risks could have")
        room = {"continuous": np.inf, "count": mean[1], "binary": min(mean[1], 1 - mean[1])}[kind]
        if spread > room / 2.5:
            raise self._refusal(
                "correlation.effect_sd", "an effect_sd that takes risks or rates out of bounds"
            )
        exposure = point.fixed.get("outcome.exposure", 1.0)
        if kind == "count" and mean.max() * exposure > 1e12:
            raise self._refusal("outcome.control", "so large a count")
        centred = mean - mean[0] if kind == "continuous" else mean
        return Outcome(kind, centred, cluster, parts.individual[0], spread, exposure)

    def chunk(self, index: int) -> Tally:
        """Counts of rejections and failures, from a stream set by the seed and index alone."""
        rng = np.random.default_rng(np.random.SeedSequence(self.settings.seed, spawn_key=(index,)))
        counts = {"replicates": self.settings.chunks[index], "effect": 0, "null": 0, "failed": 0}
        for name, truth in self.truths.items():
            for block in blocks(counts["replicates"], 8 * self.scheme.floats(self.conduct)):
                sample = self.scheme.draw(rng, block.stop - block.start, self.conduct, truth)
                rejected, fitted = self.test(sample.data)
                counts[name] += int(np.sum(rejected & fitted))
                counts["failed"] += int(np.sum(~fitted))
        return Tally(**counts)

    def test(self, data: reml.Data) -> tuple[Mask, Mask]:
        """Whether each trial rejects its null hypothesis, and whether it could be analysed."""
        estimate, variances, fitted = self.analyse(data)
        df = (
            self._degrees_of_freedom(data, variances)
            if self.trial.test.distribution == "t"
            else None
        )
        test = self.study.hypothesis(self.point.repeated(len(estimate)))
        rejected = test.rejects(estimate, variances.sum(axis=1), df)
        return rejected, fitted if df is None else fitted & (df >= 1)

    def analyse(self, data: reml.Data) -> tuple[Array, Array, Mask]:
        """The estimated effect, and its variance in one part or one for each arm."""
        parts = [data]
        if len(self.scheme.models) == 2:
            means = replace(data, columns=data.columns[..., [0, -1]])
            parts = [means.of_clusters(self.conduct.sequence == arm) for arm in (0, 1)]
        models = [reml.Likelihood(*pair) for pair in zip(parts, self.scheme.models, strict=True)]
        fits = [model.fit() for model in models]
        fitted = np.all(
            [f.converged & ~m.dropped[:, -1] for f, m in zip(fits, models, strict=True)], axis=0
        )
        estimate = fits[-1].estimate - (fits[0].estimate if len(fits) == 2 else 0)
        variances = np.column_stack([fit.variance for fit in fits])
        return estimate, np.where(fitted[:, None], variances, 1.0), fitted

    def _degrees_of_freedom(self, data: reml.Data, variances: Array) -> Array:
        """By the trial's own rule, on the clusters that each simulated trial kept."""
        sequences = np.eye(len(self.clusters))[self.conduct.sequence]
        clusters = data.count.any(axis=2) @ sequences
        if self.trial.test.degrees_of_freedom == "satterthwaite":
            return power.satterthwaite(variances, clusters - 1)
        return self.study.degrees_of_freedom(self.point.repeated(len(clusters)), clusters)
