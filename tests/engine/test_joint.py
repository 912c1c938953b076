"""Joint chances, against SciPy, simpler integrals and plain simulation."""

import numpy as np
import pytest
from scipy import stats

from crtreport.engine import joint


def equal(count, correlation):
    return np.full((count, count), correlation) + (1 - correlation) * np.eye(count)


def family(shift, correlation, df, two_tailed=True):
    df = None if df is None else np.array([float(df)])
    return joint.Tests(np.array([shift], float), correlation[None], df, two_tailed)


@pytest.mark.parametrize(
    ("count", "df", "two_tailed"), [(2, 20, True), (3, 10, True), (2, 5, False), (7, 30, False)]
)
def test_dunnetts_critical_value_has_its_level_by_scipy(count, df, two_tailed):
    null = family([0] * count, equal(count, 0.5), df, two_tailed)
    high = np.full(count, null.dunnett(np.array([0.05]), np.array([1.6]), np.array([3.5]))[0])
    peer = stats.multivariate_t(shape=equal(count, 0.5), df=df, seed=1)
    inside = peer.cdf(high, lower_limit=-high if two_tailed else None, maxpts=100_000)
    assert inside == pytest.approx(0.95, abs=1e-4)


@pytest.mark.parametrize("count", range(2, 8))
def test_equal_correlations_against_one_integral(count):
    shift = np.linspace(2.4, 3.6, count)
    found = family(shift, equal(count, 0.5), None, False).all(np.array([2.0]))
    exact = joint.all_of(stats.norm.cdf(shift - 2), 0.5)
    assert found[0] == pytest.approx(exact, abs=1e-6 if count <= 4 else 1e-4)


def test_that_integral_against_scipy():
    chances = np.array([0.8, 0.9])
    for correlation in (0, 0.36, 0.99):
        peer = stats.multivariate_normal(cov=equal(2, correlation)).cdf(stats.norm.ppf(chances))
        assert joint.all_of(chances, correlation) == pytest.approx(peer, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_any_correlations_against_simulation(seed):
    rng, count = np.random.default_rng(seed), 2 + seed % 2
    correlation = np.corrcoef(rng.standard_normal((count, 6)))
    shift, df = rng.uniform(-2.5, 2.5, count), 3 + 4 * seed
    normals = rng.multivariate_normal(shift, correlation, 400_000)
    rejected = np.abs(normals) > 1.5 * np.sqrt(rng.chisquare(df, (len(normals), 1)) / df)
    tests, critical = family(shift, correlation, df), np.array([1.5])
    assert tests.any(critical)[0] == pytest.approx(rejected.any(axis=1).mean(), abs=0.003)
    assert tests.all(critical)[0] == pytest.approx(rejected.all(axis=1).mean(), abs=0.003)
