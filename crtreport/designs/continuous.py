"""What the designs with continuous recruitment share: arrivals at i/m, and a decaying ICC."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from crtreport.designs.base import Design, Facts
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import markov, reml
from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.engine.generate import Arrivals
from crtreport.trial.design_schemas.continuous import TIME_EFFECTS
from crtreport.trial.model import Trial

DURATION = "design.duration"


@dataclass(frozen=True)
class Timetable:
    """In months, (scenarios, sequences): recruitment stops at `pause`, and restarts `gap` later."""

    pause: Array
    gap: Array
    treated: Mask
    """Whether each sequence has the intervention after its gap."""


def whole_arrivals(expected: Array) -> Integers:
    # Rounded first, so that a half does not depend on the units it was written in.
    return np.rint(np.round(expected, 8)).astype(np.int64)


def covered(arrivals: Any, length: Any, duration: Any) -> Integers:
    """The arrivals in a length of time."""
    return np.asarray(np.floor(arrivals * length / duration + 1e-9), dtype=np.int64)


def alike(*columns: Integers) -> Iterator[tuple[Integers, Integers]]:
    """Each distinct row of these columns, with the scenarios that have it."""
    rows = np.column_stack(columns)
    if (rows == rows[0]).all():
        yield rows[0], np.arange(len(rows))
        return
    distinct, group = np.unique(rows, axis=0, return_inverse=True)
    for index, row in enumerate(distinct):
        yield row, np.flatnonzero(group.ravel() == index)


class Continuous(Design):
    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        self.degree = TIME_EFFECTS.index(trial.value("design.time_effect"))

    @abstractmethod
    def timetable(self, s: Scenarios) -> Timetable: ...

    def arrivals(self, s: Scenarios, attrition: bool = True) -> Integers:
        kept = 1 - attrition * s["design.attrition"]
        return whole_arrivals(s[self.size_key] * s[DURATION] * kept)

    def transition(self, s: Scenarios) -> Array:
        return s["design.closure"] + s["design.implementation"]

    def counts(self, s: Scenarios, attrition: bool = True) -> tuple[Integers, Integers]:
        """The arrivals observed before and after each sequence's gap."""
        table, duration = self.timetable(s), s[DURATION][:, None]
        arrivals = self.arrivals(s, attrition)[:, None]
        before = np.minimum(covered(arrivals, table.pause, duration), arrivals)
        return before, np.maximum(arrivals - before - covered(arrivals, table.gap, duration), 0)

    def process(self, s: Scenarios, parts: Components) -> markov.Process:
        steps = np.maximum(self.arrivals(s), 1) * s["correlation.decay_over"] / s[DURATION]
        return markov.Process(np.log(s["correlation.decay"]) / steps, *parts.pooled(), parts.effect)

    def information(self, s: Scenarios, parts: Components, clusters: Array) -> Array:
        treated, process = self.timetable(s).treated, self.process(s, parts)
        width = self._columns() + 1
        total = np.zeros((len(s), width, width))
        for row, which in alike(self.arrivals(s), *self.counts(s)):
            before, after = np.split(row[1:], 2)
            if not after[treated].any():
                continue
            if self.degree:
                basis = markov.polynomial_basis(row[0], self.degree)
            else:
                basis = markov.step_basis(row[0], row[0] - after[treated])
            some = markov.Process(*(values[which] for values in vars(process).values()))
            own = markov.design_information(basis, before, after, treated, clusters[which], some)
            total[which, width - own.shape[1] :, width - own.shape[1] :] = own
        return total

    def _columns(self) -> int:
        return self.degree + 1 if self.degree else len(self.ratio) + 1

    def measured(self, s: Scenarios) -> Array:
        return np.add(*self.counts(s), dtype=float)

    def recruited(self, s: Scenarios) -> Array:
        return np.add(*self.counts(s, attrition=False), dtype=float)

    def size_bounds(self) -> tuple[int, int]:
        return 2, int(self.trial.value("design.most_arrivals"))

    def size_value(self, point: Scenarios, size: Any) -> Any:
        return size / point.fixed[DURATION]

    def size_per_period(self, point: Scenarios) -> None:
        return None

    def footprint(self, s: Scenarios) -> float:
        columns = self._columns()
        return float(
            self.arrivals(s).max() * (8 + 6 * columns) + 8 * columns * (columns + len(self.ratio))
        )

    def treated_share(self, point: Scenarios) -> Array:
        treated = self.counts(point)[1][0] * self.timetable(point).treated
        return np.asarray(treated / np.maximum(self.measured(point)[0], 1))

    def timing(self, point: Scenarios) -> Facts:
        table = self.timetable(point)
        return {"pause": table.pause[0], "crossovers": (table.pause + table.gap)[0]}

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        table, duration = self.timetable(point), point.fixed[DURATION]
        before, after = self.counts(point)
        return self.timing(point) | {
            "family": "continuous",
            "arrivals": self.arrivals(point)[0],
            "recruitment_rate": point.fixed[self.size_key],
            "before": before[0],
            "after": after[0],
            "phi": np.exp(self.process(point, self.components(point, clusters)).log_phi[0]),
            "decay_over_trial": point.fixed["correlation.decay"]
            ** (duration / point.fixed["correlation.decay_over"]),
            "diagram": {
                "kind": "calendar",
                "months": duration,
                "rows": [
                    self._segments(point, *row)
                    for row in zip(table.pause[0], table.gap[0], table.treated, strict=True)
                ],
            },
        }

    def _segments(
        self, point: Scenarios, pause: float, gap: float, treated: bool
    ) -> list[tuple[float, float, str]]:
        duration, restart = point.fixed[DURATION], pause + gap
        if not gap and not treated:
            return [(0.0, duration, "control")]
        setup = max(restart - point.fixed["design.implementation"], pause) if treated else restart
        segments = [
            (0.0, pause, "control"),
            (pause, setup, "closure" if treated and pause else "unobserved"),
            (setup, restart, "implementation"),
            (restart, duration, "intervention" if treated else "control"),
        ]
        return [segment for segment in segments if segment[1] - segment[0] > 1e-9]

    def scheme(self, point: Scenarios) -> Arrivals:
        table, duration = self.timetable(point), point.fixed[DURATION]
        decay = point.fixed["correlation.decay"] ** (
            duration / point.fixed["correlation.decay_over"]
        )
        random_effect = bool(point.get("correlation.effect_sd").any())
        return Arrivals(
            expected=point.fixed[self.size_key] * duration,
            pause=table.pause[0] / duration,
            restart=(table.pause + table.gap)[0] / duration,
            treated=table.treated,
            degree=self.degree,
            decay=decay,
            models=(reml.Model("decay" if decay < 1 else "exchangeable", random_effect),),
        )
