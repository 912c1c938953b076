"""Internal. A design's cells become the engine's inputs, by a model and an analysis."""

from crtreport.designs import design_for
from crtreport.models.difference import Difference
from crtreport.models.hazard_ratio import HazardRatio
from crtreport.models.mixed_model import MixedModel
from crtreport.models.study import Study
from crtreport.trial.model import Trial

MODELS = {"difference": Difference, "hazard_ratio": HazardRatio}


def study_of(trial: Trial) -> Study:
    design = design_for(trial)
    return Study(design, MODELS[trial.outcome.scale](trial), MixedModel(design))
