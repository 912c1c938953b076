"""One run of the workflow, as the Snakefile sees it.

Every file between stages is named by a digest of its settings. So nothing rests on file times or
on Snakemake's records, and a stale file is simply one that no rule asks for.
"""

import atexit
import contextlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from crtreport.errors import BuildError, TrialError, explain
from crtreport.reading.yaml_file import NULLS, read_text
from crtreport.resources import PACKAGE, TRIAL_VARIABLE
from crtreport.results.evidence import Estimate
from crtreport.results.stored import Earlier, dumped, restored
from crtreport.trial.load import load_files
from crtreport.workflow import lock, settings
from crtreport.workflow.files import digest, read_json, write_json
from crtreport.workflow.published import Published, as_recorded

# These flags print something that other programs read, which the answer must stay out of.
_LISTINGS = {
    "--dag",
    "--rulegraph",
    "--filegraph",
    "--d3dag",
    "--summary",
    "--detailed-summary",
    "--list",
}
_USAGE = (
    "Give a trial file:  snakemake --configfile trial.yaml\nTo start one:  crtreport init parallel"
)


@contextlib.contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except (TrialError, BuildError, OSError) as error:
        sys.exit(explain(error))


def _with_nulls(value: Any) -> Any:
    """Snakemake leaves every nested value of --config as text, null included."""
    if isinstance(value, Mapping):
        return {key: _with_nulls(item) for key, item in value.items()}
    return None if value in NULLS else value


class Build:
    def __init__(self, workflow: Any) -> None:
        named = os.environ.get(TRIAL_VARIABLE)
        self.variables = [TRIAL_VARIABLE] if named else []
        paths = [Path(os.fsdecode(bytes.fromhex(named)))] if named else []
        paths = [
            Path(as_recorded(path))
            for path in (*paths, *map(Path, workflow.overwrite_configfiles or ()))
        ]
        if not paths:
            sys.exit(_USAGE)
        overrides = _with_nulls(workflow.config_settings.config) or None
        with _without_traceback():
            self._plan(paths, overrides)
            # A job on a cluster reads the Snakefile again, and must change nothing.
            if workflow.is_main_process:
                self._prepare(paths[0])

    def _plan(self, paths: list[Path], overrides: dict[str, Any] | None) -> None:
        self.trial = trial = load_files(paths, overrides)
        alone = len(paths) == 1 and overrides is None and settings.stands_alone(trial)
        self._stages = settings.stages(trial, paths[0], read_text(paths[0]) if alone else None)
        self._published = Published(settings.results_folder(paths[0]))
        self._stages["report"] |= {
            "folder": str(self._published.folder),
            "trial_file": str(paths[0]),
        }
        # No text of the user's reaches a path that Snakemake or a shell will read.
        self._work = Path(".crtreport", digest(os.fsencode(self._published.folder).lower()))
        self._keys = {
            name: digest(json.dumps(stage).encode()) for name, stage in self._stages.items()
        }

        self.command = [sys.executable, "-P", str(PACKAGE / "workflow" / "job.py")]
        self.pilot = [self._file("pilot", "estimate")] if trial.pilot else []
        self.chunk = self._file("simulation", "{chunk}")
        count = len(trial.simulation.chunks) if trial.simulation else 0
        self.chunks = [self.chunk.format(chunk=number) for number in range(1, count + 1)]
        self.calculation = self._file("calculation", "numbers")
        self.figures = self._file("report", "figures")
        self.receipt = self._file("report", "published")
        names = [
            *(f"dossier.{kind}" for kind in trial.report.formats),
            "results.json",
            "paragraph.txt",
        ]
        plain = not set("{}") & set(self._published.folder.name)
        self.documents = [(self._published.folder / name).as_posix() for name in names if plain]

    def _file(self, stage: str, part: str) -> str:
        return f"{self._work.as_posix()}/{stage}-{self._keys.get(stage, 'unused')}-{part}.json"

    def settings(self, stage: str) -> str:
        return self._file(stage, "settings")

    def _prepare(self, trial_file: Path) -> None:
        self._published.check_owner(trial_file)
        for line in settings.unused_templates(self.trial):
            print(line, file=sys.stderr)
        pilot = None if Path(self.calculation).exists() else self._check()
        self._work.mkdir(parents=True, exist_ok=True)
        self._lock = lock.acquire(self._work, self._published.folder)
        for name, stage in self._stages.items():
            if not Path(self.settings(name)).exists():
                write_json(Path(self.settings(name)), stage)
        if pilot is not None:
            write_json(Path(self.pilot[0]), dumped(pilot))
        self._announced = False
        if self._published.holds(self._keys["report"]):
            atexit.register(
                self._announce, sys.stdout if not set(sys.argv) & _LISTINGS else sys.stderr
            )
        else:
            Path(self.receipt).unlink(missing_ok=True)

    def _check(self) -> Estimate | None:
        """Solves the trial. Returns the pilot's fit if that is new, so that no job repeats it."""
        from crtreport.evidence.pilot import estimate
        from crtreport.planning.check import checked_plan

        kept = None
        with contextlib.suppress(IndexError, OSError, ValueError):
            kept = restored(Estimate, read_json(Path(self.pilot[0])))
        new = estimate(self.trial) if self.pilot and kept is None else None
        earlier = self._stages["calculation"]["earlier"]
        checked_plan(self.trial, kept or new, earlier and restored(Earlier, earlier))
        return new

    def start(self) -> None:
        with _without_traceback():
            (self._work / "failure.json").unlink(missing_ok=True)
            # A job left over from a killed run sees by this that it must not publish.
            write_json(self._work / "current.json", self._keys["report"])
            self._published.withdraw()

    def succeed(self) -> None:
        for path in self._work.glob("*-*"):
            if not any(key in path.name for key in self._keys.values()):
                path.unlink(missing_ok=True)
        self._announce(sys.stdout)

    def fail(self) -> None:
        self._announced = True
        try:
            print(json.loads((self._work / "failure.json").read_bytes()), file=sys.stderr)
        except (OSError, ValueError):
            print(
                "No dossier was written. Mend any cause shown above, and run again.",
                file=sys.stderr,
            )

    def _announce(self, stream: Any) -> None:
        if not self._announced and self._published.holds(self._keys["report"]):
            self._announced = True
            text = self._published.announcement()
            print(text.encode(stream.encoding, "replace").decode(stream.encoding), file=stream)
