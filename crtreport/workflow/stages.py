"""What each rule does. Imports are local, so that a job loads only what it uses."""

import contextlib
import traceback
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crtreport.errors import BuildError, TrialError
from crtreport.workflow.files import read_json, write_json

if TYPE_CHECKING:
    from crtreport.evidence.pilot import Estimate
    from crtreport.trial.model import Trial

Settings = dict[str, Any]


def run(rule: str, output: Path, settings: Path, inputs: list[Path]) -> None:
    """A work file is named stage-key-part.json, and inputs are grouped by that stage."""
    found: dict[str, list[Any]] = {}
    for path in inputs:
        try:
            found.setdefault(path.name.split("-")[0], []).append(read_json(path))
        except ValueError:
            path.unlink()
            raise BuildError(f"{path} was damaged, and is now removed. Run again.") from None
    stage = {
        "pilot": _pilot,
        "simulate": _simulate,
        "calculate": _calculate,
        "draw": _draw,
        "render": _render,
    }[rule]
    write_json(output, stage(read_json(settings), found, output))


def _trial(mapping: Settings, pilot: Settings | None) -> "tuple[Trial, Estimate | None]":
    from crtreport.trial.load import load

    if pilot is None:
        return load(mapping), None
    from crtreport.evidence.pilot import Estimate, with_estimates

    return with_estimates(load(mapping), found := Estimate(**pilot)), found


def _pilot(settings: Settings, inputs: Settings, output: Path) -> Any:
    from crtreport.evidence.pilot import estimate_file
    from crtreport.trial.schemas import Columns

    columns = Columns(**settings["columns"])
    return asdict(
        estimate_file(Path(settings["file"]), columns, settings["outcome"], settings["structure"])
    )


def _simulate(settings: Settings, inputs: Settings, output: Path) -> Any:
    from crtreport.evidence.simulation import Simulator
    from crtreport.planning.plan import make_plan

    trial, _ = _trial(settings["trial"], inputs.get("pilot", [None])[0])
    return Simulator(make_plan(trial)).chunk(int(output.stem.split("-")[-1]) - 1)


def _calculate(settings: Settings, inputs: Settings, output: Path) -> Any:
    from crtreport.planning.calculation import calculate
    from crtreport.planning.plan import make_plan

    trial, pilot = _trial(settings["trial"], inputs.get("pilot", [None])[0])
    return calculate(make_plan(trial), pilot, inputs.get("simulation", ()), settings["earlier"])


def _draw(settings: Settings, inputs: Settings, output: Path) -> Any:
    from crtreport.figures.draw import draw
    from crtreport.planning.results import assemble
    from crtreport.words.vocabulary import Vocabulary
    from crtreport.workflow.settings import standalone_text

    (calculation,) = inputs["calculation"]
    trial, _ = _trial(settings["trial"], calculation["pilot"])
    results = assemble(trial, calculation)
    with _template_faults(settings) as folder:
        pictures = draw(Vocabulary(results, folder, output.parent))
    return {
        "results": results,
        "pictures": pictures,
        "trial_file": settings["text"] or standalone_text(trial),
    }


def _render(settings: Settings, inputs: Settings, output: Path) -> Any:
    from crtreport.documents.dossier import documents
    from crtreport.words.vocabulary import Vocabulary
    from crtreport.workflow.published import Published

    (drawn,), key = inputs["report"], output.name.split("-")[1]
    with _template_faults(settings) as folder:
        words = Vocabulary(drawn["results"], folder, output.parent)
        files, summary = (
            documents(words, drawn["pictures"], drawn["trial_file"]),
            words.text("summary.html"),
        )
    current = output.with_name("current.json")
    if current.exists() and read_json(current) != key:
        raise BuildError("A later run has changed the trial, so this one publishes nothing.")
    Published(Path(settings["folder"])).publish(files, key, settings["trial_file"], summary)
    return sorted(files)


@contextlib.contextmanager
def _template_faults(settings: Settings) -> Iterator[Path | None]:
    """A fault in a unit's own template is theirs to mend, so it gets a line and no traceback."""
    folder = settings["templates"]
    try:
        yield folder and Path(folder)
    except (BuildError, TrialError, OSError):
        raise
    except Exception as error:
        if folder is None:
            raise
        frames = [
            f
            for f in traceback.extract_tb(error.__traceback__)
            if f.filename.endswith((".html", ".css"))
        ]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else folder
        raise BuildError(f"{place}: {error}; mend the templates in {folder}") from None
