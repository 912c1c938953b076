"""python -m benchmarks.studies [coverage] [agreement] [closer]

The seeded studies in docs/validation.md, as Markdown rows. They take about half an hour.
"""

import sys

import crtreport
from tests import pilots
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
    for study in (coverage, agreement, closer):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
