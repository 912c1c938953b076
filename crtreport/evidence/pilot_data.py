"""Pilot data as the fit takes them."""

from dataclasses import dataclass

from crtreport.engine.arrays import Array, Integers


@dataclass(frozen=True, kw_only=True)
class PilotData:
    """One entry for each set of measurements that the model cannot tell apart.

    Those share a cluster, a period, a condition and, in a cohort, a participant. Entries are
    sorted in that order. Clusters and participants are numbered from 0, with no gaps.
    """

    cluster: Integers
    period: Integers
    """In whole periods, counting those that nobody observed. In continuous time, in days."""
    condition: Integers
    participant: Integers | None = None
    """None unless someone is measured more than once. No number serves two clusters."""
    count: Array
    mean: Array
    within: float
    """The sum of squares about those means, on count − 1 degrees of freedom each."""
    weight: Array | None = None
    """Where measurements differ in precision, as by exposure: a mean's error has variance
    σ²/weight, and `mean` and `within` are weighted. None if it is `count`."""
    residual: float | None = None
    """σ², where the data cannot show it and a model gives it, as for totals of a Poisson count."""


@dataclass(frozen=True)
class ContinuousTime:
    """Correlation icc × decay^(gap/`decay_days`), with a polynomial in time of this degree."""

    decay_days: float
    degree: int
