"""Sequences that cross to the intervention one period apart."""

import numpy as np

from crtreport.designs.multi_period import MultiPeriod
from crtreport.trial.model import Trial


def build(trial: Trial) -> MultiPeriod:
    design = trial.design
    since_step = np.arange(design.period_count) - np.arange(1, design.sequence_count + 1)[:, None]
    in_transition = (since_step >= 0) & (since_step < trial.value("design.transition_periods"))
    return MultiPeriod(trial, np.where(in_transition, np.nan, since_step >= 0), gap="transition")
