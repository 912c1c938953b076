"""Several conditions: each is modelled as the second of two, beside control."""

from dataclasses import replace

import numpy as np

from crtreport.designs.observations import Layout, Observations
from crtreport.designs.scenarios import Scenarios
from crtreport.engine.arrays import Array
from crtreport.models.model import EFFECT, Components, Model
from crtreport.trial import conditions
from crtreport.trial.conditions import Each


class ByCondition(Model):
    """`effect`, and so `EFFECT`, is the smallest that is tested. The rest keep their proportions.

    With a margin, `EFFECT` is every condition's.
    """

    def __init__(self, pair: Model) -> None:
        super().__init__(trial := pair.trial)
        self.pair, self.factorial = pair, bool(trial.value("design.factors"))
        rule, count = str(trial.test.comparisons), trial.design.condition_count
        self.weights = np.array(conditions.comparisons(rule, count), dtype=float)[:, 1:]
        effects = np.array(trial.effects())
        tested = (self.weights @ effects).round(12)
        self.reference = int(np.argmin(np.where(tested, np.abs(tested), np.inf)))
        self.lower = bool(tested[self.reference] < 0)
        if trial.test.margin or not tested.any():
            self.proportions = np.array([1.0, 1.0, 2.0]) if self.factorial else np.ones(count - 1)
        else:
            self.proportions = effects / (self.weights @ effects)[self.reference]

    def effects(self, s: Scenarios) -> Array:
        """Of each condition against control: (scenarios, conditions − 1)."""
        if EFFECT in s:
            return s[EFFECT][:, None] * self.proportions
        key = f"outcome.{self.trial.outcome.effect_key}"
        if isinstance(stated := self.trial.value(key), Each):
            found = [self.pair.effect(s.fixing({key: value})) for value in stated.values]
        else:
            found = [self.pair.effect(s)] * (len(self.proportions) - self.factorial)
        both = [found[0] + found[1] + s.get("outcome.interaction")] if self.factorial else []
        return np.column_stack([*found, *both])

    def tested(self, s: Scenarios) -> Array:
        return np.asarray(self.effects(s) @ self.weights.T)

    def effect(self, s: Scenarios) -> Array:
        return self.tested(s)[:, self.reference]

    def _pairs(self, s: Scenarios) -> list[Scenarios]:
        return [s.varying({EFFECT: effect}) for effect in self.effects(s).T]

    def means(self, s: Scenarios) -> Array:
        return _joined([self.pair.means(each) for each in self._pairs(s)])

    def variances(self, s: Scenarios, seen: Observations, clusters: Array) -> Array:
        return _joined([self.pair.variances(each, seen, clusters) for each in self._pairs(s)])

    def cluster_variance(self, s: Scenarios, variances: Array) -> Array | None:
        return self.pair.cluster_variance(s, variances)

    def true_components(self, s: Scenarios, seen: Observations, clusters: Array) -> Components:
        parts = [self.pair.true_components(each, seen, clusters) for each in self._pairs(s)]
        return replace(
            parts[0],
            total=_joined([part.total for part in parts]),
            cluster=_joined([part.cluster for part in parts]),
            individual=_joined([part.individual for part in parts]),
        )

    def by_cell(self, s: Scenarios, layout: Layout, parts: Components) -> tuple[Array, Array]:
        if not self.trial.has_link:
            return super().by_cell(s, layout, parts)
        each = [self.pair.by_cell(pair, layout, parts) for pair in self._pairs(s)]
        return _in_cells([one[0] for one in each], layout), _in_cells(
            [one[1] for one in each], layout
        )

    def cell_means(self, s: Scenarios, layout: Layout) -> Array:
        return _in_cells([self.pair.cell_means(each, layout) for each in self._pairs(s)], layout)

    def cv_scale(self, s: Scenarios) -> Array:
        return self.means(s)

    def margin(self, s: Scenarios) -> Array:
        return self.pair.margin(s)

    def effect_bounds(self, point: Scenarios) -> tuple[float, float]:
        moved = self.proportions[self.proportions != 0]
        ends = np.sort(np.array(self.pair.effect_bounds(point)) / moved[:, None])
        return float(ends[:, 0].max()), float(ends[:, 1].min())

    def reported(self, effect: float) -> float:
        return self.pair.reported(effect)


def _joined(pairs: list[Array]) -> Array:
    """Control's column, and then each pair's second."""
    return np.column_stack([pairs[0][:, 0], *(pair[:, 1] for pair in pairs)])


def _in_cells(pairs: list[Array], layout: Layout) -> Array:
    found = pairs[0]
    for number, values in enumerate(pairs[1:], 2):
        found = np.where(layout.numbered == number, values, found)
    return found
