"""The program behind every rule: job.py RULE OUTPUT SETTINGS [INPUT ...]."""

import contextlib
import gc
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    # The jobs must run the code that was digested, whatever else is installed.
    if (root := str(Path(__file__).resolve().parents[2])) not in sys.path:
        sys.path.insert(0, root)
    gc.set_threshold(200_000)  # Imports and layout make many objects and little garbage.

    from crtreport.errors import BuildError, TrialError, explain
    from crtreport.workflow.files import write_json
    from crtreport.workflow.stages import run

    rule, output, settings, *inputs = sys.argv[1:]
    try:
        run(rule, Path(output), Path(settings), [Path(path) for path in inputs])
    except (BuildError, TrialError, OSError) as error:
        with contextlib.suppress(BuildError):
            write_json(Path(output).with_name("failure.json"), explain(error))
        sys.exit(explain(error))
    sys.stdout.flush()
    os._exit(0)  # Everything is written, and unloading the libraries takes a tenth of the job.
