"""All that a pilot's fit depends on, as plain data, by which the workflow knows when to redo it."""

from dataclasses import dataclass

from crtreport.trial.model import Trial


@dataclass(frozen=True, kw_only=True)
class PilotRequest:
    file: str
    columns: dict[str, str]
    outcome_type: str
    decays: bool


def pilot_request(trial: Trial) -> PilotRequest:
    if trial.pilot is None:
        raise trial.error("pilot", "this section is missing; give the data's file as pilot.file")
    path = trial.path("pilot.file")
    if not path.is_file():
        raise trial.error(
            "pilot.file", f"there is no file {path}; paths are relative to the trial file"
        )
    return PilotRequest(
        file=str(path),
        columns={role: name for role, name in trial.pilot.columns if name is not None},
        outcome_type=trial.outcome.type,
        decays=trial.correlation.structure == "decay",
    )
