"""What each rule does. Imports are local, so that a job loads only what it uses."""

import contextlib
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from crtreport.errors import BuildError, TrialError
from crtreport.results.evidence import Estimate
from crtreport.results.stored import Earlier, dumped, restored
from crtreport.workflow.files import read_json, write_json

if TYPE_CHECKING:
    from crtreport.trial.model import Trial

Settings = dict[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """A work file is named stage-key-part.json."""

    settings: Settings
    inputs: list[Path]
    output: Path

    def records(self, stage: str, kind: type[T]) -> list[T]:
        found = []
        for path in (path for path in self.inputs if path.name.startswith(f"{stage}-")):
            try:
                found.append(restored(kind, read_json(path)))
            except ValueError:
                path.unlink()
                raise BuildError(f"{path} was damaged, and is now removed. Run again.") from None
        return found

    def pilot(self) -> Estimate | None:
        return next(iter(self.records("pilot", Estimate)), None)

    def trial(self, pilot: Estimate | None) -> "Trial":
        from crtreport.trial.load import load

        if pilot is None:
            return load(self.settings["trial"])
        from crtreport.evidence.pilot import with_estimates

        return with_estimates(load(self.settings["trial"]), pilot)


def run(rule: str, output: Path, settings: Path, inputs: list[Path]) -> None:
    stage = {
        "pilot": _pilot,
        "simulate": _simulate,
        "calculate": _calculate,
        "draw": _draw,
        "render": _render,
    }[rule]
    write_json(output, dumped(stage(Job(read_json(settings), inputs, output))))


def _pilot(job: Job) -> object:
    from crtreport.evidence.pilot import fit_pilot
    from crtreport.trial.pilot_request import PilotRequest

    return fit_pilot(restored(PilotRequest, job.settings["request"]))


def _simulate(job: Job) -> object:
    from crtreport.planning.simulate import simulator_of
    from crtreport.planning.solving import make_plan

    number = int(job.output.stem.split("-")[-1])
    return simulator_of(make_plan(job.trial(job.pilot()))).chunk(number - 1)


def _calculate(job: Job) -> object:
    from crtreport.evidence.simulation import Tally
    from crtreport.planning.calculation import calculate
    from crtreport.planning.solving import make_plan

    pilot, earlier = job.pilot(), job.settings["earlier"]
    plan, chunks = make_plan(job.trial(pilot)), job.records("simulation", Tally)
    return calculate(plan, pilot, chunks, earlier and restored(Earlier, earlier))


def _draw(job: Job) -> object:
    from crtreport.figures.draw import draw
    from crtreport.planning.inputs import assemble
    from crtreport.reading.yaml_dialect import loads_in_snakemake
    from crtreport.results.dossier import Calculation
    from crtreport.results.pictures import Drawn
    from crtreport.words.vocabulary import Vocabulary
    from crtreport.workflow.settings import standalone_text

    (calculation,) = job.records("calculation", Calculation)
    trial = job.trial(calculation.pilot)
    results = assemble(trial, calculation)
    with _template_faults(job.settings) as folder:
        pictures = draw(Vocabulary(results, folder, job.output.parent))
    text = job.settings["text"]
    if not (text and loads_in_snakemake(text)):
        text = standalone_text(trial)
    return Drawn(results=results, pictures=pictures, trial_file=text)


def _render(job: Job) -> object:
    from crtreport.documents.dossier import documents
    from crtreport.results.pictures import Drawn
    from crtreport.words.vocabulary import Vocabulary
    from crtreport.workflow.published import Published

    (drawn,), key, settings = (
        job.records("report", Drawn),
        job.output.name.split("-")[1],
        job.settings,
    )
    with _template_faults(settings) as folder:
        words = Vocabulary(drawn.results, folder, job.output.parent)
        files = documents(words, drawn.pictures, drawn.trial_file)
        summary = words.text("summary.html")
    current = job.output.with_name("current.json")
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
