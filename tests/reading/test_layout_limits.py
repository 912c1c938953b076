"""A layout's limits hold in every format, under a cap on memory and time."""

import subprocess
import sys

import pandas as pd
import pyreadstat
import pytest

from tests.reading.sheets import ods, ods_cell, ods_row, xlsx
from tests.trials import ROOT

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
import crtreport
from tests.trials import trial
for name in sys.argv[1:]:
    try:
        design = crtreport.load(trial("custom", design={"layout": name})).design
        print(design.sequence_count, "by", design.period_count)
    except crtreport.TrialError as error:
        print(error)
"""


def text(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


def open_document(path, rows):
    return ods(path, *(ods_row(*map(ods_cell, row)) for row in rows))


def stata(path, rows):
    pyreadstat.write_dta(pd.DataFrame(rows, dtype=float).add_prefix("v"), path)
    return path


@pytest.mark.slow
def test_the_largest_layout_is_read_and_a_larger_one_refused(tmp_path):
    pytest.importorskip("resource")
    expected = {}
    for write in (text, xlsx, open_document, stata):
        for size in (500, 501):
            tall = [[0, n % 2] for n in range(size)]
            wide = [[0] * size, [0] + [1] * (size - 1)]
            for shape, rows in ((f"{size} by 2", tall), (f"2 by {size}", wide)):
                path = write(tmp_path / f"{write.__name__}{len(expected)}", rows)
                expected[path] = shape if size == 500 else "limit of 500"
    full = [[f"Site {s}", *(int(t > s) for t in range(500))] for s in range(500)]
    expected[text(tmp_path / "full", full)] = "500 by 500"
    expected[text(tmp_path / "long", [[0, 1] * 200_000] * 20)] = "limit of 500"
    words = [[f"w{s}x{t}" for t in range(100)] for s in range(540)]
    expected[text(tmp_path / "words", words)] = "no rows of 0 and 1"
    many = ods_cell(1, 'table:number-columns-repeated="16000"')
    expected[ods(tmp_path / "repeated", ods_row(many, repeated=1200))] = "limit of 500"
    command = [sys.executable, "-c", CAPPED, *map(str, expected)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert not done.stderr
    for said, message in zip(done.stdout.splitlines(), expected.values(), strict=True):
        assert message in said
