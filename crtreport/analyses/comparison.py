"""Alternative designs and co-primary outcomes, each beside the main one."""

from typing import Any

from crtreport.analyses import ranges as spans
from crtreport.analyses.costs import cost
from crtreport.analyses.plan import Plan, make_plan
from crtreport.analyses.solution import trial_participants
from crtreport.trial.dump import plain
from crtreport.trial.model import Trial


def alternatives(plan: Plan) -> list[dict[str, Any]]:
    """The main design first, with no name."""
    if not plan.trial.alternatives:
        return []
    rows: list[dict[str, Any]] = [_row(None, plan, plan) | {"unlike": []}]
    for name, trial in plan.trial.alternatives.items():
        other = make_plan(trial)
        rows.append(_row(name, other, plan) | {"unlike": _unlike(plan, other)})
    return rows


def co_primary(plan: Plan) -> dict[str, Any] | None:
    if not plan.co_primary:
        return None
    rows = [_row(name, each, plan) for name, each in ((None, plan), *plan.co_primary.items())]
    powers = [row["power"] for row in rows]
    hardest = max(
        rows, key=lambda row: (sum(row["required_clusters"]), row["target"] - row["power"])
    )
    return {
        "outcomes": rows,
        "most_demanding": rows.index(hardest),
        # Bonferroni's bounds, which hold whatever the correlation between the outcomes.
        "family_alpha": min(sum(row["alpha"] for row in rows), 1.0),
        "joint_power": [max(1 - sum(1 - power for power in powers), 0.0), min(powers)],
    }


def _row(name: str | None, plan: Plan, main: Plan) -> dict[str, Any]:
    trial, before = plan.trial, dict(main.trial.assumptions())
    retyped = [s for s in ("design", "outcome") if trial.value(f"{s}.type") != before[f"{s}.type"]]
    return {
        "name": name,
        "outcome": trial.outcome.name,
        "outcome_type": trial.outcome.type,
        "clusters": plan.clusters.astype(int),
        "required_clusters": plan.required.astype(int),
        "total": plan.total(plan.clusters),
        "required_total": plan.total(plan.required),
        "participants": trial_participants(plan),
        "variance": plan.evaluate().variance[0],
        "power": plan.power,
        "worst_power": spans.worst_power(plan, spans.every(plan)),
        "target": trial.test.power,
        "alpha": trial.test.alpha,
        "cost": cost(plan),
        "currency": trial.costs and trial.costs.currency,
        "solved_size": {plan.design.size_key: _solved_size(plan)}
        if plan.solved_for == "size"
        else {},
        "ranges": {key: plain("", ends) for key, ends in trial.ranges.items()},
        "differences": {
            key: plain(key, value)
            for key, value in trial.assumptions()
            if key in trial.given and key != "outcome.name"
            if value != before.get(key)
            or key.split(".")[0] in retyped
            or trial.ranges.get(key) != main.trial.ranges.get(key)
        },
    }


def _solved_size(plan: Plan) -> float | str:
    size = plan.point.fixed[plan.design.size_key]
    return size if plan.trial.design.period_count else f"{12 * size:.4g} per year"


def _unlike(plan: Plan, other: Plan) -> list[str]:
    """Why the comparison is not like for like."""
    a, b = plan.trial, other.trial
    periods = (a.design.period_count, b.design.period_count)
    sizes = (plan.design.size_per_period(plan.point), other.design.size_per_period(other.point))
    # A period's length is not stated, so its size stands for it.
    same_period = sizes[0] == sizes[1] if None not in sizes else periods[0] == periods[1]
    found = {
        "period_length": max(periods) > 1
        and not same_period
        and a.correlation.icc == b.correlation.icc,
        "outcome": {**dict(a.outcome), "name": ""} != {**dict(b.outcome), "name": ""},
        "test": _differ(
            a, b, "test", ("alpha", "power", "sides", "hypothesis", "margin", "distribution")
        ),
        "correlation": _differ(a, b, "correlation", ("icc", "cv", "cac", "structure", "decay")),
        "between_periods": ("cac" in a.design.correlation_keys)
        != ("cac" in b.design.correlation_keys),
        "co_primary": bool(a.co_primary),
    }
    return [name for name, holds in found.items() if holds]


def _differ(a: Trial, b: Trial, section: str, names: tuple[str, ...]) -> bool:
    pairs = ((a.value(f"{section}.{name}"), b.value(f"{section}.{name}")) for name in names)
    return any(x != y for x, y in pairs if x is not None and y is not None)
