"""How the chosen design fares over the ranges: one assumption at a time, and all together."""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from crtreport.designs import inference
from crtreport.designs.scenarios import Ranges, Scenarios, lattice, scaled, scattered
from crtreport.engine import search
from crtreport.engine.arrays import Array
from crtreport.planning import ranges as spans
from crtreport.planning.plan import Plan
from crtreport.planning.sweep import grid
from crtreport.reading.units import Timed
from crtreport.trial.kinds import Quantity


def sensitivity(plan: Plan, ranges: Ranges, spread: Scenarios) -> dict[str, Any] | None:
    if not ranges:
        return None
    ranking = sorted((_one_way(plan, key, *ends) for key, ends in ranges.items()), key=_swing)
    leading = {row["key"]: ranges[row["key"]] for row in ranking[:2]}
    power = plan.evaluate(spread).power
    worst = spread.take(np.array([np.argmin(power)]))
    return {
        "ranking": ranking,
        "lowest_power": power.min(),
        "highest_power": power.max(),
        "worst_case": {key: worst[key][0] for key in ranges},
        "worst_case_clusters": _required(plan, worst)[0],
        "expected_power": expected_power(plan, ranges),
        "map": _map(plan, leading) if len(leading) == 2 else None,
        "table": _table(plan, leading),
    }


def _swing(row: dict[str, Any]) -> float:
    return float(row["lowest_power"] - row["highest_power"])


def _required(plan: Plan, s: Scenarios) -> list[list[int] | None]:
    found = inference.required(plan.design, s, plan.ratio)
    return [None if np.isnan(row).any() else [int(k) for k in row] for row in found]


def _one_way(plan: Plan, key: str, low: float, high: float) -> dict[str, Any]:
    value, kind = plan.point.fixed[key], plan.trial.kind(key)
    assert isinstance(kind, Quantity)
    # The search for the breaking value goes three times the range's width beyond each end.
    gap, reach = 1e-3 * (high - low), 3 * (high - low)
    least = min(max(low - reach, kind.low + gap * (kind.ends[0] == "(")), low)
    most = max(min(high + reach, kind.high - gap * (kind.ends[1] == ")")), high)
    steps = plan.design.budget(plan.point, 21, 5)
    null = spans.null_value(plan, key)
    marks = [value] if null is None or not least <= null <= most else [value, null]
    values = np.unique([*np.linspace(low, high, steps), *np.linspace(least, most, steps), *marks])
    power = grid(plan, {key: values}).power
    inside = (values >= low) & (values <= high)
    return {
        "key": key,
        "values": values[inside],
        "power": power[inside],
        "lowest_power": power[inside].min(),
        "highest_power": power[inside].max(),
        "clusters_at_ends": _required(plan, plan.point.varying({key: [low, high]})),
        "searched": [least, most],
        "breaks": _crossings(plan, key, values, power, (low, high)),
    }


def _crossings(
    plan: Plan, key: str, values: Array, power: Array, ends: tuple[float, float]
) -> list[dict[str, Any]]:
    """The nearest value on each side of the assumed one at which the power crosses the target."""
    target, here = plan.trial.test.power, int(np.searchsorted(values, plan.point.fixed[key]))
    crossed = np.flatnonzero((power >= target) != (power[here] >= target))

    def surplus(value: float) -> float:
        return float(plan.evaluate(plan.point.fixing({key: value})).power[0] - target)

    found = []
    for side, beyond, step in (
        ("below", crossed[crossed < here][-1:], 1),
        ("above", crossed[crossed > here][:1], -1),
    ):
        for index in beyond:
            value = search.root(surplus, values[index + step], values[index], 1e-6)
            found.append({"side": side, "value": value, "in_range": ends[0] <= value <= ends[1]})
    return found


def expected_power(plan: Plan, ranges: Ranges) -> float:
    """The mean power, with each assumption uniform on its range and independent of the others."""
    count, budget = len(ranges), plan.design.budget(plan.point, 2000, 16)
    levels = min(int(budget ** (1 / count) + 1e-9), 24)
    if levels < 3:
        unit, weights = scattered(budget, count), None
    else:
        nodes, each = leggauss(levels)
        unit, weights = lattice((nodes + 1) / 2, count), lattice(each, count).prod(axis=1)
    power = plan.evaluate(plan.point.varying(scaled(unit, ranges))).power
    return float(np.average(power, weights=weights))


def _map(plan: Plan, leading: Ranges) -> dict[str, Any]:
    steps = int(np.sqrt(plan.design.budget(plan.point, 625, 25)))
    axes = {key: np.linspace(*ends, steps) for key, ends in leading.items()}
    return {"keys": list(axes), "values": list(axes.values()), "power": grid(plan, axes).power}


def _table(plan: Plan, leading: Ranges) -> dict[str, Any]:
    axes = {
        key: _levels(plan, key, *ends, fine=not index)
        for index, (key, ends) in enumerate(leading.items())
    }
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    s = plan.point.varying({key: values.ravel() for key, values in zip(axes, mesh, strict=True)})
    cells = [
        {"clusters": clusters, "power": power}
        for clusters, power in zip(_required(plan, s), plan.evaluate(s).power, strict=True)
    ]
    width = len(cells) // len(mesh[0])
    rows = [cells[start : start + width] for start in range(0, len(cells), width)]
    return {"keys": list(axes), "values": list(axes.values()), "rows": rows}


def _levels(plan: Plan, key: str, low: float, high: float, fine: bool) -> Array:
    """The ends and the assumed value, with round numbers between them where there is room."""
    value = plan.point.fixed[key]
    levels = {low, value, high}
    if (fine or len(levels) == 2) and not isinstance(plan.trial.value(key), Timed):
        for a, b in ((low, value), (value, high)):
            middle = float(f"{(a + b) / 2:.2g}")
            levels |= {middle} if a < middle < b else set()
    return np.array(sorted(levels))
