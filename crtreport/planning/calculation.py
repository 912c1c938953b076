"""Every number of a dossier, as plain data. Nothing here depends on a title or a source."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from crtreport.evidence import simulation
from crtreport.evidence.pilot import Estimate
from crtreport.planning import comparison
from crtreport.planning import ranges as spans
from crtreport.planning.cautions import cautions
from crtreport.planning.changes import changes
from crtreport.planning.choice import choice
from crtreport.planning.costs import cheapest
from crtreport.planning.plan import Plan
from crtreport.planning.power_curves import power_curves
from crtreport.planning.sensitivity import sensitivity
from crtreport.planning.solution import summarise
from crtreport.planning.working import working


def answer(plan: Plan) -> dict[str, Any]:
    """The part that `crtreport check` needs."""
    found = {
        "solution": asdict(summarise(plan)),
        "solved_for": plan.solved_for,
        "facts": plan.design.facts(plan.point, plan.analysed),
        "working": working(plan),
        "co_primary_power": {
            name: [p.power, p.trial.test.power] for name, p in plan.co_primary.items()
        },
        "all_reach_target": all(
            p.power >= p.trial.test.power for p in (plan, *plan.co_primary.values())
        ),
    }
    return dict(plain_data(found))


def calculate(
    plan: Plan,
    pilot: Estimate | None = None,
    chunks: Iterable[Mapping[str, int]] = (),
    earlier: dict[str, Any] | None = None,
) -> dict[str, Any]:
    ranges = spans.every(plan)
    spread = spans.spanning(plan, ranges)
    chosen = choice(plan)
    simulated = simulation.combine(plan, chunks) if chunks else None
    found = {
        "default_ranges": spans.defaulted(plan),
        "choice": chosen,
        "power_curves": power_curves(plan, spread),
        "sensitivity": sensitivity(plan, ranges, spread),
        "alternatives": comparison.alternatives(plan),
        "co_primary": comparison.co_primary(plan),
        "cheapest": cheapest(plan),
        "cautions": cautions(plan, chosen["options"], pilot, simulated),
        "pilot": pilot and asdict(pilot),
        "simulation": simulated and asdict(simulated) | {"nominal_level": plan.trial.test.level},
        "changes": earlier and changes(plan, earlier),
    }
    return answer(plan) | dict(plain_data(found))


def plain_data(value: Any) -> Any:
    """Lists, dicts and numbers that strict JSON can hold: what is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
