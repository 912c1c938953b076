"""A stepped wedge with continuous recruitment, in which each sequence pauses to cross over."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from crtreport.designs.base import Choices
from crtreport.designs.continuous import DURATION, Continuous, Timetable, covered
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import gls, search
from crtreport.engine.arrays import Array

_SEARCH_ARRIVALS = 600
_COMPARED_SEQUENCES = 8


class ContinuousSteppedWedge(Continuous):
    def _choices(self, times: Sequence[float] | Array) -> Choices:
        return {f"design.crossover_{index}": float(time) for index, time in enumerate(times)}

    def timetable(self, s: Scenarios) -> Timetable:
        times = np.column_stack(
            [s[f"design.crossover_{index}"] for index in range(len(self.ratio))]
        )
        duration = s[DURATION][:, None]
        # A sequence that crosses at the planned end stays in control, however long the trial runs.
        never = times >= np.minimum(duration, self.trial.value(DURATION)) - 1e-9
        pause = np.where(never, duration, np.maximum(times - self.transition(s)[:, None], 0))
        return Timetable(pause, np.where(never, 0, times - pause), np.ones(len(self.ratio), bool))

    def _even(self, point: Scenarios) -> Array:
        """Each sequence's recruiting time is split in equal steps between the conditions."""
        transition, count = self.transition(point)[0], len(self.ratio)
        steps = np.arange(1, count + 1) / (count + 1)
        return np.asarray(transition + steps * (point.fixed[DURATION] - transition))

    def _variance_at(self, point: Scenarios, times: Array, thinning: float = 1.0) -> float:
        s, clusters = point.fixing(self._choices(times)), self.ratio[None]

        def information(parts: Components) -> Array:
            return self.information(s, parts.resized(np.array([thinning])), clusters)

        return float(gls.treatment_variance(self.over_sizes(s, clusters, information))[0])

    def _optimal(self, point: Scenarios) -> Array:
        """The best of several local searches, on a grid of no more than a few hundred arrivals."""
        thinning = max(self.arrivals(point)[0] / _SEARCH_ARRIVALS, 1.0)
        coarse = point.fixing({self.size_key: point.fixed[self.size_key] / thinning})
        if self.averages_sizes(point):  # Forty times the work would barely move the optimum.
            coarse = coarse.fixing({"design.size_cv": 0.0})
        arrivals, duration = max(self.arrivals(coarse)[0], 1), point.fixed[DURATION]
        transition, count = self.transition(point)[0], len(self.ratio)
        last = max(int(arrivals - covered(arrivals, transition, duration)), 1)
        times = np.minimum(transition + np.arange(last + 1) * duration / arrivals, duration)
        times[0], times[-1] = point.fixed["design.implementation"], duration

        @cache
        def variance(places: tuple[int, ...]) -> float:
            return self._variance_at(coarse, times[list(places)], thinning)

        steps = np.arange(count)
        starts = [(steps + 1) / (count + 1), steps / (count - 1), (2 * steps >= count) * 1.0]
        starts.append(np.clip(2 * steps / (count - 1) - 0.5, 0, 1))
        found = [
            search.descend(variance, tuple(round(x * last) for x in start), last)
            for start in starts
        ]
        candidates = [self._even(point), *(times[list(places)] for places in found)]
        return min(candidates, key=lambda candidate: self._variance_at(point, candidate))

    def choose(self, point: Scenarios) -> Choices:
        rule = self.trial.value("design.crossovers")
        if isinstance(rule, tuple):
            return self._choices(rule)
        return self._choices(self._even(point) if rule == "even" else self._optimal(point))

    def options(self, point: Scenarios, spread: Scenarios) -> dict[str, Choices]:
        if self.transition(point)[0] >= point.fixed[DURATION]:
            return {}
        options = {"even": self._choices(self._even(point))}
        if self.trial.value("design.crossovers") == "optimal":
            options["optimal"] = {key: point.fixed[key] for key in options["even"]}
        elif len(self.ratio) <= _COMPARED_SEQUENCES:
            options["optimal"] = self._choices(self._optimal(point))
        return options


build = ContinuousSteppedWedge
