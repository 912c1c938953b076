"""Each type of outcome as an effect and two arms' variances, split between levels."""

from dataclasses import dataclass, replace

import numpy as np

from crtreport.designs.scenarios import Scenarios
from crtreport.engine.arrays import Array

EFFECT = "outcome.difference"
"""Not a user's key: in a scenario, it overrides the effect on the scale of the test."""

_TINY = 1e-12


@dataclass(frozen=True)
class Arms:
    """Means and one participant's variances are (scenarios, 2), control first."""

    effect: Array
    mean: Array
    variance: Array


@dataclass(frozen=True)
class Components:
    """Variances in the outcome's units, net of covariates. All but `effect` are by arm."""

    cluster: Array
    individual: Array
    effect: Array

    def pooled(self) -> tuple[Array, Array]:
        """The cluster and individual variances, each the mean of the two arms'."""
        return (self.cluster @ _HALVES, self.individual @ _HALVES)

    def inflated(self, factor: Array) -> "Components":
        return replace(self, cluster=self.cluster * factor[:, None], effect=self.effect * factor)

    def resized(self, relative_size: Array) -> "Components":
        return replace(self, individual=self.individual / relative_size[:, None])


_HALVES = np.array([0.5, 0.5])


def arms(kind: str, s: Scenarios, measured: Array | None = None) -> Arms:
    """`measured` holds each arm's participants, which weight Schoenfeld's count of events."""
    control = s.get("outcome.control")
    if kind == "time_to_event":
        effect = s[EFFECT] if EFFECT in s else np.log(s["outcome.hazard_ratio"])
        risk = np.column_stack([control, -np.expm1(np.exp(effect) * np.log1p(-control))])
        events = np.average(risk, axis=1, weights=measured)
        return Arms(effect, risk, np.column_stack([1 / events] * 2))
    if kind == "continuous":
        effect = s[EFFECT if EFFECT in s else "outcome.effect"]
        mean = np.column_stack([control, control + effect])
        return Arms(effect, mean, np.column_stack([s["outcome.sd"] ** 2] * 2))
    mean = np.column_stack([control, _intervention(s, control)])
    if kind == "binary":
        mean = np.clip(mean, _TINY, 1 - _TINY)
        return Arms(mean[:, 1] - mean[:, 0], mean, mean * (1 - mean))
    mean = np.maximum(mean, _TINY * control[:, None])
    spread = s["outcome.overdispersion"] / s["outcome.exposure"]
    return Arms(mean[:, 1] - mean[:, 0], mean, mean * spread[:, None])


def _intervention(s: Scenarios, control: Array) -> Array:
    if EFFECT in s:
        return control + s[EFFECT]
    if "outcome.intervention" in s:
        return s["outcome.intervention"]
    if "outcome.odds_ratio" in s:
        odds = s["outcome.odds_ratio"] * control / (1 - control)
        return odds / (1 + odds)
    if "outcome.efficacy" in s:
        return control * (1 - s["outcome.efficacy"])
    return control * s["outcome.risk_ratio" if "outcome.risk_ratio" in s else "outcome.rate_ratio"]


def effect_bounds(kind: str, point: Scenarios) -> tuple[float, float]:
    """The effects that are possible at all."""
    control = point.fixed.get("outcome.control", 0.0)
    bounds = {
        "binary": (-control, 1 - control),
        "count": (-control, np.inf),
        "time_to_event": (-20, 20),
    }
    return bounds.get(kind, (-np.inf, np.inf))


def margin(kind: str, s: Scenarios) -> Array:
    if kind == "time_to_event":
        return np.abs(np.log(s.get("test.margin", 1.0)))
    return s.get("test.margin")


def components(kind: str, s: Scenarios, outcome: Arms) -> Components:
    if "correlation.cv" in s:
        # On the log scale of a hazard ratio, the CV is itself a standard deviation.
        scale = np.ones_like(outcome.mean) if kind == "time_to_event" else outcome.mean
        cluster, individual = (s["correlation.cv"][:, None] * scale) ** 2, outcome.variance
    else:
        icc = s["correlation.icc"][:, None]
        cluster, individual = icc * outcome.variance, (1 - icc) * outcome.variance
    return Components(
        cluster * (1 - s["correlation.cluster_r2"][:, None]),
        individual * (1 - s["correlation.individual_r2"][:, None]),
        s.get("correlation.effect_sd") ** 2,
    )
