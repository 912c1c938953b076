"""Each limit, in a process with capped memory and time: refused above, and finished just below."""

import json
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from tests.trials import trial

pytestmark = pytest.mark.slow
resource = pytest.importorskip("resource")


def check(tmp_path, content):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    (tmp_path / "t.yaml").write_text(content if isinstance(content, str) else json.dumps(content))
    command = [sys.executable, "-m", "crtreport", "check", "t.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, preexec_fn=cap)
    assert "Traceback" not in done.stderr
    return done


def arrivals(count):
    design = {
        "duration": "10 years",
        "recruitment_rate": f"{count / 10} per year",
        "time_effect": "sextic",
    }
    return trial("continuous_recruitment", design=design)


def alternatives(count):
    return trial(
        alternatives={f"size {n}": {"design": {"cluster_size": 5 + n}} for n in range(count)}
    )


def padded(size):
    text = json.dumps(trial())
    return text + "\n" + "#" * (size - len(text) - 1)


ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)
)
PAIRS = {
    "1 MB": (padded(1_000_000), padded(1_000_001)),
    "100,000": (arrivals(100_000), arrivals(100_001)),
    "limit of 500": tuple(trial("crossover", design={"periods": n}) for n in (500, 501)),
    "501 periods": tuple(trial("stepped_wedge", design={"sequences": n}) for n in (499, 500)),
    "limit of 500 ": tuple(
        trial("custom", design={"layout": [[0, n % 2] for n in range(k)]}) for k in (500, 501)
    ),
    "50 alternatives": (alternatives(50), alternatives(51)),
    "1,000,000": tuple(trial(simulation={"replicates": n}) for n in (1_000_000, 1_000_001)),
    "100,000 values": (
        trial("custom", design={"layout": [[0] * (n + 1) + [1] * (314 - n) for n in range(314)]}),
        ALIASES,
    ),
}


@pytest.mark.parametrize("message", PAIRS)
def test_a_limit(tmp_path, message):
    below, above = (check(tmp_path, content) for content in PAIRS[message])
    assert below.returncode == 0, below.stderr
    assert above.returncode == 1
    assert message.strip() in above.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: " + "[" * 100_000, "20 deep"),
        ("a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 30)), "20 deep"),
        ("a: &a [*a]", "not a finished anchor"),
        ("a: [" + "1, " * 200_000 + "]", "100,000 values"),
    ],
    ids=["brackets", "aliases", "cycle", "values"],
)
def test_depth_and_breadth(tmp_path, content, message):
    assert message in check(tmp_path, content).stderr


def test_a_pilot_file_that_is_too_large(tmp_path):
    with (tmp_path / "pilot.csv").open("wb") as file:
        file.truncate(200_000_001)
    assert "200 MB" in check(tmp_path, trial(pilot={"file": "pilot.csv"})).stderr


def test_a_workbook_that_unpacks_too_large(tmp_path):
    with (
        zipfile.ZipFile(
            tmp_path / "pilot.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(201):
            sheet.write(b" " * 1_000_000)
    assert "unpacked" in check(tmp_path, trial(pilot={"file": "pilot.xlsx"})).stderr


def test_a_workbook_with_one_far_off_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "cluster", 1
    book.save(tmp_path / "pilot.xlsx")
    assert "stray cells" in check(tmp_path, trial(pilot={"file": "pilot.xlsx"})).stderr
