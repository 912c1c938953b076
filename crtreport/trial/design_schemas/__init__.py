"""The `design` section: the keys of each type."""

from crtreport.trial.design_schemas.arms import GroupTreatment, Parallel, PseudoCluster, Ring
from crtreport.trial.design_schemas.base import DesignSchema
from crtreport.trial.design_schemas.continuous import ContinuousRecruitment, ContinuousSteppedWedge
from crtreport.trial.design_schemas.periods import BaselineEndline, Crossover, Custom, SteppedWedge

DESIGN_SCHEMAS: dict[str, type[DesignSchema]] = {
    "continuous_recruitment": ContinuousRecruitment,
    "parallel": Parallel,
    "baseline_endline": BaselineEndline,
    "crossover": Crossover,
    "stepped_wedge": SteppedWedge,
    "custom": Custom,
    "continuous_stepped_wedge": ContinuousSteppedWedge,
    "group_treatment": GroupTreatment,
    "pseudo_cluster": PseudoCluster,
    "ring": Ring,
}
