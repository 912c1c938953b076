"""Stress tests: the power if something for which the trial makes no allowance comes about."""

from collections.abc import Iterator

import numpy as np

from crtreport.models import study_of
from crtreport.planning.clusters import required
from crtreport.planning.plan import Plan
from crtreport.results.record import reachable
from crtreport.results.sensitivity import Stress, StressName

ATTRITION, SIZE_CV, CAC = 0.1, 0.5, 0.8


def stress_tests(plan: Plan) -> list[Stress]:
    return list(_tests(plan))


def _tests(plan: Plan) -> Iterator[Stress]:
    trial = plan.trial

    def allowed_for(key: str) -> bool:
        return bool(trial.value(key)) or key in trial.ranges

    if not allowed_for("design.attrition"):
        yield _with(plan, "attrition", ATTRITION, "design.attrition")
    if not (allowed_for("design.cluster_loss") or allowed_for("test.extra_clusters")):
        yield _one_lost(plan)
    if not allowed_for("design.size_cv"):
        yield _with(plan, "size_cv", SIZE_CV, "design.size_cv")
    if (decaying := weakening(plan)) is not None:
        yield decaying


def _with(plan: Plan, name: StressName, amount: float, key: str, **correlation: str) -> Stress:
    changes = {f"correlation.{entry}": value for entry, value in correlation.items()}
    study = study_of(plan.trial.changed(changes)) if changes else plan.study
    point = plan.point.fixing({key: amount})
    return Stress(
        name=name,
        amount=amount,
        power=study.power(point, plan.clusters),
        clusters=reachable(required(study, point, plan.ratio)[0]),
    )


def _one_lost(plan: Plan) -> Stress:
    """From the arm or sequence where it matters most."""
    where = np.flatnonzero(plan.design.clustered)
    tried = where[np.unique(np.rint(np.linspace(0, len(where) - 1, plan.budget(200))).astype(int))]
    left = plan.clusters - np.eye(len(plan.clusters))[tried]
    # An arm that has lost its only cluster is left a vanishing part of one, and no power.
    power = plan.study.evaluate(plan.point.repeated(len(left)), np.maximum(left, 1e-9)).power
    return Stress(name="one_lost", amount=1, power=float(power.min()), clusters=None)


def weakening(plan: Plan) -> Stress | None:
    """With periods: the correlation decays from each to the next, where it is assumed not to."""
    trial, cac = plan.trial, plan.point.fixed.get("correlation.cac", 1.0)
    if not (trial.correlation.structure and trial.correlation.icc):
        return None
    periods = int(plan.seen.periods_observed[0].max())
    if periods < 2 or (cac < 1 and (periods == 2 or trial.correlation.structure == "decay")):
        return None
    return _with(plan, "decay", cac if cac < 1 else CAC, "correlation.cac", structure="decay")
