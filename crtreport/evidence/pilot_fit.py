"""A linear mixed model fitted to pilot data by REML, with 95% profile-likelihood intervals."""

import numpy as np

from crtreport import limits
from crtreport.engine import profile, reml
from crtreport.evidence.pilot_data import ContinuousTime, PilotData
from crtreport.results.evidence import Fitted


def likelihood(data: PilotData, decays: bool) -> reml.Likelihood:
    """Raises ValueError if the data cannot be fitted."""
    periods, period = np.unique(data.period, return_inverse=True)
    cluster = np.unique(data.cluster, return_inverse=True)[1]
    seat = np.arange(len(cluster)) - np.searchsorted(cluster, cluster)
    lag = np.where(seat > 0, np.diff(data.period, prepend=0), 0)
    repeated, shape = bool(lag.any()), (1, cluster.max() + 1, seat.max() + 1)
    if shape[1] < 2:
        raise ValueError("there is only one cluster; an ICC needs several")
    if data.count.max() < 2:
        raise ValueError("no cluster has two participants in one period; use longer periods")
    if data.within <= 1e-20 * np.sum(data.count * data.mean**2):
        raise ValueError(
            "the outcome never varies within a cluster-period; give one row a participant"
        )
    if repeated and not decays and ((seat > 0) & (lag == 0)).any():
        raise ValueError("a cluster has both conditions in one period; split that period in two")
    if np.prod(shape) * len(periods) > limits.PILOT_CELLS_BY_PERIODS:
        raise ValueError(
            f"clusters × periods² is above the limit of {limits.PILOT_CELLS_BY_PERIODS:,}; "
            "use longer periods"
        )
    count, lags, columns = np.zeros(shape), np.zeros(shape), np.zeros((*shape, len(periods) + 2))
    count[0, cluster, seat], lags[0, cluster, seat] = data.count, lag
    columns[0, cluster, seat, period] = 1
    columns[0, cluster, seat, -2] = data.condition
    columns[0, cluster, seat, -1] = (
        data.mean - np.average(data.mean, weights=data.count)
    ) / _scale(data)
    within = np.array([[data.within / _scale(data) ** 2]])
    structure = "exchangeable" if not repeated else "decay" if decays else "nested"
    found = reml.Likelihood(
        reml.Data(count, columns, lags, within, within * 0), reml.Model(structure)
    )
    if len(cluster) <= np.sum(~found.dropped):
        raise ValueError(
            "period and treatment account for every cluster; an ICC needs more clusters"
        )
    return found


def _scale(data: PilotData) -> float:
    return float(np.sqrt(data.within / data.count.sum()))


def fit(data: PilotData, decays: bool, continuous: ContinuousTime | None = None) -> Fitted:
    model = likelihood(data, decays)
    best = model.fit()
    if not best.converged[0]:
        raise ValueError(
            "the mixed model did not converge; check the columns, or use longer periods"
        )

    def icc_at(x: np.ndarray) -> list[float]:
        return [float(ratio / (1 + ratio)) for ratio in model.natural(x)["ratio"]]

    (icc,), (icc_low, icc_high) = (
        icc_at(best.x),
        icc_at(profile.parameter_interval(model, best, "ratio")),
    )
    cac, cac_interval = None, None
    if "cac" in model.names:
        high, low = np.round(
            model.natural(profile.parameter_interval(model, best, "cac"))["cac"], 12
        )
        cac, cac_interval = (
            round(float(model.natural(best.x)["cac"][0]), 12),
            (float(low), float(high)),
        )
    sd_low, sd_high = _scale(data) * np.sqrt(profile.total_variance_interval(model, best))
    clusters = model.data.count.shape[1]
    vague = {
        "icc": clusters < 10 or icc_high - icc_low > max(0.05, 3 * icc),
        "cac": cac_interval is not None and cac_interval[1] - cac_interval[0] > 0.6,
    }
    return Fitted(
        icc=icc,
        icc_interval=(icc_low, icc_high),
        cac=cac,
        cac_interval=cac_interval,
        sd=_scale(data) * float(np.sqrt(best.residual[0] / (1 - icc))),
        sd_interval=(float(sd_low), float(sd_high)),
        structure=model.model.structure,
        adjusted_for_treatment=not model.dropped[0, -1],
        on_boundary=[name for name, value in (("icc", icc), ("cac", cac)) if value in (0, 1)],
        uninformative=[name for name, wide in vague.items() if wide],
    )
