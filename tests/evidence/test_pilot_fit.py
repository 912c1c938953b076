"""What the fit refuses, and what the dossier says of it."""

import pytest

import crtreport
from crtreport import limits
from crtreport.evidence.pilot_data import ContinuousTime
from crtreport.evidence.pilot_fit import fit
from tests import pilots
from tests.building import assert_clean, prose
from tests.trials import solve

SECTIONS, COHORT, ARRIVALS = pilots.draw(1), pilots.cohort(1), pilots.arrivals(1)
TIME = ContinuousTime(730, 0)


@pytest.mark.parametrize(
    ("frame", "time", "message"),
    [
        (SECTIONS.assign(cluster=0), None, "only one cluster"),
        (SECTIONS.assign(period=SECTIONS["cluster"], treatment=0), None, "account for every"),
        (SECTIONS.assign(outcome=SECTIONS["cluster"]), None, "never varies within a cluster-p"),
        (COHORT.assign(outcome=COHORT["participant"]), None, "never varies within a participant"),
        (COHORT.assign(participant=COHORT["cluster"]), None, "no cluster has two participants"),
        (ARRIVALS.drop_duplicates("cluster"), TIME, "no cluster has two participants"),
        (COHORT, TIME, "measured more than once.*participant to none"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_data_that_cannot_show_a_variance_are_refused(frame, time, message):
    with pytest.raises(ValueError, match=message):
        fit(pilots.summarised(frame), False, time)


@pytest.mark.parametrize(
    ("limit", "size", "frame", "time"),
    [
        ("PILOT_CELLS", 80, SECTIONS, None),
        ("PILOT_CELLS", len(ARRIVALS.groupby(["cluster", "period"])), ARRIVALS, TIME),
        ("COHORT_CLUSTERS", 12, COHORT, None),
        ("COHORT_PERIODS", 4, COHORT, None),
        ("COHORT_CLUSTERS_BY_PERIODS_SQUARED", 192, COHORT, None),
        ("COHORT_PAIRS", COHORT.groupby("participant").cumcount().sum(), COHORT, None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_pilot_above_a_limit_is_refused(monkeypatch, limit, size, frame, time):
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(ValueError, match=f"there are {size} .* limit of {size - 1}; use"):
        fit(pilots.summarised(frame), False, time)


@pytest.mark.slow
def test_a_cohort_gives_the_iac(tmp_path):
    mapping = pilots.with_pilot(COHORT, tmp_path, correlation={"iac": "from_pilot"})
    loaded = crtreport.load(mapping)
    typed = solve("stepped_wedge", correlation={"iac": crtreport.estimate(loaded).iac})
    assert crtreport.solve(loaded) == typed
    text = prose(mapping)
    assert f"{len(COHORT)} measurements on 72 participants" in text
    assert "It was adjusted for period and treatment" in text


def test_a_decay_too_fast_to_measure_is_said_to_be_on_its_boundary(tmp_path):
    frame = pilots.dated(pilots.arrivals(1, days=60, size=90, decay=1e-300))
    mapping = pilots.with_pilot(
        frame, tmp_path, "continuous_recruitment", correlation={"decay": "from_pilot"}
    )
    assert crtreport.estimate(crtreport.load(mapping)).on_boundary == ["decay"]
    text = prose(mapping)
    assert_clean(text)
    assert "decay factor is estimated as the least that the fit allows" in text
