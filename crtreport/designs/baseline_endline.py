"""A baseline and an endline survey of any sizes (Copas & Hooper 2020)."""

from dataclasses import replace

import numpy as np

from crtreport import limits
from crtreport.designs import inference
from crtreport.designs.base import Choices, Facts
from crtreport.designs.multi_period import MultiPeriod
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import reml, search
from crtreport.engine.arrays import Array
from crtreport.engine.generate import Cells
from crtreport.trial.model import Trial

SHARE, BASELINE, ENDLINE = "design.baseline_share", "design.baseline_size", "design.endline_size"


class BaselineEndline(MultiPeriod):
    equal_periods = False

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial, [[0, 0], [0, 1]])
        self.prospective = trial.value("design.baseline") == "prospective"

    def surveys(self, s: Scenarios) -> Array:
        """The two sizes before attrition."""
        if SHARE in s:
            return np.column_stack([s[SHARE] * s[self.size_key], (1 - s[SHARE]) * s[self.size_key]])
        return np.column_stack([s[ENDLINE if self.cohort else BASELINE], s[ENDLINE]])

    def _kept(self, s: Scenarios) -> Array:
        """A retrospective baseline is already collected, so loses no one."""
        at_risk = np.array([self.prospective or self.cohort, True])
        return np.asarray(1 - s["design.attrition"][:, None] * at_risk)

    def sizes(self, s: Scenarios) -> Array:
        # No baseline is a vanishingly small one, so that one batch can hold both.
        return np.maximum(self.surveys(s) * self._kept(s), 1e-14)

    def measured(self, s: Scenarios) -> Array:
        return np.column_stack([(self.surveys(s) * self._kept(s)) @ [self.prospective, 1]] * 2)

    def recruited(self, s: Scenarios) -> Array:
        return np.column_stack([self.surveys(s) @ [self.prospective and not self.cohort, 1]] * 2)

    def cluster_periods(self, s: Scenarios) -> tuple[Array, Array]:
        periods = np.where(self.surveys(s)[:, 0] > 0, 2.0, 1.0)
        return periods[:, None], periods

    def size_bounds(self) -> tuple[int, int]:
        return (2 if self.cohort else 1), limits.SIZE

    def size_per_period(self, point: Scenarios) -> float | None:
        baseline, endline = self.surveys(point)[0]
        return float(endline) if baseline in (0, endline) else None

    def baseline_share(self, point: Scenarios) -> float:
        return point.fixed.get(SHARE, float(self.surveys(point)[0, 0] / self.surveys(point).sum()))

    def timing(self, point: Scenarios) -> Facts:
        return {"baseline_share": self.baseline_share(point), "surveys": self.surveys(point)[0]}

    def _split(self, point: Scenarios, share: Array | float) -> dict[str, Array | float]:
        """The keys that divide the same total in another way."""
        if self.size_key != ENDLINE:
            return {SHARE: share}
        total = float(self.surveys(point).sum())
        return {BASELINE: share * total, ENDLINE: (1 - share) * total}

    def _worst_variance(self, point: Scenarios, spread: Scenarios, shares: Array) -> Array:
        s = spread.repeated(len(shares)).varying(self._split(point, np.tile(shares, len(spread))))
        variance = self.variance(s, np.broadcast_to(self.ratio, (len(s), 2)))
        return np.asarray(variance.reshape(len(spread), -1).max(axis=0))

    def _minimax(self, point: Scenarios, spread: Scenarios, rounds: int = 7) -> float:
        return search.minimum(
            lambda shares: self._worst_variance(point, spread, shares), 0, 0.6, rounds
        )

    def _optimal(self, point: Scenarios) -> float:
        """Green's θ = (mρπ + ρ − 1)/[ρm(1 + π)], or a search where his model does not hold."""
        if self.averages_sizes(point) or point.get("correlation.effect_sd").any():
            return self._minimax(point, point, 10)
        cluster, individual = self.effective_components(point, self.ratio[None]).pooled()
        total = self.measured(point.fixing({SHARE: 0.0} if self.size_key != ENDLINE else {}))[0, 0]
        signal = float(total * cluster[0] / individual[0])
        cac = point.fixed.get("correlation.cac", 1.0)
        return (signal * cac - 1) / (signal * (1 + cac)) if signal * cac > 1 else 0.0

    def choose(self, point: Scenarios) -> Choices:
        rule = self.trial.value(SHARE)
        if rule == "minimax":
            spread = self.choice_grid(point, self.stated_ranges())
            return {SHARE: self._minimax(point, spread)}
        return {SHARE: self._optimal(point)} if rule == "optimal" else {}

    def options(self, point: Scenarios, spread: Scenarios) -> dict[str, Choices]:
        if self.cohort:
            return {}
        if not self.prospective:
            ratios = {"none": 0, "half_endline": 0.5, "equal": 1, "double": 2}
            return {name: {BASELINE: r * point.fixed[ENDLINE]} for name, r in ratios.items()}
        shares = {"none": 0.0, "half": 0.5, "optimal": self._optimal(point)}
        shares["minimax"] = self._minimax(point, spread)
        return {
            name: {key: float(value) for key, value in self._split(point, share).items()}
            for name, share in shares.items()
        }

    def choice_figure(self, point: Scenarios, clusters: Array, spread: Scenarios) -> Facts | None:
        if self.cohort:
            return super().choice_figure(point, clusters, spread)
        baseline, endline = self.surveys(point)[0]
        chosen = self.baseline_share(point) if self.prospective else baseline / endline
        x = np.union1d(np.linspace(0, max(0.5 if self.prospective else 2, chosen), 51), chosen)
        s = point.varying(self._split(point, x) if self.prospective else {BASELINE: x * endline})
        cac = point.fixed.get("correlation.cac", 1.0)
        ends = spread.get("correlation.cac", 1.0)
        lines = [
            {
                "cac": value,
                "assumed": value == cac,
                "clusters": self.ratio.mean()
                * inference.unrounded_multiple(self, s.fixing({"correlation.cac": value})),
            }
            for value in sorted({ends.min(), cac, ends.max()})
        ]
        return {
            "kind": "shares",
            "prospective": self.prospective,
            "x": x,
            "chosen": chosen,
            "lines": lines,
        }

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        surveys = self.surveys(point)[0]
        facts: Facts = super().facts(point, clusters) | {
            "surveys": surveys,
            "analysed_sizes": surveys * self._kept(point)[0],
            "prospective": self.prospective,
            "closed_form": not (
                self.averages_sizes(point) or point.get("correlation.effect_sd").any()
            ),
        }
        facts["diagram"] |= {"ticks": ["baseline", "endline"], "sizes": surveys}
        if not surveys[0]:
            facts["diagram"]["rows"] = [self._segments(np.array([np.nan, x])) for x in (0, 1)]
        if isinstance(self.trial.value(SHARE), str) and surveys[0] != round(surveys[0]):
            whole = point.fixing({SHARE: round(surveys[0]) / surveys.sum()})
            randomised = (
                clusters / (1 - point.fixed["design.cluster_loss"]) + self.trial.test.extra_clusters
            )
            facts["whole_split"] = {
                "surveys": self.surveys(whole)[0],
                "power": inference.power_at(self, whole, randomised),
            }
        return facts

    def scheme(self, point: Scenarios) -> Cells:
        scheme, surveys = super().scheme(point), self.surveys(point)[0]
        scheme = replace(scheme, sizes=np.tile(surveys, (2, 1)))
        if not surveys[0]:
            return replace(
                scheme, models=(reml.Model("exchangeable", scheme.models[0].random_effect),)
            )
        return replace(scheme, collected=0 if self.prospective else 1)


build = BaselineEndline
