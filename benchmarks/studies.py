"""python -m benchmarks.studies [STUDY...], where each is named as a function here.

The seeded studies in docs/validation.md, as Markdown rows. They take about an hour.
"""

import sys

import crtreport
from tests import pilots, simulated
from tests.independent.test_details import STUDIED
from tests.independent.test_simulation import CASES
from tests.trials import trial


def coverage(pilot_count=1000):
    for name in pilots.KNOWN:
        shares = pilots.coverage(name, pilot_count)
        cells = [
            f"{shares[key]:.1%} |" if key in shares else "|"
            for key in ("icc", "cac", "iac", "decay", "sd")
        ]
        print(f"| {name} |", *cells, flush=True)


def agreement(replicates=4000):
    few = {"design": {"clusters_per_arm": 4, "cluster_size": 100}, "correlation": {"icc": 0.2}}
    cases = CASES | {
        f"4 an arm, {name}": trial(test={"distribution": name}, **few) for name in ("normal", "t")
    }
    cases["4 an arm, t, ICC 0.01"] = trial(
        design={"clusters_per_arm": 4}, correlation={"icc": 0.01}
    )
    for name, mapping in cases.items():
        compare(name, mapping, replicates, seed=1)


def closer():
    """The cases that `agreement` marks, with more replicates and another seed."""
    for name in ("parallel/three", "cv", "no decay", "continuous_stepped_wedge"):
        compare(name, CASES[name], 8000 if name.startswith("continuous") else 40_000, seed=2)


def analyses():
    for name, mapping in simulated.CASES.items():
        compare(name, mapping, 1000 if name in simulated.COSTLY else 2000, seed=1)


def errors():
    """The cases in `analyses` whose type I error is furthest out, at length."""
    for name in (
        "GEE, log risk, unequal sizes",
        "Cluster level, unequal sizes",
        "Linear, linear time",
    ):
        compare(name, simulated.CASES[name], 20_000, seed=2)


def strained():
    """Rare events and large variances in 32 clusters, each at the effect that has 80% power."""
    wedge = ("stepped_wedge", {"clusters_per_sequence": 8, "size_per_period": 20})
    parallel = ("parallel", {"clusters_per_arm": 16, "cluster_size": 100})
    cohort = ("stepped_wedge", {"clusters_per_sequence": 8, "size_per_period": 8})
    sds = {"icc": None, "cac": None, "structure": "exchangeable"}
    cases = [
        *((wedge, "odds", p, sds | {"cluster_sd": 0.3}) for p in (0.3, 0.1, 0.05, 0.02)),
        *(
            (wedge, "odds", p, sds | {"cluster_sd": sd})
            for p in (0.3, 0.05)
            for sd in (0.6, 1, 1.5)
        ),
        *((wedge, "rate", 0.5, sds | {"cluster_sd": sd}) for sd in (0.3, 0.6, 1)),
        *(
            (parallel, "odds", p, {"icc": None, "cluster_sd": sd})
            for p in (0.3, 0.03)
            for sd in (0.3, 1)
        ),
        *((cohort, "odds", 0.3, sds | {"cluster_sd": 0.3, "individual_sd": sd}) for sd in (1, 2)),
        *((wedge, "gee", p, {"icc": icc}) for p, icc in ((0.3, 0.02), (0.3, 0.2), (0.05, 0.02))),
        *(
            (parallel, "gee", p, {"icc": icc})
            for p, icc in ((0.03, 0.005), (0.1, 0.05), (0.3, 0.2))
        ),
    ]
    for (name, design), model, control, correlation in cases:
        ratio = "rate_ratio" if model == "rate" else "odds_ratio"
        outcome = {"type": "count" if model == "rate" else "binary", "control": control, ratio: 0.5}
        method = "gee" if model == "gee" else "mixed_model"
        mapping = simulated.analysed(name, outcome, correlation, design, method=method)
        mapping["outcome"][ratio] = crtreport.solve(crtreport.load(mapping)).detectable_effect
        spread = ", ".join(
            f"{key} {x}" for key, x in correlation.items() if x and key != "structure"
        )
        label = f"{model} | {name} | {control} | {spread} | {mapping['outcome'][ratio]:.2f}"
        compare(label, mapping, 1000 if "individual_sd" in correlation else 2000, seed=1)


def details():
    for name, mapping in STUDIED.items():
        compare(name, mapping, 4000, seed=2)
    by_t_test = STUDIED["few pairs"] | {"analysis": {"method": "cluster_level"}}
    compare("few pairs, by t test", by_t_test, 20_000, seed=1)


def compare(name, mapping, replicates, seed):
    loaded = crtreport.load(mapping | {"simulation": {"replicates": replicates, "seed": seed}})
    found, clusters = crtreport.simulate(loaded), sum(crtreport.solve(loaded).clusters)
    low, high = found.power_interval
    mark = "" if low <= found.formula_power <= high else " *"
    print(
        f"| {name} | {clusters} | {found.formula_power:.1%} | {found.power:.1%}{mark} |",
        f"{found.type_one_error:.1%} | {found.failed_fits} |",
        flush=True,
    )


if __name__ == "__main__":
    for study in (coverage, agreement, closer, analyses, errors, strained, details):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
