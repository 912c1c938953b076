"""One pilot in many dressings at once: the clean result or a refusal, never another number."""

import datetime
import random
import unicodedata

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import crtreport
from tests import pilots
from tests.trials import BINARY, trial

QUARTERS = [(2023, 3), (2023, 4), (2024, 1), (2024, 2)]
PERIODS = {
    "numbers": lambda p, rng: p + 1,
    "from 0": lambda p, rng: 3 * p,
    "words": lambda p, rng: f"Wave {p + 1}",
    "Q": lambda p, rng: "{}-Q{}".format(*QUARTERS[p]),
    "dotted": lambda p, rng: "{}.{}".format(*QUARTERS[p]),
    "seasons": lambda p, rng: ("summer", "autumn", "winter", "spring")[p],
    "starts": lambda p, rng: day(p, 0).isoformat(),
    "dates": lambda p, rng: day(p, rng.randrange(90)).isoformat(),
    "British": lambda p, rng: day(p, rng.randrange(90)).strftime("%d/%m/%Y"),
    "stamps": lambda p, rng: f"{day(p, rng.randrange(90))} {rng.randrange(24):02}:30:00",
    "months": lambda p, rng: day(p, rng.randrange(90)).strftime("%b %Y"),
}
CAUSES = ("period", "frequency", "total", "missing", "participant")


def day(period, offset):
    year, quarter = QUARTERS[period]
    return datetime.date(year, 3 * quarter - 2, 1) + datetime.timedelta(offset)


def known(kind):
    frame = pilots.draw(3, clusters=12, size=14, icc=0.25, cac=0.6, decays=True).round(2)
    if kind == "binary":
        frame["outcome"] = 1 * (frame["outcome"] > 52)
    if kind == "cohort":
        frame["participant"] = frame.groupby(["cluster", "period"]).cumcount()
        own = np.random.default_rng(1).normal(0, 2, (12, 40)).round(2)
        frame["outcome"] = (frame["outcome"] + own[frame["cluster"], frame["participant"]]).round(2)
    return frame


def estimate(path, kind, length=None, **pilot):
    sections = {"outcome": BINARY} if kind == "binary" else {}
    mapping = trial(
        "stepped_wedge",
        design={"period_length": length},
        correlation={"structure": "decay"},
        pilot={"file": str(path), **pilot},
        **sections,
    )
    found = crtreport.estimate(crtreport.load(mapping))
    return [found.icc, found.cac, found.iac or 0, found.sd, found.size_cv, found.rows]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("clean"), {}
    for kind in ("continuous", "binary", "cohort"):
        known(kind).to_csv(folder / "pilot.csv", index=False)
        found[kind] = estimate(folder / "pilot.csv", kind)
    return found


def aggregated(frame, kind, rng):
    """The table, and the roles of its new columns."""
    cells = ["cluster", "period", "treatment"]
    if kind == "cohort" or rng.random() < 0.5:
        return frame, []
    if kind == "continuous":
        summary = frame.groupby(cells)["outcome"].agg(outcome="mean", sd="std", total="size")
        return summary.reset_index(), ["sd", "total"]
    if rng.random() < 0.5:
        return frame.groupby(cells)["outcome"].agg(outcome="sum", total="size").reset_index(), [
            "total"
        ]
    return frame.groupby([*cells, "outcome"]).size().reset_index(name="frequency"), ["frequency"]


def relabel(frame, kind, roles, rng):
    """Returns the period length and the codes that a careful user would declare."""
    style = rng.choice([*PERIODS][: 7 if roles else None])
    frame["period"] = [PERIODS[style](p, rng) for p in frame["period"]]
    name = rng.choice(["{}", "Site {}", "Hôpital {}", "{:03}"])
    forms = [lambda x: x, lambda x: unicodedata.normalize("NFD", x), str.upper][: rng.randint(1, 3)]
    frame["cluster"] = [rng.choice(forms)(name.format(c + 1)) for c in frame["cluster"]]
    arms = rng.choice([(0, 1), ("Control", "Intervention"), (1, 2), ("", "x"), ("no", "yes")])
    frame["treatment"] = [arms[x] for x in frame["treatment"]]
    if kind == "binary" and "total" not in roles:
        values = rng.choice([(0, 1), (2, 1), ("Alive", "Dead"), ("No", "Yes"), ("neg", "pos")])
        frame["outcome"] = [values[x] for x in frame["outcome"]]
    return "3 months" if [*PERIODS].index(style) >= 6 else None


