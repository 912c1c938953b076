"""Snakemake reads a --configfile with PyYAML, before we read it our own way."""

import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from snakemake.common.configfile import load_configfile
from snakemake.exceptions import WorkflowError

from crtreport.cli import main
from crtreport.reading import yaml_file
from crtreport.reading.yaml_dialect import objections
from tests.trials import ROOT, trial

REST = yaml_file.dump({name: keys for name, keys in trial().items() if name != "trial"})


@pytest.mark.parametrize(
    ("heading", "encoding", "mends"),
    [
        ("{title: Does it work?}", "utf-8", ["quotes: 'Does it work?'"]),
        ("{title: It's on? Yes, version: a?b}", "utf-8", ["'It''s on? Yes'", "'a?b'"]),
        ("{title: A, version: 2024-02-30}", "utf-8", ["quotes: '2024-02-30'"]),
        ("{title: =}", "utf-8", ["quotes: '='"]),
        ("\t{title: Why?}", "utf-8", ["each tab", "'Why?'"]),
        ("{title: “Why: not?”}", "utf-8", ["straight 'quotes'"]),
        ("{title: Santé}", "cp1252", ["as UTF-8"]),
        ("{title: A}", "utf-16", ["as UTF-8"]),
    ],
)
def test_check_says_what_snakemake_would_reject(tmp_path, capsys, heading, encoding, mends):
    path = tmp_path / "trial.yaml"
    path.write_text(f"# Ours\ntrial: {heading}\n{REST}", encoding)
    with pytest.raises((WorkflowError, ValueError)):
        load_configfile(path)
    assert main(["check", str(path)]) == 0
    printed = capsys.readouterr()
    assert "for 80% power" in printed.out
    for line, mend in zip(printed.err.splitlines(), mends, strict=True):
        assert mend in line
        assert "line 2" in line or encoding != "utf-8"


def test_our_starters_and_examples_load_in_both():
    for path in (*ROOT.glob("templates/starters/*.yaml"), *ROOT.glob("config/*.yaml")):
        assert "design" in load_configfile(path)
        assert objections(path) == []


@given(st.text("ab1e0 ?:,#'\"{}[]-=<.%_é\n\u2028", min_size=1, max_size=8))
@example("Does it work?")
@example("1:2")
@example("No")
@example("2024-02-30")
@example("1_0")
@example("null")
def test_what_we_write_means_the_same_to_both(text):
    mapping = {"trial": {"title": text, "authors": [text]}, "flat": {text: text}}
    written = yaml_file.dump(mapping)
    assert yaml.safe_load(written) == mapping
    assert yaml_file.parse(written, yaml_file.Place(), [])[1][1][0][:2] == (text, text)
