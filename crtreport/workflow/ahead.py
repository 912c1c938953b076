"""Calculating in Snakemake's process, which loaded the libraries for that to check the trial.

A job would take as long to load them again as to calculate. It now only takes the file over.
"""

import contextlib
from pathlib import Path

from crtreport.workflow.files import AHEAD, write_json


def calculate(output: Path) -> None:
    from threadpoolctl import threadpool_limits

    from crtreport.workflow.stages import run

    if not (ready := output.with_suffix(AHEAD)).exists():
        # A job has one thread, and more could change the last digit. It also explains any fault.
        with contextlib.suppress(Exception), threadpool_limits(1):
            write_json(ready, run(output))
