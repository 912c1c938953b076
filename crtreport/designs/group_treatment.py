"""Individuals randomised to treatment in groups. An ungrouped control is a cluster of one."""

import math
from dataclasses import replace

import numpy as np

from crtreport import limits
from crtreport.designs import inference
from crtreport.designs.base import Facts
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.designs.single_period import SinglePeriod
from crtreport.engine import power, reml, search
from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.engine.generate import Cells
from crtreport.trial.model import Trial


class GroupTreatment(SinglePeriod):
    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        self.control_size: float = trial.value("design.control_group_size")
        self.clustered = np.array([self.control_size > 1, True])

    def measured(self, s: Scenarios) -> Array:
        sizes = np.column_stack([s["design.control_group_size"], s[self.size_key]])
        return np.asarray(sizes * (1 - s["design.attrition"][:, None] * self.clustered))

    def recruited(self, s: Scenarios) -> Array:
        return np.column_stack([s["design.control_group_size"], s[self.size_key]])

    def analysed(self, s: Scenarios, clusters: Array) -> Array:
        """An ungrouped control who drops out is a cluster lost, and is lost in no other way."""
        lost = np.where(
            self.clustered, s["design.cluster_loss"][:, None], s["design.attrition"][:, None]
        )
        return np.asarray((clusters - self.trial.test.extra_clusters) * (1 - lost))

    def components(self, s: Scenarios, clusters: Array) -> Components:
        parts, icc = super().components(s, clusters), s["correlation.control_icc"]
        variance = self.arms(s, clusters).variance[:, 0]
        parts.cluster[:, 0] = icc * variance * (1 - s["correlation.cluster_r2"])
        parts.individual[:, 0] = (1 - icc) * variance * (1 - s["correlation.individual_r2"])
        return parts

    def degrees_of_freedom(self, s: Scenarios, clusters: Array) -> Array:
        if self.trial.test.degrees_of_freedom != "satterthwaite":
            return super().degrees_of_freedom(s, clusters)
        return power.satterthwaite(self.mean_variances(s, clusters) / clusters, clusters - 1)

    def free_arms(self) -> tuple[int, ...]:
        if self.trial.design.allocation:
            return ()
        counts = {1: self.trial.value("design.groups"), 0: self.trial.value("design.controls")}
        return tuple(
            arm for arm, given in counts.items() if self.trial.design.clusters or not given
        )

    def variance_scales(self, ratio: Array) -> bool:
        return False

    def growth_ratio(self, required: Array) -> Array:
        return np.asarray(required / required[1])

    def own_requirement(self, point: Scenarios) -> Array:
        design = self.trial.design
        groups, controls = (
            self.trial.value("design.groups"),
            self.trial.value("design.control_groups"),
        )
        if not design.clusters and (groups or controls):
            return self._other_arm(point, 0 if groups else 1, groups or controls)
        # An allocation is a ratio of participants, as they are what is randomised.
        parts = design.allocation if isinstance(design.allocation, tuple) else (1, 1)
        ratio = np.array([point.fixed[self.size_key] / self.control_size * parts[0] / parts[1], 1])
        balanced = inference.required(self, point, ratio)[0]
        if design.allocation or np.isnan(balanced).any():
            return np.asarray(balanced)
        return self._fewest_participants(point, balanced)

    def _complete(self, point: Scenarios, arm: int, other: Integers) -> Array:
        """Each count for the other arm, paired with the least for `arm` that reaches the power."""

        def pairs(own: Integers, which: Integers) -> Array:
            return np.column_stack([other[which], own] if arm else [own, other[which]]).astype(
                float
            )

        def reaches(own: Integers, which: Integers) -> Mask:
            found = inference.evaluate(self, point.repeated(len(which)), pairs(own, which))
            return found.power >= self.trial.test.power

        least = np.full(len(other), 2 + self.trial.test.extra_clusters)
        own = search.least_whole(reaches, least, limits.CLUSTERS)
        return np.where(own[:, None] > 0, pairs(own, np.arange(len(other))), np.nan)

    def _other_arm(self, point: Scenarios, arm: int, given: int) -> Array:
        key, wanted = ("controls", "groups") if arm else ("groups", "controls")
        if given <= self.trial.test.extra_clusters:
            raise self.trial.error(f"design.{key}", "extra_clusters leaves none that earn power")
        pair = self._complete(point, arm, np.array([given]))[0]
        if np.isnan(pair).any():
            ceiling = inference.power_at(self, point, np.roll([limits.CLUSTERS, given], arm))
            fewest = self._complete(point, 1 - arm, np.array([limits.CLUSTERS]))[0, 1 - arm]
            fewest *= self.control_size if arm else 1
            mend = (
                "aim at a larger effect"
                if np.isnan(fewest)
                else f"it takes at least {fewest:,.0f} {key}"
            )
            raise self.trial.error(
                f"design.{key}",
                f"the target power cannot be reached: however many {wanted} there are, the power "
                f"levels off at {math.floor(1000 * ceiling) / 10:g}%; {mend}",
            )
        return np.asarray(pair)

    def _fewest_participants(self, point: Scenarios, balanced: Array) -> Array:
        sizes = self.recruited(point)[0]

        def participants(groups: Integers) -> Array:
            return np.asarray(np.nan_to_num(self._complete(point, 0, groups) @ sizes, nan=np.inf))

        least, most = 2 + self.trial.test.extra_clusters, int(balanced @ sizes / sizes[1])
        groups = search.cheapest_whole(participants, least, most, 400)
        return np.asarray(self._complete(point, 0, np.array([groups]))[0])

    def separate_arms(self, point: Scenarios) -> bool:
        return True

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        facts = super().facts(point, clusters)
        facts["diagram"]["glyphs"][0] = "cluster" if self.clustered[0] else "individuals"
        return facts | {"unclustered_controls": not self.clustered[0]}

    def scheme(self, point: Scenarios) -> Cells:
        scheme = super().scheme(point)
        if self.clustered[0]:
            return scheme
        return replace(scheme, models=(reml.Model("independent"), scheme.models[1]))


build = GroupTreatment
