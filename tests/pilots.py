"""Pilot data drawn from a known model, by Cholesky factors and not by the product's generator."""

import numpy as np
import pandas as pd

from tests.trials import trial


def draw(seed, clusters=20, periods=4, size=12, icc=0.1, cac=0.6, sd=2.0, decays=False):
    """Unbalanced, with some cells empty, and with period and treatment effects."""
    rng = np.random.default_rng(seed)
    lag = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    factor = np.linalg.cholesky(cac ** (lag if decays else lag > 0) + 1e-12 * np.eye(periods))
    effects = np.sqrt(icc) * rng.standard_normal((clusters, periods)) @ factor.T
    counts = rng.poisson(size, clusters * periods) * (rng.random(clusters * periods) > 0.1)
    cluster, period = np.divmod(np.repeat(np.arange(clusters * periods), counts), periods)
    treatment = 1 * (period > cluster % periods)
    noise = effects[cluster, period] + np.sqrt(1 - icc) * rng.standard_normal(len(cluster))
    outcome = 50 + 0.3 * period + 0.5 * treatment + sd * noise
    return pd.DataFrame(
        {"cluster": cluster, "period": period, "treatment": treatment, "outcome": outcome}
    )


def with_pilot(frame, folder, name="stepped_wedge", **sections):
    frame.to_csv(folder / "pilot.csv", index=False)
    return trial(name, pilot={"file": str(folder / "pilot.csv")}, **sections)


def mixed_lm(frame, **options):
    import statsmodels.formula.api as smf

    model = smf.mixedlm(
        "outcome ~ C(period) + treatment",
        frame,
        groups="cluster",
        re_formula="1",
        vc_formula={"period": "0 + C(period)"},
    )
    return model.fit(reml=True, **options)


def frame_of(sample):
    """The participants of the first trial in one of the product's simulated samples."""
    _, clusters, cells = sample.data.count.shape
    first = sample.cell < clusters * cells
    cluster, period = np.divmod(sample.cell[first], cells)
    treatment = sample.data.columns[0, cluster, period, -2]
    return pd.DataFrame(
        {
            "cluster": cluster,
            "period": period,
            "treatment": treatment,
            "outcome": sample.outcome[first],
        }
    )
