"""`crtreport.estimate`: the SD, ICC and CAC from pilot data, and `from_pilot`."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from crtreport.errors import Fault, TrialError, faults_of
from crtreport.evidence import pilot_table
from crtreport.evidence.pilot_fit import fit
from crtreport.results.evidence import Estimate
from crtreport.trial.model import Trial
from crtreport.trial.pilot_request import PilotRequest, pilot_request
from crtreport.trial.schemas import Columns


def estimate(trial: Trial) -> Estimate:
    """Fit a linear mixed model to the trial's pilot data by REML, with 95% profile intervals."""
    return fit_pilot(pilot_request(trial))


def fit_pilot(request: PilotRequest, copy: Path | None = None) -> Estimate:
    """`copy` is read in the file's place, if it is given."""
    try:
        data, in_time_order, binary, incomplete = pilot_table.read(
            copy or Path(request.file), Columns(**request.columns)
        )
        if request.outcome_type in ("binary", "time_to_event") and not binary:
            raise ValueError(
                f"for a {request.outcome_type} outcome, the values must be 0 and 1, or yes and no"
            )
        if request.decays and not in_time_order:
            raise ValueError(
                "decay needs the periods in order, which their labels leave ambiguous; "
                "number them, or write dates as 2024-01-31"
            )
        fitted = fit(data, request.decays)
    except TrialError as error:
        raise TrialError(replace(fault, file=request.file) for fault in faults_of(error)) from None
    except ValueError as error:
        raise TrialError(Fault(str(error), file=request.file)) from None
    return Estimate(
        **vars(fitted),
        rows=int(data.count.sum()),
        incomplete_rows=incomplete,
        clusters=len(np.unique(data.cluster)),
        periods=len(np.unique(data.period)),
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
