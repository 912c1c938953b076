"""Estimates from a pilot file, against statsmodels, closed forms and the truth."""

import numpy as np
import pytest
from scipy import stats

import crtreport
from tests import pilots
from tests.trials import refusal, solve


def estimate(frame, folder, **sections):
    return crtreport.estimate(crtreport.load(pilots.with_pilot(frame, folder, **sections)))


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
@pytest.mark.parametrize("binary", [False, True])
def test_nested_estimates_match_statsmodels(tmp_path, binary):
    frame = pilots.draw(1, icc=0.3, cac=0.4)
    if binary:
        frame["outcome"] = 1 * (frame["outcome"] > 51)
    peer = pilots.mixed_lm(frame, method="powell", ftol=1e-13)
    lasting, passing = peer.cov_re.iloc[0, 0], peer.vcomp[0]
    total = lasting + passing + peer.scale
    found = estimate(frame, tmp_path)
    expected = ((lasting + passing) / total, lasting / (lasting + passing), np.sqrt(total))
    assert (found.icc, found.cac, found.sd) == pytest.approx(expected, rel=1e-3)


def test_one_period_is_the_analysis_of_variance(tmp_path):
    frame = pilots.draw(3, periods=1, size=30).groupby("cluster").head(10)[["cluster", "outcome"]]
    by_cluster = frame.groupby("cluster")["outcome"]
    between, within = 10 * by_cluster.mean().var(), by_cluster.var().mean()
    found = estimate(frame, tmp_path)
    assert found.icc == pytest.approx((between - within) / (between + 9 * within), rel=1e-4)
    assert found.cac is None
    assert "two periods" in refusal(
        pilots.with_pilot(frame, tmp_path, correlation={"cac": "from_pilot"})
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nested", "open cohort with decay", "continuous time"])
def test_intervals_cover_the_truth(name):
    """A quick guard. benchmarks/studies.py measures the coverage closely."""
    shares = pilots.coverage(name, 50).values()
    assert stats.binom.ppf(0.001, 50, 0.95) / 50 <= min(shares) < 1


def test_from_pilot_takes_the_estimates(tmp_path):
    asked = {
        "correlation": {"icc": "from_pilot", "cac": "From Pilot"},
        "outcome": {"sd": "from_pilot"},
    }
    loaded = crtreport.load(pilots.with_pilot(pilots.draw(1), tmp_path, **asked))
    found = crtreport.estimate(loaded)
    typed = solve(
        "stepped_wedge", correlation={"icc": found.icc, "cac": found.cac}, outcome={"sd": found.sd}
    )
    assert crtreport.solve(loaded) == typed
