"""python -m benchmarks.beside COMMIT [GROUP ...]

Runs benchmarks.speed at that commit and here, one group at a time and in turn, and compares the
median ratios. Exits 1 if any is over a fifth worse.
"""

import io
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile

from benchmarks.measuring import ROOT

GROUPS = ("curve", "sweep", "pilot", "simulation", "build")
ROUNDS = 5
LINE = re.compile(r"^(.*): ([\d,.]+) \((at least|at most|no goal)", re.MULTILINE)


def measured(folder, group):
    """Each measure, with 1 if larger is better and −1 if not."""
    command = [sys.executable, "-m", "benchmarks.speed", group]
    printed = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True).stdout
    return {
        name: (float(value.replace(",", "")), -1 if goal == "at most" else 1)
        for name, value, goal in LINE.findall(printed)
    }


def medians(runs):
    return {
        name: (statistics.median(run[name][0] for run in runs), sign)
        for name, (_, sign) in runs[0].items()
    }


def main(commit, *groups):
    worst = 0
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release, filter="data")
        for group in groups or GROUPS:
            rounds = range(1 if group == "build" else ROUNDS)  # A build has rounds of its own.
            runs = [(measured(release, group), measured(ROOT, group)) for _ in rounds]
            then, now = map(medians, zip(*runs, strict=True))
            for name, (before, sign) in then.items():
                worse = (before / now[name][0]) ** sign - 1
                worst = max(worst, worse)
                print(f"{name}: {before:,} then, {now[name][0]:,} now, {worse:+.0%} worse")
    return worst > 0.2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
