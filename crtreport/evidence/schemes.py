"""How to draw whole trials from a design's statement."""

import numpy as np

from crtreport.designs.observations import Arrivals, Cells
from crtreport.designs.scenarios import Scenarios
from crtreport.engine import reml
from crtreport.engine.generate import ArrivalScheme, CellScheme, Scheme
from crtreport.models.study import Study


def scheme_for(study: Study, point: Scenarios) -> Scheme:
    seen, fixed = study.design.observations(point), point.fixed
    models = study.analysis.fitted_models(point, seen)
    if isinstance(seen, Arrivals):
        duration = seen.duration[0]
        return ArrivalScheme(
            expected=seen.expected[0],
            pause=seen.pause[0] / duration,
            restart=(seen.pause + seen.gap)[0] / duration,
            treated=seen.treated,
            degree=study.analysis.arrival_columns(seen).degree,
            decay=fixed["correlation.decay"] ** (duration / fixed["correlation.decay_over"]),
            models=models,
        )
    if seen.subclusters is not None:
        return _by_subcluster(study, point, seen, models)
    return CellScheme(
        layout=seen.layout.conditions,
        sizes=seen.enrolled[0] * seen.layout.observed,
        basis=seen.layout.in_period,
        models=models,
        times=seen.layout.period.astype(float),
        cac=fixed.get("correlation.cac", 1.0),
        iac=fixed.get("correlation.iac", 0.0),
        collected=seen.collected,
    )


def _by_subcluster(
    study: Study, point: Scenarios, seen: Cells, models: tuple[reml.Model, ...]
) -> CellScheme:
    """A subcluster is a cell, and the cells of a cluster share part of their variance."""
    count = point.fixed["design.subclusters"]
    if count != int(count):
        raise study.trial.error(
            "design.subclusters", "a fractional number of subclusters cannot be simulated; round it"
        )
    parts = study.model.true_components(point, seen, np.ones((1, 2)))
    own = 0.0 if parts.subcluster is None else parts.subcluster[0, 0]
    shared = parts.cluster[0, 0] - own / count
    return CellScheme(
        layout=np.repeat(seen.layout.conditions, int(count), axis=1),
        sizes=np.repeat(seen.recruited.T / count, int(count), axis=1),
        basis=np.ones((int(count), 1)),
        models=models,
        cac=float(max(shared, 0) / (shared + own)) if shared + own else 1.0,
        subcluster_share=float(own / parts.total[0, 0]),
    )
