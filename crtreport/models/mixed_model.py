"""A mixed model whose random effects are those of the true covariance."""

from crtreport.designs.observations import Arrivals, Cells, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import reml
from crtreport.models.analysis import Analysis


class MixedModel(Analysis):
    def fitted_models(self, point: Scenarios, seen: Observations) -> tuple[reml.Model, ...]:
        varies = bool(point.fixed.get("correlation.effect_sd"))
        if isinstance(seen, Arrivals):
            decays = point.fixed["correlation.decay"] < 1
            return (reml.Model("decay" if decays else "exchangeable", varies),)
        if seen.layout.by_arm:
            return self._by_arm(point, seen, varies)
        if not seen.enrolled[0, :, 0].any():  # There is no baseline after all.
            return (reml.Model("exchangeable", varies),)
        return (
            reml.Model(self.trial.correlation.structure or "exchangeable", varies, seen.cohort),
        )

    def _by_arm(self, point: Scenarios, seen: Cells, varies: bool) -> tuple[reml.Model, ...]:
        """Where the arms' variances differ, each has a model of its own."""
        nested = seen.subclusters is not None and seen.subclusters[0] > 1
        model = reml.Model("nested" if nested else "exchangeable")
        differ = varies or "correlation.cv" in point or self.trial.outcome.type != "continuous"
        if not (differ or self.design.randomises_individuals):
            return (model,)
        return tuple(model if own else reml.Model("independent") for own in self.design.clustered)
