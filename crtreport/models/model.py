"""A model gives each cell's mean and covariance, on one scale."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from crtreport.designs.observations import Arrivals, Cells, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import cells, markov
from crtreport.engine.arrays import Array
from crtreport.trial.model import Trial

EFFECT = "outcome.difference"
"""Not a user's key: in a scenario, it overrides the effect on the scale of the test."""

_HALVES = np.array([0.5, 0.5])


@dataclass(frozen=True)
class Components:
    """Variances on the model's scale, net of covariates. All but `effect` are by condition."""

    total: Array
    """Of one participant's outcome, before any adjustment."""
    cluster: Array
    individual: Array
    effect: Array
    subcluster: Array | None = None
    """`cluster` already holds this, divided among the subclusters."""

    def pooled(self) -> tuple[Array, Array]:
        """The cluster and individual variances, each the mean over the conditions."""
        return self.cluster @ _HALVES, self.individual @ _HALVES


class Model(ABC):
    """A scale says what the effect and the variances are. The rest is common to all scales."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial

    @abstractmethod
    def means(self, s: Scenarios) -> Array:
        """(scenarios, conditions), in the outcome's own units."""

    @abstractmethod
    def effect(self, s: Scenarios) -> Array: ...

    @abstractmethod
    def variances(self, s: Scenarios, seen: Observations, clusters: Array) -> Array:
        """Of one participant's outcome: (scenarios, conditions)."""

    @abstractmethod
    def cv_scale(self, s: Scenarios) -> Array:
        """What turns a coefficient of variation between clusters into an SD."""

    @abstractmethod
    def margin(self, s: Scenarios) -> Array: ...

    @abstractmethod
    def effect_bounds(self, point: Scenarios) -> tuple[float, float]:
        """The effects that are possible at all."""

    def reported(self, effect: float) -> float:
        """An effect as people state it."""
        return effect

    def averaged_cv(self, s: Scenarios) -> Array | None:
        """The CV of cluster size, where the information is to be averaged over sizes."""
        if self.trial.design.size_cv_method == "expected" and s["design.size_cv"].any():
            return s["design.size_cv"]
        return None

    def true_components(self, s: Scenarios, seen: Observations, clusters: Array) -> Components:
        total = self.variances(s, seen, clusters)
        if "correlation.cv" in s:
            cluster, individual = (s["correlation.cv"][:, None] * self.cv_scale(s)) ** 2, total
        else:
            icc = s["correlation.icc"][:, None]
            cluster, individual = icc * total, (1 - icc) * total
        if "correlation.control_icc" in s:
            own, individual = s["correlation.control_icc"], individual.copy()
            cluster[:, 0], individual[:, 0] = own * total[:, 0], (1 - own) * total[:, 0]
        parts = Components(
            total,
            cluster * (1 - s["correlation.cluster_r2"][:, None]),
            individual * (1 - s["correlation.individual_r2"][:, None]),
            s.get("correlation.effect_sd") ** 2,
        )
        if isinstance(seen, Cells) and seen.subclusters is not None:
            return _three_levels(s, parts, seen.subclusters)
        return parts

    def components(self, s: Scenarios, seen: Observations, clusters: Array) -> Components:
        """With the conservative allowance for unequal sizes, if that is the method."""
        parts, cv = self.true_components(s, seen, clusters), s["design.size_cv"]
        if not cv.any() or self.averaged_cv(s) is not None:
            return parts
        factor = 1 + cv**2
        return replace(parts, cluster=parts.cluster * factor[:, None], effect=parts.effect * factor)

    def covariance(
        self, s: Scenarios, seen: Observations, clusters: Array
    ) -> cells.Covariance | markov.Process:
        if isinstance(seen, Cells):
            return self.cell_covariance(s, seen, clusters)
        return self.process(s, seen, clusters)

    def cell_covariance(self, s: Scenarios, seen: Cells, clusters: Array) -> cells.Covariance:
        parts, layout = self.components(s, seen, clusters), seen.layout
        if layout.by_arm:
            cluster, individual = parts.cluster[..., None], parts.individual[..., None]
        else:
            cluster, individual = (part[:, None, None] for part in parts.pooled())
        return cells.Covariance(
            cluster=cluster,
            # An empty cell is a vanishingly small one, so that one batch can hold both.
            sampling=individual / np.maximum(seen.sizes, 1e-14),
            effect=parts.effect,
            cac=s.get("correlation.cac", 1.0),
            iac=s.get("correlation.iac"),
            period=layout.period,
            decays=self.trial.correlation.structure == "decay",
            treated=layout.treated,
        )

    def process(self, s: Scenarios, seen: Arrivals, clusters: Array) -> markov.Process:
        parts = self.components(s, seen, clusters)
        cluster, individual = parts.pooled()
        steps = np.maximum(seen.count, 1) * s["correlation.decay_over"] / seen.duration
        log_phi = np.log(s["correlation.decay"]) / steps
        return markov.Process(log_phi, cluster, individual / seen.stands_for, parts.effect)


def _three_levels(s: Scenarios, parts: Components, subclusters: Array) -> Components:
    """A cluster mean has variance σ²[icc + (sub − icc)/subclusters + (1 − sub)/size]."""
    icc = s["correlation.icc"][:, None]
    # Where two ranges overlap, a subcluster adds no variance rather than a negative one.
    extra = np.maximum(s["correlation.subcluster_icc"][:, None] - icc, 0)
    subcluster = extra * parts.total * (1 - s["correlation.subcluster_r2"][:, None])
    return replace(
        parts,
        cluster=parts.cluster + subcluster / subclusters[:, None],
        individual=parts.individual * (1 - extra / (1 - icc)),
        subcluster=subcluster,
    )
