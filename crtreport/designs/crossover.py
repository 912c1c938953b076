"""Two sequences that alternate between the conditions, the first starting in control."""

from crtreport.designs.base import Design, OnLayout
from crtreport.designs.observations import Layout
from crtreport.trial.model import Trial


def build(trial: Trial) -> Design:
    return OnLayout(trial, Layout.of_periods(trial.design.rows))
