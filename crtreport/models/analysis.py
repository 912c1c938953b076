"""An analysis gives the fixed effects, the working covariance and the contrasts."""

from functools import cached_property

from crtreport.designs.base import Design
from crtreport.designs.observations import Arrivals, Cells, Layout, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import arrivals, cells, gls, reml
from crtreport.engine.arrays import Array
from crtreport.models import fixed_effects
from crtreport.models.fixed_effects import ONE_EFFECT, FixedEffects
from crtreport.models.model import Model
from crtreport.trial.design_schemas.continuous import TIME_EFFECTS


class Analysis:
    """By default: GLS under the true covariance, with the effects that the trial file names."""

    def __init__(self, design: Design, model: Model) -> None:
        self.design, self.model, self.trial = design, model, design.trial
        self._fixed: FixedEffects | None = None

    def working_covariance(
        self, s: Scenarios, seen: Observations, clusters: Array
    ) -> cells.Covariance | None:
        """None if the analysis models the true covariance."""
        return None

    def over_sizes(
        self, s: Scenarios, truth: gls.Covariance
    ) -> tuple[gls.Covariance, Array | None]:
        """The covariance, and the CV of the sizes over which its information is averaged."""
        return truth, self.model.averaged_cv(s)

    def fitted_models(self, point: Scenarios, seen: Observations) -> tuple[reml.Model, ...]:
        """The linear mixed models that a simulated trial is analysed by, if any."""
        return ()

    def estimator(self, s: Scenarios, seen: Observations, clusters: Array) -> gls.Estimator:
        if isinstance(seen, Arrivals):
            return gls.Estimator(self.arrival_columns(seen), ONE_EFFECT)
        fixed = self.fixed_effects(seen)
        return gls.Estimator(
            fixed.columns, fixed.contrasts, self.working_covariance(s, seen, clusters)
        )

    def fixed_effects(self, seen: Cells) -> FixedEffects:
        if self._fixed is None:  # A design's layout is the same in every scenario.
            self._fixed = self._fit_to(seen.layout)
        return self._fixed

    def _fit_to(self, layout: Layout) -> FixedEffects:
        return fixed_effects.fixed_effects(self.trial, layout)

    def cell_columns(self, seen: Cells) -> cells.Columns:
        return self.fixed_effects(seen).columns

    def arrival_columns(self, seen: Arrivals) -> arrivals.Columns:
        degree = TIME_EFFECTS.index(self.trial.value("design.time_effect"))
        return arrivals.Columns(seen.count, *seen.stretches, seen.treated, degree)

    @cached_property
    def biased(self) -> bool:
        """Whether it fits a constant effect to one that changes."""
        return self.trial.analysis.effect_model == "constant" and self.trial.has_curve

    @property
    def gains_with_size(self) -> bool:
        """Not for certain, where larger clusters bring more bias or shift inefficient weights."""
        return not self.biased and self.trial.analysis.working_correlation != "exchangeable"

    @cached_property
    def estimand_share(self) -> float:
        """What the analysis sets out to estimate, as a share of the full effect."""
        if self.trial.analysis.effect_model == "known_curve" or not self.trial.has_curve:
            return 1.0
        return float(fixed_effects.estimand_weights(self.trial) @ fixed_effects.curve(self.trial))
