"""A layout that the user draws."""

from crtreport.designs.multi_period import MultiPeriod
from crtreport.trial.model import Trial


def build(trial: Trial) -> MultiPeriod:
    return MultiPeriod(trial, trial.value("design.layout"))
