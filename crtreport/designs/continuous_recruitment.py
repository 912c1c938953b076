"""Two arms that recruit continuously, with or without a baseline period (Hooper & Copas 2021)."""

from collections.abc import Iterator

import numpy as np

from crtreport.designs.base import Choices, Facts
from crtreport.designs.continuous import DURATION, Continuous, Timetable, alike, covered
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import gls, markov
from crtreport.engine.arrays import Array, Integers, blocks
from crtreport.trial.model import Trial

BASELINE = "design.baseline"
_MOST_PLOTTED = 700


class ContinuousRecruitment(Continuous):
    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        self.control_continues: bool = trial.value("design.control_during_transition")

    def timetable(self, s: Scenarios) -> Timetable:
        # Without a baseline there is no one to see out, and so no closure.
        gap = np.where(s[BASELINE] > 0, self.transition(s), s["design.implementation"])
        gaps = np.column_stack([gap * (not self.control_continues), gap])
        return Timetable(np.column_stack([s[BASELINE]] * 2), gaps, np.array([False, True]))

    def baseline_lengths(self, point: Scenarios) -> Array:
        """Every baseline that leaves an arrival after the cross-over, from none upwards."""
        arrivals, duration = max(self.arrivals(point)[0], 1), point.fixed[DURATION]
        count = max(int(arrivals - covered(arrivals, self.transition(point)[0], duration)), 1)
        return np.asarray(np.arange(count) * duration / arrivals)

    def curves(self, s: Scenarios, clusters: Array, lengths: Array) -> Iterator[Array]:
        """The variance at each baseline length, in blocks of (scenarios, lengths)."""
        arrivals = self.arrivals(s)
        floats = 10 * (arrivals.max() + len(lengths)) * (self.degree + 3) ** 2
        for _, which in alike(arrivals):
            for block in blocks(len(which), floats):
                yield from self._curves(s.take(which[block]), clusters, lengths)

    def _curves(self, s: Scenarios, clusters: Array, lengths: Array) -> Iterator[Array]:
        arrivals, duration = max(int(self.arrivals(s)[0]), 1), s[DURATION]
        gaps = (
            covered(arrivals, gap, duration)
            for gap in (s["design.implementation"], self.transition(s))
        )
        for row, which in alike(*gaps, duration.view(np.int64)):
            before = covered(arrivals, lengths, duration[which[0]])
            after = arrivals - before - np.where(lengths > 0, row[1], row[0])
            variance = self._curve(
                s.take(which),
                clusters,
                arrivals,
                np.minimum(before, arrivals),
                np.maximum(after, 0),
            )
            yield np.where(after > 0, variance, np.inf)

    def _curve(
        self, s: Scenarios, clusters: Array, arrivals: int, before: Integers, after: Integers
    ) -> Array:
        counts = np.broadcast_to(clusters, (len(s), 2))
        prefixes = (arrivals - after if self.control_continues else before, before)
        total = self.over_sizes(
            s,
            counts,
            lambda parts: markov.curve_information(
                arrivals, self.degree, prefixes, after, counts, self.process(s, parts)
            ),
        )
        return gls.treatment_variance(total)

    def _envelope(self, spread: Scenarios, clusters: Array, lengths: Array) -> tuple[Array, Array]:
        low, high = np.full(len(lengths), np.inf), np.zeros(len(lengths))
        for block in self.curves(spread, clusters, lengths):
            low, high = np.minimum(low, block.min(axis=0)), np.maximum(high, block.max(axis=0))
        return low, high

    def _best(self, point: Scenarios, spread: Scenarios, first: int = 0) -> Choices:
        """The length of least worst-case variance. Of two that tie: none, or else the longer."""
        lengths = self.baseline_lengths(point)[first:]
        worst = self._envelope(spread, self.ratio, lengths)[1]
        best = lengths[worst <= worst.min() * (1 + 1e-12)]
        return {BASELINE: float(best[-1]) if best[0] else 0.0}

    def choose(self, point: Scenarios) -> Choices:
        rule = self.trial.value(BASELINE)
        if rule == "minimax":
            return self._best(point, self.choice_grid(point, self.stated_ranges()))
        if rule == "optimal":
            return self._best(point, point)
        return {BASELINE: 0.0} if rule == "none" else {}

    def baseline_share(self, point: Scenarios) -> float:
        return float(self.counts(point)[0][0, 1] / self.arrivals(point)[0])

    def timing(self, point: Scenarios) -> Facts:
        return super().timing(point) | {"baseline_share": self.baseline_share(point)}

    def options(self, point: Scenarios, spread: Scenarios) -> dict[str, Choices]:
        options = {"none": {BASELINE: 0.0}}
        if len(self.baseline_lengths(point)) > 1:
            options["half"] = {
                BASELINE: float(point.fixed[DURATION] - self.transition(point)[0]) / 2
            }
            options["optimal"] = self._best(point, point)
            runner_up = self._best(point, point, first=1)
            # A baseline of one arrival is no design: it only says that shorter is better.
            if (
                not options["optimal"][BASELINE]
                and runner_up[BASELINE] > self.baseline_lengths(point)[1]
            ):
                options["best_baseline"] = runner_up
            options["minimax"] = self._best(point, spread)
        return options

    def choice_figure(self, point: Scenarios, clusters: Array, spread: Scenarios) -> Facts | None:
        lengths = self.baseline_lengths(point)
        if len(lengths) < 3:
            return None
        lengths = np.append(0, lengths[1 :: 1 + len(lengths) // _MOST_PLOTTED])
        scale = clusters.mean() / self.arms(point, clusters).variance.mean()
        low, high = self._envelope(spread, clusters[0], lengths)
        gaps = np.where(lengths > 0, self.transition(point), point["design.implementation"])
        return {
            "kind": "variance_curve",
            "baseline": lengths,
            "crossover": lengths + gaps,
            "multiplier": scale * next(self.curves(point, clusters[0], lengths))[0],
            "low": scale * low,
            "high": scale * high,
        }

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        facts = super().facts(point, clusters)
        plain = not (self.averages_sizes(point) or point.get("correlation.effect_sd").any())
        concurrent = not (self.control_continues and self.timetable(point).gap.any())
        if plain and concurrent and not self.degree and point.fixed["correlation.decay"] == 1:
            # Without decay, this is a baseline and an endline survey.
            cluster, individual = (
                x[0] for x in self.effective_components(point, clusters).pooled()
            )
            before, after = facts["before"][1], max(facts["after"][1], 1)
            variance = cluster + individual / after
            explained = before * cluster**2 / (before * cluster + individual)
            facts["closed_form"] = {
                "variance": variance,
                "correlation": np.sqrt(explained / variance),
            }
        return facts


build = ContinuousRecruitment
