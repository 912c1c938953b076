"""The program behind every rule: job.py OUTPUT."""

import contextlib
import gc
import os
import sys
from pathlib import Path


def main(output: Path) -> None:
    from crtreport.errors import BuildError, TrialError, explain
    from crtreport.resources import FOLDER_VARIABLE, QUIET_VARIABLE
    from crtreport.workflow import console
    from crtreport.workflow.files import AHEAD, FAILURE, write_json

    console.forgive(sys.stdout, sys.stderr)
    try:
        # cmd.exe cannot start in \\server\share, and moves to the Windows folder.
        os.chdir(os.environ.get(FOLDER_VARIABLE, "."))
        if (ready := output.with_suffix(AHEAD)).exists():
            ready.replace(output)
        else:
            if output.stem.endswith("published"):
                from crtreport.workflow.assistant import assistant

                assistant()  # It has the more to load, so it starts first.
            from crtreport.workflow.stages import run

            write_json(output, run(output))
    except (BuildError, TrialError, OSError, KeyboardInterrupt) as error:
        with contextlib.suppress(BuildError):
            write_json(output.with_name(FAILURE), explain(error))
            if QUIET_VARIABLE in os.environ:
                sys.exit(1)  # The run ends by saying why.
        sys.exit(explain(error))
    sys.stdout.flush()


if __name__ == "__main__":
    # The jobs must run the code that was digested, whatever else is installed.
    if (root := str(Path(__file__).resolve().parents[2])) not in sys.path:
        sys.path.insert(0, root)
    gc.set_threshold(200_000)  # Imports and layout make many objects and little garbage.
    if sys.argv[1] == "assist":
        with contextlib.suppress(Exception, KeyboardInterrupt):  # The job says what went wrong.
            from crtreport.workflow.assistant import assist

            assist()
    else:
        main(Path(sys.argv[1]))
    os._exit(0)  # Everything is written, and unloading the libraries takes a tenth of the job.
