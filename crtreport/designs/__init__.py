"""Internal. One module a design, named after its `type`: a Trial becomes the engine's inputs."""

from importlib import import_module

from crtreport.designs.base import Design
from crtreport.trial.model import Trial


def design_for(trial: Trial) -> Design:
    design: Design = import_module(f"{__name__}.{trial.design.type}").build(trial)
    return design
