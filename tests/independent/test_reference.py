"""Trials with known answers: from the papers, from peers' software and from dense matrices."""

import json

import pytest

import crtreport
from tests.building import results_of
from tests.trials import ROOT

FOLDER = ROOT / "tests" / "reference"
JOINT = ("power_any", "power_all", "familywise_error")
CASES = [
    case
    for name in ("continuous", "designs", "answers", "conditions", "analyses", "real-trials")
    for case in json.loads((FOLDER / f"{name}.json").read_text())
    if "pilot" not in case["trial"]
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    solution = crtreport.solve(crtreport.load(case["trial"]))
    for name, expected in case["expect"].items():
        exact = isinstance(expected[0] if isinstance(expected, list) else expected, int)
        wanted = (
            expected
            if exact
            else pytest.approx(expected, rel=1e-5 if name in JOINT else 1e-6, abs=0)
        )
        found = getattr(solution, name.removesuffix(".sum"))
        found = sum(found) if name.endswith(".sum") else found
        assert found == wanted, f"{name}, against {case['source']}"


def case(name, **changes):
    mapping = json.loads(json.dumps(next(c["trial"] for c in CASES if c["name"] == name)))
    for section, values in changes.items():
        mapping[section] |= values
    return mapping


def test_masihambisane_as_hooper_and_copas_print_it():
    options = results_of(case("Masihambisane, no decay")).choice.options
    assert round(options["optimal"].crossovers[1]) == 15
    assert round(options["optimal"].multiplier, 3) == 0.060
    assert options["optimal"].clusters == [8, 8]
    assert round(options["half"].multiplier, 3) == 0.061


def test_masihambisane_with_decay_as_hooper_and_copas_print_it():
    options = results_of(case("Masihambisane, decay")).choice.options
    assert options["optimal"].baseline_share == 0
    assert round(options["optimal"].multiplier, 3) == 0.046
    assert options["optimal"].clusters == [6, 6]
    assert round(options["best_baseline"].crossovers[1]) == 10
    assert round(options["best_baseline"].multiplier, 3) == 0.052


GBS_PARALLEL = {"type": "parallel", "size_per_period": 5000}
NO_PERIODS = {"cac": None, "structure": None}


@pytest.mark.parametrize(
    ("mapping", "percent"),
    [
        (case("GEMS 0+55, CAC 0.5", design={"clusters_per_arm": 11}), 88.6),
        (case("PITHIA acceptance", correlation={"icc": 0.01}), 87.1),
        (case("PITHIA transition", correlation={"cac": None, "structure": "exchangeable"}), 60.1),
        (case("PITHIA eGFR", design={"clusters_per_sequence": [5, 4, 4, 4, 4]}), 64.7),
        (case("ABA", design={"groups": 30, "controls": 400, "group_size": 1e8}), 75.5),
        (case("PITHIA acceptance", test={"alpha": 0.05}), 88.6),
        (case("GBS cross-over", design=GBS_PARALLEL, correlation=NO_PERIODS), 36.1),
        (
            case("GBS cross-over", design=GBS_PARALLEL, correlation=NO_PERIODS | {"icc": 0.001}),
            91.6,
        ),
    ],
)
def test_where_the_papers_print_something_else(mapping, percent):
    """The recomputed figures in docs/validation.md."""
    assert round(100 * crtreport.solve(crtreport.load(mapping)).power, 1) == percent
