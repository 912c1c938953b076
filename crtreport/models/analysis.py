"""An analysis gives the fixed effects, the working covariance and the contrasts."""

from abc import ABC, abstractmethod

import numpy as np

from crtreport.designs.base import Design
from crtreport.designs.observations import Arrivals, Cells, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import arrivals, cells, gls, reml
from crtreport.trial.design_schemas.continuous import TIME_EFFECTS

_ONE_EFFECT = np.ones((1, 1))


class Analysis(ABC):
    """By default: one constant effect, adjusted for time as the trial file says."""

    def __init__(self, design: Design) -> None:
        self.design, self.trial = design, design.trial
        self._cell_columns: cells.Columns | None = None

    @abstractmethod
    def working_covariance(self, truth: gls.Covariance) -> cells.Covariance | None:
        """None if the analysis models the true covariance."""

    @abstractmethod
    def fitted_models(self, point: Scenarios, seen: Observations) -> tuple[reml.Model, ...]:
        """What a simulated trial is analysed by: one model, or one for each arm."""

    def estimator(self, seen: Observations, truth: gls.Covariance) -> gls.Estimator:
        columns = self.cell_columns(seen) if isinstance(seen, Cells) else self.arrival_columns(seen)
        return gls.Estimator(columns, _ONE_EFFECT, self.working_covariance(truth))

    def cell_columns(self, seen: Cells) -> cells.Columns:
        if self._cell_columns is None:  # A design's layout is the same in every scenario.
            layout = seen.layout
            time = layout.in_period if layout.splits_periods else None
            self._cell_columns = cells.Columns(layout.observed, layout.treated[..., None], time)
        return self._cell_columns

    def arrival_columns(self, seen: Arrivals) -> arrivals.Columns:
        degree = TIME_EFFECTS.index(self.trial.value("design.time_effect"))
        return arrivals.Columns(seen.count, *seen.stretches, seen.treated, degree)
