"""Every number of a dossier."""

from collections.abc import Sequence
from dataclasses import replace

from crtreport.evidence.simulation import Tally
from crtreport.planning import comparison
from crtreport.planning import ranges as spans
from crtreport.planning.cautions import cautions
from crtreport.planning.changes import changes
from crtreport.planning.choice import choice
from crtreport.planning.costs import cheapest
from crtreport.planning.describe import describe
from crtreport.planning.plan import Plan
from crtreport.planning.power_curves import power_curves
from crtreport.planning.sensitivity import sensitivity
from crtreport.planning.simulate import checked_by_simulation
from crtreport.planning.solution import summarise
from crtreport.planning.working import working
from crtreport.results.dossier import Answer, Calculation
from crtreport.results.evidence import Estimate
from crtreport.results.stored import Earlier


def answer(plan: Plan) -> Answer:
    return Answer(
        solution=summarise(plan),
        solved_for=plan.solved_for,
        test=plan.test,
        target=plan.target,
        meets_target=plan.meets_target,
        facts=describe(plan),
        working=working(plan),
        co_primary_power={name: (p.power, p.target) for name, p in plan.co_primary.items()},
        all_reach_target=all(each.meets_target for each in plan.outcomes),
        default_ranges=dict(spans.defaulted(plan)),
        pilot=plan.pilot,
    )


def calculate(
    plan: Plan,
    pilot: Estimate | None = None,
    chunks: Sequence[Tally] = (),
    earlier: Earlier | None = None,
) -> Calculation:
    plan = replace(plan, pilot=pilot)
    chosen = choice(plan)
    simulated = checked_by_simulation(plan, chunks) if chunks else None
    return Calculation(
        **vars(answer(plan)),
        choice=chosen,
        power_curves=power_curves(plan),
        sensitivity=sensitivity(plan),
        alternatives=comparison.alternatives(plan),
        co_primary=comparison.co_primary(plan),
        cheapest=cheapest(plan),
        cautions=cautions(plan, chosen.options, simulated),
        simulation=simulated,
        changes=changes(plan, earlier) if earlier else None,
    )
