"""Small trials that tests vary."""

import copy
from pathlib import Path

import pytest

import crtreport

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted((ROOT / "config").glob("*.yaml"))
STARTERS = sorted((ROOT / "templates" / "starters").glob("*.yaml"))

_PERIODS = {"icc": 0.05, "cac": 0.8}
_TIME = {"duration": "24 months", "recruitment_rate": "40 per year", "implementation": "2 months"}
DESIGNS = {
    "continuous_recruitment": (_TIME | {"closure": "1 month"}, {"icc": 0.05, "decay": 0.7}),
    "continuous_stepped_wedge": (_TIME | {"sequences": 3}, {"icc": 0.05, "decay": 0.7}),
    "parallel": ({"cluster_size": 30}, {"icc": 0.05}),
    "parallel/periods": ({"periods": 3, "size_per_period": 10}, _PERIODS | {"structure": "decay"}),
    "parallel/three": (
        {"cluster_size": 32, "subclusters": 4},
        {"icc": 0.04, "subcluster_icc": 0.1},
    ),
    "baseline_endline": ({"cluster_size": 80}, _PERIODS),
    "baseline_endline/retrospective": (
        {"baseline": "retrospective", "baseline_size": 40, "endline_size": 30},
        _PERIODS,
    ),
    "crossover": ({"size_per_period": 12}, _PERIODS),
    "stepped_wedge": ({"sequences": 4, "size_per_period": 10}, _PERIODS),
    "stepped_wedge/cohort": ({"sequences": 3, "size_per_period": 8}, _PERIODS | {"iac": 0.4}),
    "custom": ({"layout": [[1, None], [0, 1], [None, 0]], "size_per_period": 20}, _PERIODS),
    "group_treatment": ({"group_size": 8}, {"icc": 0.05}),
    "pseudo_cluster": ({"cluster_size": 10, "majority": 0.8}, {"icc": 0.05}),
    "ring": ({"cluster_size": 40}, {"icc": 0.05}),
}
BINARY = {"type": "binary", "control": 0.3, "intervention": 0.2}
COUNT = {"type": "count", "control": 1.2, "rate_ratio": 0.75, "overdispersion": 1.5}
SURVIVAL = {"type": "time_to_event", "control": 0.4, "hazard_ratio": 0.7}


def trial(name="parallel", **sections):
    """One of DESIGNS. Each section given is merged in, or with a `type` replaces the section."""
    design, correlation = DESIGNS[name]
    mapping = {
        "trial": {"title": "A test"},
        "design": {"type": name.split("/")[0], **design},
        "outcome": BINARY if name == "ring" else {"type": "continuous", "effect": 0.3},
        "correlation": correlation,
    }
    for section, changes in sections.items():
        kept = {} if "type" in changes else mapping.get(section, {})
        mapping[section] = {k: v for k, v in (kept | changes).items() if v is not None}
    return copy.deepcopy(mapping)


def solve(name="parallel", **sections):
    return crtreport.solve(crtreport.load(trial(name, **sections)))


def refusal(source):
    with pytest.raises(crtreport.TrialError) as caught:
        crtreport.solve(crtreport.load(source))
    return str(caught.value)


def titled(title, name="parallel", **sections):
    return trial(name, **sections) | {"trial": {"title": title}}
