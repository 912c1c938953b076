"""What has changed since an earlier results.json, and what each change does to the answer."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from crtreport.designs import inference
from crtreport.errors import TrialError
from crtreport.planning.plan import Plan, make_plan
from crtreport.planning.solution import trial_participants
from crtreport.trial.document import bare
from crtreport.trial.dump import replacing, to_mapping
from crtreport.trial.load import load
from crtreport.trial.model import Trial
from crtreport.trial.sections import ASSUMPTIONS, RIVALS

Mapping = dict[str, Any]
_CALCULATED = ("trial", *ASSUMPTIONS, "co_primary")


def earlier_trial(results: Mapping) -> Trial:
    """Only what bears on the answer: the files that it once named may be gone."""
    return load({name: results["trial"][name] for name in _CALCULATED if name in results["trial"]})


def changes(plan: Plan, results: Mapping) -> Mapping:
    earlier = earlier_trial(results)
    before = make_plan(earlier)
    old, new = (to_mapping(trial, sources=False) for trial in (earlier, plan.trial))
    stored = results["solution"]
    rows = [
        _row(key, old, new, _alone(old | patch, before))
        for key, patch in _differences(before.trial, plan.trial, old, new)
    ]
    rows += _co_primary_rows(before, plan.trial, old, new)
    return {
        "heading": old["trial"],
        "target": earlier.test.power,
        "clusters_before": before.total(before.clusters),
        "before": {name: stored[name] for name in ("required_clusters", "participants", "power")}
        | {"required_total": before.total(stored["required_clusters"])},
        "after": _answer(plan, before),
        "reproduced": abs(before.power - stored["power"]) < 1e-6
        and list(before.clusters) == stored["clusters"],
        "rows": rows,
    }


def _row(key: str, old: Mapping, new: Mapping, alone: Mapping | None) -> Mapping:
    section, name = key.split(".")
    entries = (mapping[section].get(name) for mapping in (old, new))
    was, now = (entry if isinstance(entry, dict) else {"value": entry} for entry in entries)
    types = [bare(mapping["outcome"]["type"]) for mapping in (old, new)]
    return {
        "key": key,
        "outcome": None,
        "outcome_types": types,
        "old": was,
        "new": now,
        "alone": alone,
    }


def _co_primary_rows(before: Plan, now: Trial, old: Mapping, new: Mapping) -> Iterator[Mapping]:
    """Outcomes added or dropped; then each one's changes that are not the main outcome's too."""
    earlier = before.trial
    if set(earlier.co_primary) != set(now.co_primary):
        overlays = {
            name: old.get("co_primary", {}).get(name, new["co_primary"][name])
            for name in now.co_primary
        }
        was, named = ({"value": list(trial.co_primary) or None} for trial in (earlier, now))
        alone = _alone(old | {"co_primary": overlays}, before)
        yield {
            "key": "co_primary",
            "outcome": None,
            "outcome_types": [None, None],
            "old": was,
            "new": named,
            "alone": alone,
        }
    for name in (name for name in now.co_primary if name in earlier.co_primary):
        a, b = earlier.co_primary[name], now.co_primary[name]
        own, changed = (to_mapping(trial, sources=False) for trial in (a, b))
        for key, patch in _differences(a, b, own, changed):
            if _same(a, earlier, key) and _same(b, now, key):
                continue
            overlay = {section: (own | patch)[section] for section in ASSUMPTIONS}
            overlays = old["co_primary"] | {name: replacing({s: old[s] for s in overlay}, overlay)}
            yield _row(key, own, changed, _alone(old | {"co_primary": overlays}, before)) | {
                "outcome": name
            }


def _differences(
    earlier: Trial, now: Trial, old: Mapping, new: Mapping
) -> Iterator[tuple[str, Mapping]]:
    """Each changed key, with the sections that make that change alone."""
    for name in ASSUMPTIONS:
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


def _same(earlier: Trial, now: Trial, key: str) -> bool:
    return bool(
        earlier.value(key) == now.value(key) and earlier.ranges.get(key) == now.ranges.get(key)
    )


def _tracks_duration(trial: Trial) -> bool:
    return bool(trial.correlation.decay_over == trial.value("design.duration"))


def _follows(earlier: Trial, now: Trial, key: str) -> bool:
    """Whether the key is a default that only moved because another key did."""
    if None in (earlier.value(key), now.value(key)) and any(
        t.is_default(key) for t in (earlier, now)
    ):
        return True
    if key == "design.allocation":
        return {earlier.value(key), now.value(key)} <= {None, "equal"}
    return key == "correlation.decay_over" and _tracks_duration(earlier) and _tracks_duration(now)


def _alone(mapping: Mapping, before: Plan) -> Mapping | None:
    """None if the change makes no valid trial without the others."""
    try:
        return _answer(make_plan(load(mapping)), before)
    except TrialError:
        return None


def _answer(plan: Plan, before: Plan) -> Mapping:
    """Where clusters are solved for, the power is also given for the earlier number of them."""
    comparable = plan.solved_for == "clusters" and np.array_equal(
        plan.design.ratio, before.design.ratio
    )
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
