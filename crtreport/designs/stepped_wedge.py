"""Sequences that cross to the intervention one period apart."""

from crtreport.designs.base import Design, OnLayout
from crtreport.designs.observations import Layout
from crtreport.trial.model import Trial


def build(trial: Trial) -> Design:
    return OnLayout(trial, Layout.of_periods(trial.design.rows, gap="transition"))
