"""The data and the distributions that the generalised fitters share."""

from dataclasses import dataclass

import numpy as np

from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.engine.reml import collinear


@dataclass(frozen=True)
class Totals:
    """Shaped (data sets, rows, cells, clusters), with clusters last since sums run over cells.

    In a closed cohort each row is a participant. Otherwise the one row is everybody.
    """

    size: Array
    """The participants, or for a Poisson mixed model their time at risk. 0 where unobserved."""
    total: Array
    columns: Array
    """(data sets, fixed effects, cells, clusters). The effect tested is the last."""
    share: Array
    """Of the treatment effect, which a random treatment effect multiplies. One row."""
    lag: Array
    """The time since the cluster's previous cell. One row."""
    within: Array
    """The sum of squares about each total's own mean. Only GEE needs it."""

    def take(self, which: Integers) -> "Totals":
        if len(which) == len(self.size):
            return self
        return Totals(*(field[which] for field in vars(self).values()))

    def redundant(self) -> Mask:
        """Which columns depend on those before them, among the observed cells."""
        seen = flat(self.columns * self.size.any(axis=1, keepdims=True))
        return collinear(seen @ seen.mT)

    def predictor(self, coefficients: Array) -> Array:
        """Xβ, with any leading axes that the coefficients have."""
        found = coefficients[..., None, :] @ flat(self.columns)
        return found.reshape(*found.shape[:-1], *self.size.shape[2:])

    def against(self, values: Array) -> Array:
        """X′v, likewise."""
        return np.asarray((flat(self.columns) @ flat(values.sum(axis=-3))[..., None])[..., 0])


@dataclass(frozen=True)
class Family:
    kind: str
    """continuous, binary or count."""
    link: str
    """identity, logit or log."""

    def linked(self, mean: Array) -> Array:
        if self.link == "identity":
            return mean
        return np.log(mean / (1 - mean) if self.link == "logit" else mean)

    def mean(self, predictor: Array) -> tuple[Array, Array]:
        """And its slope."""
        if self.link == "identity":
            return predictor, np.ones_like(predictor)
        grown = np.exp(predictor)
        if self.link == "log":
            return grown, grown
        rest = 1 / (1 + grown)
        return grown * rest, grown * rest * rest

    def variance(self, mean: Array) -> Array:
        if self.kind == "continuous":
            return np.ones_like(mean)
        return mean * (1 - mean) if self.kind == "binary" else mean

    def start(self, data: Totals) -> Array:
        """Predictors near the data, drawn towards the overall mean so that all are finite."""
        overall = (summed(data.total) + 0.5) / (summed(data.size) + 1)
        prior = 2 / self.variance(overall)[:, None, None, None]
        return self.linked(
            (data.total + prior * overall[:, None, None, None]) / (data.size + prior)
        )


def flat(values: Array) -> Array:
    return values.reshape(*values.shape[:-2], -1)


def summed(values: Array) -> Array:
    """Over rows, cells and clusters."""
    return np.asarray(values.sum(axis=(-3, -2, -1)))
