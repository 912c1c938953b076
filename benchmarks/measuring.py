"""Timing, peak memory and reporting."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
missed = []


def seconds(action, repeats=5, before=lambda: None, clock=time.perf_counter):
    """The best of several runs, which is the least disturbed by the rest of the machine."""
    times = []
    for _ in range(repeats):
        before()
        start = clock()
        action()
        times.append(clock() - start)
    return min(times)


def peak_megabytes(mapping, statement):
    """The peak resident memory of a new process that runs `statement` on the loaded `trial`."""
    program = (
        "import json, sys, numpy, crtreport\n"
        "trial = crtreport.load(json.loads(sys.argv[1]))\n"
        f"{statement}\n"
        "print(next(x for x in open('/proc/self/status') if x.startswith('VmHWM')).split()[1])"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, json.dumps(mapping)])
    return int(printed) / 1024


def report(name, value, detail="", least=None, most=None):
    met = (least is None or value >= least) and (most is None or value <= most)
    goal = f"at least {least:,}" if least else f"at most {most:,}" if most else "no goal"
    print(f"{name}: {value:,.2f} ({goal}{'' if met else ', MISSED'}) {detail}", flush=True)
    if not met:
        missed.append(name)


def ratio(name, above, below, **goal):
    report(name, above / below, f"[{1000 * above:,.1f} ms over {1000 * below:,.2f} ms]", **goal)


def in_turn(*actions, rounds=5):
    """Each one's median time. They take turns, so that a busy spell slows them all alike."""
    times = [[seconds(action, 1) for action in actions] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*times, strict=True)]
