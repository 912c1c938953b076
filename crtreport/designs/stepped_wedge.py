"""Sequences that cross to the intervention one period apart."""

import numpy as np

from crtreport.designs.base import Design, OnLayout
from crtreport.designs.observations import Layout
from crtreport.trial.model import Trial


def build(trial: Trial) -> Design:
    design = trial.design
    since_step = np.arange(design.period_count) - np.arange(1, design.sequence_count + 1)[:, None]
    in_transition = (since_step >= 0) & (since_step < trial.value("design.transition_periods"))
    rows = np.where(in_transition, np.nan, since_step >= 0)
    return OnLayout(trial, Layout.of_periods(rows, gap="transition"))
