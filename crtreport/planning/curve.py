"""`crtreport.variance_curve`."""

from dataclasses import dataclass

import numpy as np

from crtreport.designs.continuous_recruitment import ContinuousRecruitment
from crtreport.designs.scenarios import Scenarios
from crtreport.engine.arrays import Array
from crtreport.evidence.pilot import with_estimates
from crtreport.planning.plan import make_plan
from crtreport.trial.model import Trial


@dataclass(frozen=True, kw_only=True)
class VarianceCurve:
    baseline_share: Array
    multiplier: Array


def variance_curve(trial: Trial) -> VarianceCurve:
    """The variance at every baseline length, for unit outcome variance and one cluster an arm."""
    if trial.design.type != "continuous_recruitment":
        raise trial.error("design.type", "a variance curve needs type: continuous_recruitment")
    trial = with_estimates(trial)
    design, point = ContinuousRecruitment(trial), Scenarios.of(trial)
    if design.size_key not in point:
        point = make_plan(trial).point
    lengths, one_each = design.baseline_lengths(point), np.ones(2)
    variance = next(design.curves(point, one_each, lengths))[0]
    return VarianceCurve(
        baseline_share=np.arange(len(lengths)) / design.arrivals(point)[0],
        multiplier=variance / design.arms(point, one_each[None]).variance.mean(),
    )
