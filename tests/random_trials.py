"""Seeded random trials of every design, with each kind of unknown, allowance and range."""

import random

from tests.trials import BINARY, COUNT, DESIGNS, SURVIVAL, trial

SIZES = ("cluster_size", "size_per_period", "group_size", "recruitment_rate", "endline_size")
EFFECTS = ("effect", "intervention", "rate_ratio", "hazard_ratio")


def random_trial(name, seed):
    rng = random.Random(f"{name} {seed}")
    design, correlation, test = _design(rng, name), _correlation(rng, name), _test(rng)
    one_period = name in ("parallel", "parallel/three", "group_treatment", "ring")
    outcomes = [BINARY, *[SURVIVAL] * one_period]
    if name != "ring":
        continuous = {"type": "continuous", "effect": round(rng.uniform(0.8, 2.4), 2), "sd": 4}
        outcomes += [COUNT, continuous, continuous]
    outcome = dict(rng.choice(outcomes))
    if outcome["type"] == "continuous" and rng.random() < 0.4:
        correlation["effect_sd"] = 0.5

    unknown = ("clusters", "power", "size", "effect")[seed % 4]
    if unknown != "clusters":
        many = rng.randint(3, 9) + 40 * (unknown == "size") * rng.randint(1, 2)
        grouped = {"groups": 2 * many, "controls": 25 * many}
        design |= grouped if name == "group_treatment" else {"clusters_per_arm": many}
        design.pop("allocation", None)
    if unknown == "size":
        design |= dict.fromkeys(SIZES)
    elif unknown == "effect":
        outcome |= dict.fromkeys(EFFECTS)
        test["better"] = "higher"
    elif outcome["type"] == "continuous" and rng.random() < 0.4:
        outcome["effect"] = 0.2
        test |= rng.choice([{"hypothesis": "equivalence"}, _NON_INFERIORITY]) | {"margin": 1.5}
    return trial(name, design=design, outcome=outcome, correlation=correlation, test=test)


_NON_INFERIORITY = {"hypothesis": "non_inferiority", "better": "lower"}


def _some(rng, chance, **options):
    return {key: rng.choice(values) for key, values in options.items() if rng.random() < chance}


def _design(rng, name):
    design = _some(rng, 0.3, attrition=[0.1, 0.2], cluster_loss=[0.1], size_cv=[0.3, 0.6])
    design |= _some(rng, 0.5, size_cv_method=["expected"])
    own = {
        "continuous_recruitment": {
            "baseline": ["minimax", "none", "3 months", "12 months"],
            "closure": ["0 months", "5 months"],
            "control_during_transition": [True],
            "time_effect": ["linear", "step", "step"],
        },
        "baseline_endline": {"baseline_share": ["minimax", 0.5, 0.1]},
        "stepped_wedge": {"sequences": [3, 5, 6], "transition_periods": [1], "extra_periods": [1]},
        "crossover": {"periods": [3, 4]},
        "parallel": {"allocation": ["1:2", "3:2"]},
    }
    return design | _some(rng, 0.5, **own.get(name, {}))


def _correlation(rng, name):
    icc = round(rng.uniform(0.01, 0.08), 3)
    correlation = {"icc": {"value": icc, "range": [icc / rng.choice([2, 4]), 0.09]}}
    correlation |= _some(rng, 0.2, cluster_r2=[0.3], individual_r2=[0.4])
    if "cac" in DESIGNS[name][1]:
        correlation["cac"] = rng.choice([0.6, 0.9, 1])
    if "decay" in DESIGNS[name][1]:
        correlation["decay"] = rng.choice([0.4, 0.8, 1, 1])
    return correlation | _some(rng, 0.6 * (name == "parallel/three"), subcluster_r2=[0.5])


def _test(rng):
    return _some(rng, 0.3, distribution=["normal"], power=[0.9], sides=[1], alpha=[0.01]) | _some(
        rng, 0.15, extra_clusters=[1]
    )


def random_trials(count):
    """As pytest's parameters, by name."""
    return {f"{name}-{seed}": random_trial(name, seed) for name in DESIGNS for seed in range(count)}
