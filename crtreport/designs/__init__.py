"""Internal. Who is observed when, under which condition. One module a design, named by `type`."""

from importlib import import_module

from crtreport.designs.base import Design
from crtreport.trial.model import Trial


def design_for(trial: Trial) -> Design:
    design: Design = import_module(f"{__name__}.{trial.design.type}").build(trial)
    return design
