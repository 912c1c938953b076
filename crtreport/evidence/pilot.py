"""`crtreport.estimate`: the SD, ICC and CAC from pilot data, and `from_pilot`."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from crtreport import limits
from crtreport.engine import profile, reml
from crtreport.errors import Fault, TrialError
from crtreport.evidence import pilot_table
from crtreport.evidence.pilot_table import PilotData
from crtreport.results.evidence import Estimate
from crtreport.trial.model import Trial
from crtreport.trial.schemas import Columns


def estimate(trial: Trial) -> Estimate:
    """Fit a linear mixed model to the trial's pilot data by REML, with 95% profile intervals."""
    if trial.pilot is None:
        raise trial.error("pilot", "this section is missing; give the data's file as pilot.file")
    path = trial.path("pilot.file")
    if not path.is_file():
        raise trial.error(
            "pilot.file", f"there is no file {path}; paths are relative to the trial file"
        )
    return estimate_file(path, trial.pilot.columns, trial.outcome.type, trial.correlation.structure)


def estimate_file(
    path: Path, columns: Columns, outcome_type: str, structure: str | None
) -> Estimate:
    data = pilot_table.read(path, columns)
    try:
        if outcome_type in ("binary", "time_to_event") and not data.binary:
            raise ValueError(
                f"for a {outcome_type} outcome, the values must be 0 and 1, or yes and no"
            )
        return fit(data, structure == "decay")
    except ValueError as error:
        raise TrialError(Fault(str(error), file=str(path))) from None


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
    if decays and repeated and not data.in_time_order:
        raise ValueError(
            "decay needs the periods in order, which their labels leave ambiguous; "
            "number them, or write dates as 2024-01-31"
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


def fit(data: PilotData, decays: bool) -> Estimate:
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
    return Estimate(
        icc=icc,
        icc_interval=(icc_low, icc_high),
        cac=cac,
        cac_interval=cac_interval,
        sd=_scale(data) * float(np.sqrt(best.residual[0] / (1 - icc))),
        sd_interval=(float(sd_low), float(sd_high)),
        structure=model.model.structure,
        rows=int(data.count.sum()),
        incomplete_rows=data.incomplete_rows,
        clusters=clusters,
        periods=len(np.unique(data.period)),
        adjusted_for_treatment=not model.dropped[0, -1],
        on_boundary=[name for name, value in (("icc", icc), ("cac", cac)) if value in (0, 1)],
        uninformative=[name for name, wide in vague.items() if wide],
    )


def with_estimates(trial: Trial, found: Estimate | None = None) -> Trial:
    """The trial with each `from_pilot` replaced by its estimate, interval and source."""
    if not isinstance(trial, Trial):
        raise TypeError("a trial is needed here: pass what crtreport.load returns")
    variants = (*trial.alternatives.values(), *trial.co_primary.values())
    if not any(each.awaiting_pilot for each in (trial, *variants)):
        return trial
    found = found or estimate(trial)
    values, ranges, sources = {}, dict(trial.ranges), dict(trial.sources)
    for key in sorted(trial.awaiting_pilot):
        name = key.split(".")[1]
        if getattr(found, name) is None:
            raise trial.error(
                key, "the pilot observes no cluster in two periods; give this a value"
            )
        values[key], ranges[key] = getattr(found, name), tuple(getattr(found, f"{name}_interval"))
        sources.setdefault(key, f"pilot data, {PureWindowsPath(trial.value('pilot.file')).name}")
    filled = replace(
        trial.changed(values),
        ranges=ranges,
        sources=sources,
        awaiting_pilot=frozenset(),
        estimated=trial.awaiting_pilot,
        alternatives={
            name: with_estimates(each, found) for name, each in trial.alternatives.items()
        },
        co_primary={name: with_estimates(each, found) for name, each in trial.co_primary.items()},
    )
    if (filled.correlation.subcluster_icc or 1) < (filled.correlation.icc or 0):
        message = f"this must be at least the pilot's icc, {found.icc:.3g}"
        raise trial.error("correlation.subcluster_icc", message)
    return filled
