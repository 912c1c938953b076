"""Pilot data drawn from a known model, by Cholesky factors and not by the product's generator."""

import numpy as np
import pandas as pd

from crtreport.evidence.pilot_data import ContinuousTime, PilotData
from crtreport.evidence.pilot_fit import fit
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


def cohort(
    seed, clusters=12, periods=4, size=6, icc=0.2, cac=0.6, iac=0.5, decays=False, stay=None
):
    """A fifth of the measurements are missed. With `stay`, people leave after that many periods."""
    rng = np.random.default_rng(seed)
    lag = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    factor = np.linalg.cholesky(cac ** (lag if decays else lag > 0) + 1e-12 * np.eye(periods))
    effects = np.sqrt(icc) * rng.standard_normal((clusters, periods)) @ factor.T
    cluster, period, seat = np.nonzero(rng.random((clusters, periods, size)) > 0.2)
    turn = (period + seat) // stay if stay else 0
    participant = np.unique((turn * clusters + cluster) * size + seat, return_inverse=True)[1]
    own = np.sqrt(iac) * rng.standard_normal(participant.max() + 1)[participant]
    own += np.sqrt(1 - iac) * rng.standard_normal(len(own))
    treatment = 1 * (period > cluster % periods)
    noise = effects[cluster, period] + np.sqrt(1 - icc) * own
    outcome = 50 + 0.3 * period + 0.5 * treatment + 2 * noise
    columns = {"cluster": cluster, "period": period, "participant": participant}
    return pd.DataFrame(columns | {"treatment": treatment, "outcome": outcome})


def arrivals(seed, clusters=12, days=730, size=25, icc=0.3, decay=0.2, decay_days=730):
    """People arrive on random days, which they may share. `period` is the day."""
    rng = np.random.default_rng(seed)
    day = np.sort(rng.integers(days, size=(clusters, size)))
    effects = rng.standard_normal(day.shape)
    for seat, carried in enumerate((decay ** (np.diff(day) / decay_days)).T, 1):
        effects[:, seat] *= np.sqrt(1 - carried**2)
        effects[:, seat] += carried * effects[:, seat - 1]
    cluster, day = np.arange(clusters).repeat(size), day.ravel()
    treatment = 1 * (day > days / 2) * (cluster % 2)
    noise = np.sqrt(icc) * effects.ravel() + np.sqrt(1 - icc) * rng.standard_normal(len(day))
    outcome = 50 + day / days + 0.5 * treatment + 2 * noise
    return pd.DataFrame(
        {"cluster": cluster, "period": day, "treatment": treatment, "outcome": outcome}
    )


def dated(frame):
    """With `period` counting days from a date."""
    return frame.assign(period=pd.Timestamp("2023-01-01") + pd.to_timedelta(frame["period"], "D"))


def summarised(frame, residual=None):
    """As the fit takes it. A `weight` column gives each row's precision."""
    keys = [key for key in ("cluster", "period", "treatment", "participant") if key in frame]
    entries, entry = np.unique(frame[keys].to_numpy(), axis=0, return_inverse=True)
    weight = frame["weight"].to_numpy() if "weight" in frame else np.ones(len(frame))
    outcome, entry = frame["outcome"].to_numpy(), entry.ravel()
    mean = np.bincount(entry, weight * outcome) / np.bincount(entry, weight)
    return PilotData(
        cluster=entries[:, 0],
        period=entries[:, 1],
        condition=entries[:, 2],
        participant=entries[:, 3] if "participant" in frame else None,
        count=np.bincount(entry).astype(float),
        mean=mean,
        within=float(weight @ (outcome - mean[entry]) ** 2),
        weight=np.bincount(entry, weight) if "weight" in frame else None,
        residual=residual,
    )


_SECTIONS = {"icc": 0.1, "cac": 0.6}
_COHORT = _SECTIONS | {"iac": 0.5}
KNOWN = {
    "nested": (draw, _SECTIONS, {}),
    "decay": (draw, _SECTIONS, {"decays": True}),
    "cohort": (cohort, _COHORT, {"clusters": 20, "size": 15}),
    "open cohort with decay": (
        cohort,
        _COHORT,
        {"clusters": 20, "size": 15, "decays": True, "stay": 3},
    ),
    "continuous time": (arrivals, {"icc": 0.1, "decay": 0.3}, {"clusters": 20, "size": 48}),
}


def coverage(name, count):
    """The share of pilots in which each interval holds the truth."""
    drawing, truth, options = KNOWN[name]
    time = ContinuousTime(730, 1) if drawing is arrivals else None
    frames = (drawing(seed, **truth, **options) for seed in range(count))
    fits = [fit(summarised(frame), "decays" in options, time) for frame in frames]
    return {
        key: np.mean(
            [low <= value <= high for low, high in (getattr(f, f"{key}_interval") for f in fits)]
        )
        for key, value in (truth | {"sd": 2}).items()
    }
