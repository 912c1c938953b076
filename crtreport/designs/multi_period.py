"""Any layout of sequences by periods. Each design that has one only has to state it."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from crtreport.designs.base import Design, Facts
from crtreport.designs.outcomes import Components
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import periods, reml
from crtreport.engine.arrays import Array
from crtreport.engine.generate import Cells
from crtreport.trial.model import Trial

_STATES = {0.0: "control", 1.0: "intervention"}


class MultiPeriod(Design):
    equal_periods = True

    def __init__(
        self, trial: Trial, layout: Array | Sequence[Sequence[int | None]], gap: str = "unobserved"
    ) -> None:
        """`gap` says what an unobserved cell is, for the diagram."""
        super().__init__(trial)
        self.whole_layout, self.gap = np.array(layout, dtype=float), gap
        self.times = np.flatnonzero(~np.isnan(self.whole_layout).all(axis=0))
        self.layout = self.whole_layout[:, self.times]
        self.observed = ~np.isnan(self.layout)
        self.complete = bool(self.observed.all())
        self.structure = trial.correlation.structure or "exchangeable"
        self.cohort = trial.correlation.iac is not None

    def sizes(self, s: Scenarios) -> Array:
        """The participants analysed in a cell: (scenarios, periods), or one column if all alike."""
        return (s[self.size_key] * (1 - s["design.attrition"]))[:, None]

    def measured(self, s: Scenarios) -> Array:
        return np.asarray(self.sizes(s) * self.observed.sum(axis=1))

    def recruited(self, s: Scenarios) -> Array:
        return super().recruited(s) / (self.observed.sum(axis=1) if self.cohort else 1)

    def cluster_periods(self, s: Scenarios) -> tuple[Array, Array]:
        return self.observed.sum(axis=1)[None], np.full(len(s), float(len(self.times)))

    def covariance(self, s: Scenarios, parts: Components) -> Array:
        cluster, individual = parts.pooled()
        return periods.covariance(
            self.times,
            self.structure == "decay",
            cluster,
            s.get("correlation.cac", 1.0),
            individual[:, None] / self.sizes(s),
            s.get("correlation.iac"),
        )

    def _is_plain(self, s: Scenarios) -> bool:
        """Whether the layout is complete and compound symmetric, which needs no inversion."""
        symmetric = self.equal_periods and self.structure != "decay"
        return self.complete and symmetric and not s.get("correlation.effect_sd").any()

    def information(self, s: Scenarios, parts: Components, clusters: Array) -> Array:
        if not self._is_plain(s):
            return periods.information(
                self.layout, clusters, self.covariance(s, parts), parts.effect
            )
        cluster, individual = parts.pooled()
        individual = individual / self.sizes(s)[:, 0]
        shared = cluster * s.get("correlation.cac", 1.0) + individual * s.get("correlation.iac")
        return periods.nested_information(self.layout, clusters, cluster + individual, shared)

    def footprint(self, s: Scenarios) -> float:
        sequences, width = self.layout.shape
        return float(50 + 4 * width * (width + sequences))

    def effort(self, point: Scenarios) -> float:
        if self._is_plain(point):
            return 1 + len(self.times) ** 2 / 1000
        seen, width = self.observed.sum(axis=1), len(self.times)
        rank = np.minimum(seen, width - seen)
        flops = 4 * width**3 + np.sum(
            3 * rank**3 + 4 * rank * width * np.where(rank < seen, width, 9)
        )
        return float(self.footprint(point) / 150 + flops / 1e4 + np.count_nonzero(rank))

    def treated_share(self, point: Scenarios) -> Array:
        treated = np.nansum(self.layout * self.sizes(point), axis=1)
        return np.asarray(treated / self.measured(point)[0])

    def facts(self, point: Scenarios, clusters: Array) -> Facts:
        parts = self.effective_components(point, clusters)
        matrix = self.covariance(point, parts)[0]
        layout = self.whole_layout
        return {
            "family": "multi_period",
            "periods": layout.shape[1],
            "layout": ["".join("." if np.isnan(x) else str(int(x)) for x in row) for row in layout],
            "complete": self.complete,
            "cohort": self.cohort,
            "cells": self.observed.sum(axis=1),
            "analysed_size": self.sizes(point)[0, -1],
            "cell_variance": matrix[-1, -1],
            "correlation": matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1])
            if len(matrix) > 1
            else None,
            "closed_form": self._is_plain(point) and not self.averages_sizes(point),
            # The papers' design effect for repeated measures, where they give one.
            "repeated_measures": self.variance(point, clusters)[0]
            * clusters.sum()
            / (4 * matrix[-1, -1]),
            "diagram": {
                "kind": "calendar",
                "periods": layout.shape[1],
                "rows": [self._segments(row) for row in layout],
            },
        }

    def _segments(self, row: Array) -> list[tuple[int, int, str]]:
        segments, start = [], 0
        for state, run in groupby(_STATES.get(cell, self.gap) for cell in row):
            end = start + len(list(run))
            segments.append((start, end, state))
            start = end
        return segments

    def choice_figure(self, point: Scenarios, clusters: Array, spread: Scenarios) -> Facts | None:
        if len(self.times) < 2:
            return None
        parts = self.effective_components(point, clusters)
        ratio = np.full(self.whole_layout.shape, np.nan)
        ratio[:, self.times] = periods.cell_information(
            self.layout, clusters[0], self.covariance(point, parts)[0], parts.effect[0]
        )
        finite = np.where(np.isinf(ratio), np.nan, ratio)
        known = not np.isnan(finite).all()
        return {
            "kind": "cells",
            "variance_ratio": finite,
            "indispensable": np.argwhere(np.isinf(ratio)),
            "most": np.nanmax(finite) if known else None,
            "least": np.nanmin(finite) if known else None,
            "best_cells": np.argwhere(finite >= np.nanmax(finite) * (1 - 1e-9)) if known else [],
        }

    def scheme(self, point: Scenarios) -> Cells:
        recruited = self.sizes(point)[0] / (1 - point.fixed["design.attrition"])
        random_effect = bool(point.get("correlation.effect_sd").any())
        return Cells(
            layout=self.layout,
            sizes=self.observed * recruited,
            basis=np.eye(len(self.times)),
            models=(reml.Model(self.structure, random_effect, self.cohort),),
            times=self.times.astype(float),
            cac=point.fixed.get("correlation.cac", 1.0),
            iac=point.fixed.get("correlation.iac", 0.0),
        )
