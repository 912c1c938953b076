"""What has changed since an earlier results.json, and what each change does to the answer."""

from collections.abc import Iterator
from typing import Any

from crtreport.analyses.plan import Plan, make_plan
from crtreport.analyses.solution import trial_participants
from crtreport.designs import inference
from crtreport.errors import TrialError
from crtreport.trial.document import RIVALS, bare
from crtreport.trial.dump import to_mapping
from crtreport.trial.load import load
from crtreport.trial.model import Trial
from crtreport.trial.section import ASSUMPTION_SECTIONS

Mapping = dict[str, Any]
_CALCULATED = ("trial", *ASSUMPTION_SECTIONS, "co_primary")


def earlier_trial(results: Mapping) -> Trial:
    """Only what bears on the answer: the files that it once named may be gone."""
    return load({name: results["trial"][name] for name in _CALCULATED if name in results["trial"]})


def changes(plan: Plan, results: Mapping) -> Mapping:
    earlier = earlier_trial(results)
    before = make_plan(earlier)
    old, new = (to_mapping(trial, sources=False) for trial in (earlier, plan.trial))
    stored = results["solution"]
    rows = []
    for key, patch in _differences(before.trial, plan.trial, old, new):
        entries = [_entry(mapping, key) for mapping in (old, new)]
        rows.append(
            {"key": key, "old": entries[0], "new": entries[1], "alone": _alone(old | patch, before)}
        )
    return {
        "heading": old["trial"],
        "outcome_type": earlier.outcome.type,
        "target": earlier.test.power,
        "before": {name: stored[name] for name in ("required_clusters", "participants", "power")}
        | {"required_total": before.total(stored["required_clusters"])},
        "after": _answer(plan, before),
        "reproduced": abs(before.power - stored["power"]) < 1e-6
        and list(before.clusters) == stored["clusters"],
        "rows": rows,
    }


def _entry(mapping: Mapping, key: str) -> Mapping:
    if key == "co_primary":
        return {"value": list(mapping.get(key, {})) or None}
    entry = mapping[key.split(".")[0]].get(key.split(".")[1])
    return entry if isinstance(entry, dict) else {"value": bare(entry)}


def _differences(
    earlier: Trial, now: Trial, old: Mapping, new: Mapping
) -> Iterator[tuple[str, Mapping]]:
    """Each changed key, with the sections that make that change alone."""
    for name in ASSUMPTION_SECTIONS:
        retyped = old[name].get("type") != new[name].get("type")
        for entry in dict.fromkeys([*new[name], *old[name]]):
            key = f"{name}.{entry}"
            if entry == "name" or _same(earlier, now, key) or _follows(earlier, now, key):
                continue
            if retyped and name == "design" and entry == "type":
                test = old["test"] | {"degrees_of_freedom": new["test"]["degrees_of_freedom"]}
                kept = {k: v for k, v in old["correlation"].items() if k in new["correlation"]}
                yield (
                    key,
                    {"design": new[name], "correlation": new["correlation"] | kept, "test": test},
                )
            elif retyped and entry == "type":
                yield key, {name: new[name]}
            else:
                rivals = next((group for group in RIVALS if entry in group), ())
                section = {k: v for k, v in old[name].items() if k not in rivals}
                if entry == "duration" and _tracks_duration(earlier) and _tracks_duration(now):
                    yield (
                        key,
                        {
                            name: section | {entry: new[name].get(entry)},
                            "correlation": old["correlation"] | {"decay_over": None},
                        },
                    )
                else:
                    yield key, {name: section | {entry: new[name].get(entry)}}
    if _co_primary(earlier) != _co_primary(now):
        yield "co_primary", {"co_primary": new.get("co_primary")}


def _same(earlier: Trial, now: Trial, key: str) -> bool:
    return bool(
        earlier.value(key) == now.value(key) and earlier.ranges.get(key) == now.ranges.get(key)
    )


def _tracks_duration(trial: Trial) -> bool:
    return bool(trial.correlation.decay_over == trial.value("design.duration"))


def _follows(earlier: Trial, now: Trial, key: str) -> bool:
    """Whether the key is a default that only moved because another key did."""
    if key == "design.allocation":
        return {earlier.value(key), now.value(key)} <= {None, "equal"}
    return key == "correlation.decay_over" and _tracks_duration(earlier) and _tracks_duration(now)


def _co_primary(trial: Trial) -> Mapping:
    """What each further outcome assumes that the main one does not."""
    main = dict(trial.assumptions())
    return {
        name: {k: v for k, v in each.assumptions() if k.startswith("outcome.") or v != main.get(k)}
        for name, each in trial.co_primary.items()
    }


def _alone(mapping: Mapping, before: Plan) -> Mapping | None:
    """None if the change makes no valid trial without the others."""
    try:
        return _answer(make_plan(load(mapping)), before)
    except TrialError:
        return None


def _answer(plan: Plan, before: Plan) -> Mapping:
    """Where clusters are solved for, the power is also given for the earlier number of them."""
    comparable = plan.solved_for == "clusters" and len(plan.clusters) == len(before.clusters)
    comparable &= bool(before.clusters.min() > plan.trial.test.extra_clusters)
    return {
        "required_clusters": plan.required_by_all.astype(int),
        "required_total": plan.total(plan.required_by_all),
        "participants": trial_participants(plan),
        "power": plan.power,
        "target": plan.trial.test.power,
        "power_as_before": inference.power_at(plan.design, plan.point, before.clusters)
        if comparable
        else None,
    }
