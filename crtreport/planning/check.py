"""Finding every fault that only solving can find, before anything is built."""

from typing import Any

from crtreport.errors import TrialError, faults_of
from crtreport.evidence.pilot import estimate, with_estimates
from crtreport.evidence.simulation import Simulator
from crtreport.planning.changes import earlier_trial
from crtreport.planning.plan import Plan, make_plan
from crtreport.trial.model import Trial


def checked_plan(trial: Trial, earlier: dict[str, Any] | None) -> Plan:
    trial = with_estimates(trial, estimate(trial) if trial.pilot else None)
    plans, faults = [], []
    for each in (trial, *trial.alternatives.values()):
        try:
            plans.append(make_plan(each))
            if each.simulation:
                Simulator(plans[-1])
        except TrialError as error:
            faults += faults_of(error)
    try:
        if earlier is not None:
            make_plan(earlier_trial(earlier))
    except TrialError as error:
        cause = f"its trial cannot be used ({faults_of(error)[0]}); give the file unedited"
        faults += faults_of(trial.error("report.changes_since", cause))
    if faults:
        raise TrialError(faults)
    return plans[0]