def save(frame, folder, rng):
    form = rng.choice(["csv", "csv", "tsv", "semicolons", "R", "xlsx", "dta", "sav"])
    path = folder / f"pilot.{form if form in ('xlsx', 'dta', 'sav') else 'txt'}"
    if form in ("dta", "sav"):
        mixed = {name: str for name in frame if frame[name].dtype == object}
        getattr(pyreadstat, f"write_{form}")(frame.astype(mixed), str(path))
    elif form == "xlsx":
        frame.to_excel(path, index=rng.random() < 0.5, startrow=rng.choice([0, 2]))
    else:
        options = {
            "csv": {"index": rng.random() < 0.5},
            "tsv": {"sep": "\t", "index": False},
            "semicolons": {"sep": ";", "decimal": ",", "index": False},
            "R": {"sep": "\t", "index_label": False},
        }[form]
        title, note = (
            rng.choice(["", "Audit of 2024\n\n"]),
            rng.choice(["", "\nTaken from our own audit\n"]),
        )
        path.write_text(title + frame.to_csv(**options) + note, rng.choice(["utf-8-sig", "utf-16"]))
    return path


HEADINGS = {
    "cluster": ["cluster", "Practice"],
    "period": ["period", "Quarter", "visit_date"],
    "outcome": ["outcome", "SBP"],
    "treatment": ["treatment", "Arm"],
    "participant": ["participant", "patient_id", "code"],
    "total": ["n", "total"],
    "sd": ["sd", "SD"],
    "frequency": ["n", "Freq", "people"],
}


def dressed(seed, folder):
    """A file, the keys that a user gives with it, and whether they forgot one that is needed."""
    rng = random.Random(seed)
    kind = rng.choice(["continuous", "binary", "cohort"])
    frame, roles = aggregated(known(kind), kind, rng)
    keys = {"length": relabel(frame, kind, roles, rng)}
    if "total" not in roles and rng.random() < 0.4:
        code = rng.choice([-99, 999, "NA"])
        frame = pd.concat([frame, frame.head(3).assign(outcome=code)])
        frame["outcome"] = (
            frame["outcome"].astype(str) if frame["outcome"].dtype == object else frame["outcome"]
        )
        keys["missing"] = None if code == "NA" else [code]
    headings = {role: rng.choice(HEADINGS[role]) for role in frame}
    if rng.random() < 0.5 and not roles:
        frame["age"] = [rng.randrange(20, 90) for _ in range(len(frame))]
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    path = save(frame.rename(columns=headings).reset_index(drop=True), folder, rng)
    forgot = rng.choice([None, None, None, "length", "missing", "period", "participant", "roles"])
    if forgot == "length" and frame["period"].nunique() in range(5, 13):
        forgot = None  # Months are fair periods, and nothing in the table says otherwise.
    left_out = roles if forgot == "roles" else [forgot]
    keys["columns"] = {role: name for role, name in headings.items() if role not in left_out}
    keys.pop(forgot, None)
    return path, kind, keys, forgot or ("summer" in set(frame["period"]))


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 15)) for n in range(100)]
)
def test_a_dressed_pilot_gives_the_clean_result_or_a_refusal(clean, tmp_path, seed):
    path, kind, keys, may_be_refused = dressed(seed, tmp_path)
    try:
        found = estimate(path, kind, **keys)
    except crtreport.TrialError as error:
        assert may_be_refused, error
        assert any(cause in str(error).replace(str(tmp_path), "") for cause in CAUSES)
    else:
        assert found == pytest.approx(clean[kind], rel=1e-5)
