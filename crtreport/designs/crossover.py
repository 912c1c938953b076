"""Two sequences that alternate between the conditions, the first starting in control."""

import numpy as np

from crtreport.designs.multi_period import MultiPeriod
from crtreport.trial.model import Trial


def build(trial: Trial) -> MultiPeriod:
    return MultiPeriod(trial, np.add.outer([0, 1], np.arange(trial.design.period_count)) % 2)
