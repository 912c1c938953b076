"""What a reviewer would query in this trial. The thresholds are listed in docs/dossier.md."""

from collections.abc import Iterator
from typing import Any

from crtreport.evidence.pilot import Estimate
from crtreport.evidence.simulation import Simulated, exact_interval
from crtreport.planning import ranges as spans
from crtreport.planning.plan import Plan
from crtreport.planning.working import expected_events

Caution = dict[str, Any]

FEW_CLUSTERS, VERY_FEW_CLUSTERS = 30, 10
FEW_EVENTS, FEW_EVENTS_IN_A_CELL = 30, 5
PLATEAU_GAIN = 0.10
LONG_MONTHS, LONG_PERIODS = 12, 3
SHORT_OF_OPTIMUM = 0.05
MANY_FAILURES = 0.01


def cautions(
    plan: Plan, options: dict[str, Any], pilot: Estimate | None, simulated: Simulated | None
) -> list[Caution]:
    """Each has a `name` and its numbers. The `serious` ones come first, and go on page 1."""
    found = [*_target(plan), *_numbers(plan), *_correlation(plan), *_baseline(options)]
    if pilot is not None:
        found += _pilot(plan, pilot)
    if simulated is not None:
        found += _simulation(plan, simulated)
    return sorted(found, key=lambda c: (not c["serious"], c["name"] != "target_missed"))


def _target(plan: Plan) -> Iterator[Caution]:
    for name, each in ((None, plan), *plan.co_primary.items()):
        if each.power < each.trial.test.power:
            yield {
                "name": "target_missed",
                "serious": True,
                "outcome": name,
                "power": each.power,
                "target": each.trial.test.power,
                "required_clusters": each.required.astype(int),
            }
        elif (stated := spans.stated(each)) and (
            worst := spans.worst_power(each, stated)
        ) < each.trial.test.power:
            yield {
                "name": "missed_in_range",
                "serious": True,
                "outcome": name,
                "power": worst,
                "target": each.trial.test.power,
            }


def _numbers(plan: Plan) -> Iterator[Caution]:
    design, point = plan.design, plan.point
    clusters = plan.total(plan.clusters)
    if clusters < FEW_CLUSTERS:
        serious = clusters < VERY_FEW_CLUSTERS or plan.trial.test.distribution == "normal"
        yield {"name": "few_clusters", "serious": serious, "clusters": clusters}
    events = expected_events(plan)
    if events and (events["fewer"] < FEW_EVENTS or events["per_cell"] < FEW_EVENTS_IN_A_CELL):
        yield {"name": "few_events", "serious": events["fewer"] < FEW_EVENTS}
    doubled = plan.evaluate(point.fixing({design.size_key: 2 * point.fixed[design.size_key]}))
    gain = 1 - doubled.variance[0] / plan.evaluate().variance[0]
    if gain < PLATEAU_GAIN:
        yield {"name": "plateau", "serious": False, "gain": gain, "power": doubled.power[0]}


def _correlation(plan: Plan) -> Iterator[Caution]:
    fixed = plan.point.fixed
    if not fixed.get("correlation.icc"):
        return
    if fixed.get("correlation.decay") == 1 and fixed["design.duration"] >= LONG_MONTHS:
        weaker = {"correlation.decay": 0.5, "correlation.decay_over": fixed["design.duration"]}
    elif plan.trial.design.period_count >= LONG_PERIODS and fixed.get("correlation.cac", 1) == 1:
        weaker = {"correlation.cac": 0.8}
    else:
        return
    yield {
        "name": "no_decay",
        "serious": False,
        "power": plan.evaluate(plan.point.fixing(weaker)).power[0],
    }


def _baseline(options: dict[str, Any]) -> Iterator[Caution]:
    if "optimal" in options and "baseline_share" in options["optimal"]:
        excess = options["chosen"]["variance"] / options["optimal"]["variance"] - 1
        if excess > SHORT_OF_OPTIMUM:
            yield {
                "name": "short_of_optimum",
                "serious": excess > 4 * SHORT_OF_OPTIMUM,
                "excess": excess,
            }


def _pilot(plan: Plan, pilot: Estimate) -> Iterator[Caution]:
    used = {key.split(".")[1] for key in plan.trial.estimated}
    for name, which in (
        ("pilot_too_small", pilot.uninformative),
        ("pilot_on_boundary", pilot.on_boundary),
    ):
        if which:
            yield {"name": name, "serious": bool(used.intersection(which)), "estimates": which}


def _simulation(plan: Plan, simulated: Simulated) -> Iterator[Caution]:
    """A disagreement is one beyond a 99% interval, so that chance seldom raises a caution."""
    count, test = simulated.replicates, plan.trial.test
    low, high = exact_interval(round(simulated.power * count), count, 0.99)
    if not low <= simulated.formula_power <= high:
        serious = simulated.formula_power > high and simulated.power < test.power
        yield {"name": "simulated_power", "serious": serious}
    nominal = test.level
    low, high = exact_interval(round(simulated.type_one_error * count), count, 0.99)
    if nominal < low or (nominal > high and test.hypothesis != "equivalence"):
        yield {"name": "simulated_error", "serious": nominal < low}
    if simulated.failed_fits > MANY_FAILURES * 2 * count:
        yield {"name": "failed_fits", "serious": False}
