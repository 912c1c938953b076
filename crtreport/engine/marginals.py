"""True risks and rates that vary between clusters, and outcomes drawn about them.

Cluster effects are drawn as correlated normals, then mapped to a beta (risks) or gamma (rates)
distribution of the stated mean and variance, so that none falls out of bounds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy import special

from crtreport.engine.arrays import Array, Mask

_GRID = np.linspace(-7, 7, 2801)


@dataclass(frozen=True)
class Outcome:
    """Each array holds the value under control, then under intervention."""

    kind: str
    mean: Array
    cluster: Array
    individual: Array
    effect_sd: float = 0.0
    exposure: float = 1.0

    @cached_property
    def _quantiles(self) -> list[Array]:
        tables = []
        for mean, variance in zip(self.mean, self.cluster, strict=True):
            if variance < 1e-10 * mean**2:
                tables.append(np.full_like(_GRID, mean))
            elif self.kind == "binary":
                size = mean * (1 - mean) / variance - 1
                tables.append(
                    special.betaincinv(mean * size, (1 - mean) * size, special.ndtr(_GRID))
                )
            else:
                tables.append(
                    special.gammaincinv(mean**2 / variance, special.ndtr(_GRID)) * variance / mean
                )
        return tables

    def latent_correlation(self, wanted: float) -> float:
        """The normals' correlation that the mapping turns into `wanted`, by Mehler's series."""
        if (
            self.kind == "continuous"
            or wanted in (0, 1)
            or self.cluster.min() < 1e-10 * self.mean.max() ** 2
        ):
            return wanted
        orders = np.arange(1, 21)
        hermite = hermevander(_GRID, 20)[:, 1:] / np.sqrt(special.factorial(orders))
        terms = sum(((table * np.exp(-(_GRID**2) / 2)) @ hermite) ** 2 for table in self._quantiles)
        latent = np.linspace(0, 1, 2001)
        return float(np.interp(wanted, latent[:, None] ** orders @ terms / np.sum(terms), latent))

    def expected(self, normal: Array, treated: Mask, effect_normal: Array) -> Array:
        """The true mean of cells or individuals, given standard normal cluster effects."""
        shift = treated * self.effect_sd * effect_normal
        if self.kind == "continuous":
            arm = treated.astype(int)
            return np.asarray(self.mean[arm] + np.sqrt(self.cluster)[arm] * normal + shift)
        control, intervention = (np.interp(normal, _GRID, table) for table in self._quantiles)
        mean = np.where(treated, intervention, control) + shift
        return np.asarray(np.clip(mean, 0, 1 if self.kind == "binary" else np.inf))

    def draw(self, rng: np.random.Generator, expected: Array, treated: Mask) -> Array:
        arm = treated.astype(int)
        if self.kind == "continuous":
            return np.asarray(
                expected + np.sqrt(self.individual)[arm] * rng.standard_normal(expected.shape)
            )
        if self.kind == "binary":
            return (rng.random(expected.shape) < expected).astype(float)
        # Negative binomial, as a gamma mixture; a count varies no less than a Poisson one.
        excess = np.maximum(self.individual * self.exposure / self.mean - 1, 1e-9)[arm]
        counts = rng.poisson(rng.gamma(expected * self.exposure / excess, excess))
        return np.asarray(counts / self.exposure)
