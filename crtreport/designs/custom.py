"""A layout that the user draws."""

from crtreport.designs.base import Design, OnLayout
from crtreport.designs.observations import Layout
from crtreport.trial.model import Trial


def build(trial: Trial) -> Design:
    return OnLayout(trial, Layout.of_periods(trial.value("design.layout")))
