"""What worked with release a89e50b still does.

The folder beside this file holds that release's examples, starters and stylesheet, the documented
keys of their results.json, and its answers. Nothing there is ever regenerated.
"""

import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import crtreport
from crtreport.cli import main
from crtreport.planning.changes import changes
from crtreport.planning.solving import make_plan
from crtreport.results.stored import FORMAT, read_results
from tests.building import pdf_pages
from tests.running import run
from tests.trials import ROOT

RELEASE = Path(__file__).with_name("a89e50b")
ANSWERS = json.loads((RELEASE / "answers.json").read_text(encoding="utf-8"))
AXES = {"correlation.icc": [0.01, 0.03], "design.clusters_per_arm": [5, 9]}
CALLS = [
    pytest.param(name, call, marks=[pytest.mark.slow] * (call == "simulate"))
    for name, calls in ANSWERS.items()
    for call in calls
    if call != "files"
]


def assert_gives(found, answers, rtol=1e-9):
    for attribute, expected in answers.items():
        value = getattr(found, attribute)
        if np.asarray(expected).dtype.kind == "f" and np.size(expected):
            np.testing.assert_allclose(value, expected, rtol=rtol, err_msg=attribute)
        else:
            assert value == expected, attribute


@pytest.mark.parametrize(("name", "call"), CALLS)
def test_every_call_gives_its_answer(name, call):
    trial = crtreport.load(RELEASE / f"{name}.yaml")
    found = getattr(crtreport, call)(trial, *[AXES] * (call == "sweep"))
    # A fit stops at a tolerance, so what rests on one is held to the references' 1e-6.
    assert_gives(found, ANSWERS[name][call], 1e-6 if "estimate" in ANSWERS[name] else 1e-9)


def test_bad_input_raises_the_same_error():
    with pytest.raises(crtreport.TrialError, match="outcome") as caught:
        crtreport.load({"trial": {"title": "x"}})
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("name", ANSWERS)
def test_its_results_open_and_give_its_answer(name):
    path = RELEASE / "results" / f"{name}.json"
    stored = json.loads(path.read_text(encoding="utf-8"))
    assert_gives(crtreport.solve(crtreport.load(stored["trial"])), stored["solution"])
    found = changes(make_plan(crtreport.load(stored["trial"])), read_results(path))
    assert found.reproduced
    assert not found.rows


@pytest.mark.parametrize("released", range(1, FORMAT + 1))
def test_a_whole_file_of_every_released_format_opens(released):
    path = ROOT / "tests" / "reference" / f"results-format-{released}.json"
    stored = read_results(path)
    assert crtreport.solve(crtreport.load(stored.trial)).clusters == stored.clusters


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "results.json").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(crtreport.TrialError, match="upgrade crtreport"):
        read_results(tmp_path / "results.json")


@pytest.mark.slow
@pytest.mark.parametrize("name", ANSWERS)
def test_its_figures_and_tables_keep_their_names(built, name):
    folder = "config" if (ROOT / "config" / f"{name}.yaml").exists() else "templates/starters"
    assert set(ANSWERS[name]["files"]) <= set(built(ROOT / folder / f"{name}.yaml"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ANSWERS)
def test_check_and_init(name, capsys, tmp_path):
    assert main(["check", str(RELEASE / f"{name}.yaml")]) == 0
    assert f"{ANSWERS[name]['solve']['participants']:,} " in capsys.readouterr().out
    if "placeholder" in (RELEASE / f"{name}.yaml").read_text(encoding="utf-8"):
        assert main(["init", name, str(tmp_path / "new.yaml")]) == 0


def test_schema(capsys):
    assert main(["schema"]) == 0
    assert "correlation" in json.loads(capsys.readouterr().out)["properties"]


@pytest.mark.slow
def test_snakemake_with_an_overlay_a_stylesheet_and_earlier_results(checkout):
    folder = checkout.folder
    shutil.copy(RELEASE / "aba.yaml", folder / "trial.yaml")
    shutil.copy(ROOT / "tests" / "reference" / "results-format-1.json", folder / "old.json")
    (folder / "unit").mkdir()
    own = '@page { @bottom-left { content: "Our unit"; } }'
    (folder / "unit" / "style.css").write_bytes((RELEASE / "style.css").read_bytes() + own.encode())
    (folder / "unit" / "stlye.css").write_text(own)
    (folder / "more.yaml").write_text("report: {templates: unit, changes_since: old.json}")
    printed = checkout.run("more.yaml", "--config", "trial={version: 2}")

    assert "stlye.css is not used: it matches no template" in printed
    documents = {"dossier.pdf", "dossier.docx", "dossier.html", "paragraph.txt", "results.json"}
    assert documents <= set(checkout.outputs())
    pages = pdf_pages((checkout.out / "dossier.pdf").read_bytes())
    assert all("Our unit" in page for page in pages)
    assert "No assumption has changed" in " ".join(pages)
    results = checkout.results()
    stored = json.loads((RELEASE / "results" / "aba.json").read_text(encoding="utf-8"))
    assert (results["format"], results["fingerprint"]) == (1, stored["fingerprint"])
    assert_gives(SimpleNamespace(**results["solution"]), stored["solution"])


@pytest.mark.slow
def test_run_with_several_files_and_snakemakes_flags(tmp_path):
    files = [str(RELEASE / f"{name}.yaml") for name in ("gems", "ring")]
    flags = ["--cores", "1", "--config", "report={formats: html}"]
    run([sys.executable, "-m", "crtreport", "run", *files, "--", *flags], tmp_path)
    for name in ("gems", "ring"):
        results = json.loads((tmp_path / "results" / name / "results.json").read_text())
        assert results["solution"]["clusters"] == ANSWERS[name]["solve"]["clusters"]
