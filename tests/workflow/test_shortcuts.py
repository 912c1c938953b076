"""What only saves time gives the same result, and can fail without harm."""

import contextlib
import subprocess
import sys

import pytest

from crtreport.resources import JOB_COMMAND
from crtreport.workflow import ahead
from crtreport.workflow.assistant import Assistant, Tasks
from crtreport.workflow.files import AHEAD, read_json
from tests.building import results_of, word_text
from tests.running import run
from tests.trials import trial

pytestmark = pytest.mark.slow


def test_if_the_assistant_dies_the_job_does_its_work(monkeypatch, tmp_path):
    with contextlib.closing(Assistant()) as helped:
        with monkeypatch.context() as patch:
            patch.setattr(helped, "_own", None)  # So only the other process can answer.
            pictures = helped.start(Tasks.draw, results_of(trial()), None, tmp_path)()
        helped._process.kill()
        assert "trial needs" in word_text(helped.start(Tasks.write_word, ())())
        assert helped._own._drawings.pictures == pictures


def test_the_assistant_ends_in_silence_with_its_job(tmp_path):
    assert run([*JOB_COMMAND, "assist"], tmp_path, stdin=subprocess.DEVNULL) == ""


def test_the_run_calculates_what_the_job_would(ran):
    (output,) = ran.folder.glob(".crtreport/*/*-numbers.json")
    by_the_run = read_json(output)
    output.unlink()
    assert not list(output.parent.glob(f"*{AHEAD}"))
    run([sys.executable, "crtreport/workflow/job.py", output], ran.folder)
    assert read_json(output) == by_the_run


def test_a_fault_in_calculating_ahead_is_left_to_the_job(tmp_path):
    ahead.calculate(tmp_path / "calculation-key-numbers.json")
    assert not list(tmp_path.iterdir())
