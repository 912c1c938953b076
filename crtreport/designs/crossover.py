"""Two sequences that alternate between the conditions, the first starting in control."""

import numpy as np

from crtreport.designs.base import Design, OnLayout
from crtreport.designs.observations import Layout
from crtreport.trial.model import Trial


def build(trial: Trial) -> Design:
    rows = np.add.outer([0, 1], np.arange(trial.design.period_count)) % 2
    return OnLayout(trial, Layout.of_periods(rows))
