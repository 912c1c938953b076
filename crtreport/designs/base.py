"""What every design provides, and the adjustments that all of them share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from crtreport import limits
from crtreport.designs import outcomes
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Ranges, Scenarios, across
from crtreport.engine import gls, sizes
from crtreport.engine.arrays import Array, Integers, blocks
from crtreport.engine.generate import Scheme
from crtreport.trial.model import Trial
from crtreport.trial.rules import minimax_keys

_SIMPLE_RATIO = 4

Choices = dict[str, float]
Facts = dict[str, Any]


class Design(ABC):
    """`s` is many scenarios and `point` is one. `clusters` is (scenarios, sequences)."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.size_key = f"design.{trial.design.size_key}"
        self.ratio = np.array(trial.design.ratio, dtype=float)
        if not trial.design.allocation and self.ratio.max() > _SIMPLE_RATIO:
            # Clusters such as 14 and 15 are no allocation to multiply: they grow one at a time.
            self.ratio /= self.ratio.max()
        self.clustered = np.ones(len(self.ratio), bool)

    # Statistics

    @abstractmethod
    def information(self, s: Scenarios, parts: Components, clusters: Array) -> Array:
        """The information matrix, for clusters that are all of the mean size."""

    @abstractmethod
    def measured(self, s: Scenarios) -> Array:
        """The prospective measurements analysed in one cluster of each sequence."""

    def recruited(self, s: Scenarios) -> Array:
        return self.measured(s) / (1 - s["design.attrition"][:, None])

    def cluster_periods(self, s: Scenarios) -> tuple[Array, Array]:
        """The periods observed in each sequence, and in any."""
        return np.ones((len(s), len(self.ratio))), np.ones(len(s))

    def analysed(self, s: Scenarios, clusters: Array) -> Array:
        """The clusters that earn power, of those randomised."""
        return (clusters - self.trial.test.extra_clusters) * (1 - s["design.cluster_loss"][:, None])

    def arms(self, s: Scenarios, clusters: Array) -> outcomes.Arms:
        return outcomes.arms(self.trial.outcome.type, s)

    def components(self, s: Scenarios, clusters: Array) -> Components:
        return outcomes.components(self.trial.outcome.type, s, self.arms(s, clusters))

    def averages_sizes(self, s: Scenarios) -> bool:
        return self.trial.design.size_cv_method == "expected" and bool(s["design.size_cv"].any())

    def effective_components(self, s: Scenarios, clusters: Array) -> Components:
        """With the conservative allowance for unequal sizes, if that is the method."""
        parts = self.components(s, clusters)
        return parts if self.averages_sizes(s) else parts.inflated(1 + s["design.size_cv"] ** 2)

    def over_sizes(
        self, s: Scenarios, clusters: Array, information: Callable[[Components], Array]
    ) -> Array:
        """The information, allowing for unequal cluster sizes."""
        parts = self.effective_components(s, clusters)
        if not self.averages_sizes(s):
            return information(parts)
        total: Any = 0.0
        for size, weight in zip(*sizes.gamma_mixture(s["design.size_cv"]), strict=True):
            total = total + (information(parts.resized(size)).T * weight).T
        return np.asarray(total)

    def variance(self, s: Scenarios, clusters: Array) -> Array:
        """Of the effect's estimator, for these analysed clusters."""
        result = np.empty(len(s))
        for block in blocks(len(s), self.footprint(s)):
            result[block] = gls.treatment_variance(
                self._information(s.take(block), clusters[block])
            )
        return result

    def _information(self, s: Scenarios, clusters: Array) -> Array:
        return self.over_sizes(s, clusters, lambda parts: self.information(s, parts, clusters))

    def degrees_of_freedom(self, s: Scenarios, clusters: Array) -> Array:
        if "test.degrees_of_freedom" in s:
            return s["test.degrees_of_freedom"]
        if self.trial.test.degrees_of_freedom == "cluster_periods":
            cells, periods = self.cluster_periods(s)
            return np.asarray(np.sum(clusters * cells, axis=1) - periods - 1)
        return np.asarray(clusters.sum(axis=1) - 2)

    # Solving

    def size_bounds(self) -> tuple[int, int]:
        return 1, limits.SIZE

    def size_value(self, point: Scenarios, size: Any) -> Any:
        """The value of `size_key` that means this many participants."""
        return size

    def size(self, point: Scenarios) -> float:
        """The inverse of `size_value`."""
        return point.fixed[self.size_key] / float(self.size_value(point, 1.0))

    def allocate(self, multiple: Integers, ratio: Array) -> Array:
        return np.asarray(np.ceil(multiple[:, None] * ratio - 1e-9))

    def variance_scales(self, ratio: Array) -> bool:
        """Whether the analysed clusters keep one ratio, so that one variance serves for all."""
        return not self.trial.test.extra_clusters or bool(np.ptp(ratio) == 0)

    def own_requirement(self, point: Scenarios) -> Array | None:
        """The clusters required, if they are not simply a multiple of the allocation."""
        return None

    def free_arms(self) -> tuple[int, ...]:
        """The arms whose clusters are solved for one by one, if there is no allocation to keep."""
        return ()

    def growth_ratio(self, required: Array) -> Array:
        """The ratio in which clusters are added when an assumption changes."""
        return self.ratio

    def choose(self, point: Scenarios) -> Choices:
        """Settle what the trial file leaves to a rule, such as an optimal baseline."""
        return {}

    def stated_ranges(self) -> Ranges:
        return {key: self.trial.ranges[key] for key in minimax_keys(self.trial)}

    def choice_grid(self, point: Scenarios, ranges: Ranges) -> Scenarios:
        """One grid for minimax and for the table of choices, so that the two agree."""
        return across(point, ranges, self.budget(point, 441, 25))

    # Cost of computing

    def footprint(self, s: Scenarios) -> float:
        """The floats that one scenario needs while it is worked."""
        return 100

    def effort(self, point: Scenarios) -> float:
        """Roughly the microseconds that a scenario takes. Grids are coarser where it is high."""
        return self.footprint(point) / 100

    def budget(self, point: Scenarios, most: int, least: int = 9) -> int:
        """How many scenarios, up to `most`, take about a third of a second."""
        effort = self.effort(point) * (sizes.NODES if self.averages_sizes(point) else 1)
        return int(np.clip(3e5 / effort, least, most))

    # Reporting

    @abstractmethod
    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        """What the design's words, worked calculation and diagram need."""

    @abstractmethod
    def scheme(self, point: Scenarios) -> Scheme:
        """How to simulate and analyse the trial."""

    def size_per_period(self, point: Scenarios) -> float | None:
        return point.fixed[self.size_key]

    def baseline_share(self, point: Scenarios) -> float | None:
        return None

    @abstractmethod
    def treated_share(self, point: Scenarios) -> Array:
        """The share of each sequence's measurements that are under the intervention."""

    def timing(self, point: Scenarios) -> Facts:
        """What the design's choice came to."""
        return {}

    def options(self, point: Scenarios, spread: Scenarios) -> dict[str, Choices]:
        """Other ways to make this design's choice, by name."""
        return {}

    def choice_figure(self, point: Scenarios, clusters: Array, spread: Scenarios) -> Facts | None:
        """The numbers for the figure that informs the choice of design."""
        return None
