"""All that a pilot's fit depends on, as plain data, by which the workflow knows when to redo it."""

from dataclasses import dataclass

from crtreport.reading.text import keyword
from crtreport.trial.analysis_schema import LINKS
from crtreport.trial.design_schemas.continuous import TIME_EFFECTS
from crtreport.trial.model import Trial


@dataclass(frozen=True, kw_only=True)
class PilotRequest:
    file: str
    columns: dict[str, str | None]
    """None where the table is said to have no such column."""
    missing: list[str] | None
    outcome_type: str
    exposure: float
    overdispersion: float
    over_time: bool
    """Whether the trial's ICC is one within a period or at an instant, and not over all time."""
    decays: bool
    period_months: float | None
    decay_months: float | None
    """Given only in continuous time, as is `degree`."""
    degree: int
    link: str | None
    """Of the trial's mixed model, if that is on a ratio scale."""
    sds: str | None
    """`split` if the trial has a cluster_period_sd; `whole` if a cluster_sd alone; else None."""


def pilot_request(trial: Trial) -> PilotRequest:
    if (pilot := trial.pilot) is None:
        raise trial.error("pilot", "this section is missing; give the data's file as pilot.file")
    path, length = trial.path("pilot.file"), trial.design.period_length
    if not path.is_file():
        raise trial.error(
            "pilot.file", f"there is no file {path}; paths are relative to the trial file"
        )
    if pilot.columns.names("exposure") and trial.outcome.type != "count":
        raise trial.error("pilot.columns.exposure", "only a count outcome has a time at risk")
    by_totals = pilot.columns.names("total") and not pilot.columns.names("sd")
    if by_totals and trial.outcome.type == "continuous":
        message = "for a continuous outcome a row's mean needs its SD too; name that column as sd"
        raise trial.error("pilot.columns.total", message)
    over, sds = trial.correlation.decay_over, trial.correlation
    return PilotRequest(
        file=str(path),
        columns={
            role: None if keyword(name) == "none" else name for role, name in pilot.columns if name
        },
        missing=None if pilot.missing is None else list(pilot.missing),
        outcome_type=trial.outcome.type,
        exposure=trial.value("outcome.exposure") or 1.0,
        overdispersion=trial.value("outcome.overdispersion") or 1.0,
        over_time=trial.design.period_count != 1,
        decays=trial.correlation.structure == "decay",
        period_months=length and float(length),
        decay_months=over and float(over),
        degree=0
        if trial.design.period_count
        else TIME_EFFECTS.index(trial.value("design.time_effect")),
        link=LINKS[trial.scale] if trial.has_link and trial.analysis.method != "gee" else None,
        sds=None
        if sds.cluster_sd is None
        else "whole"
        if sds.cluster_period_sd is None
        else "split",
    )
