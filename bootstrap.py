"""Sets up a checkout in its own virtual environment, then builds an example or runs the tests.

python3 bootstrap.py dossier [TRIAL FILE]
python3 bootstrap.py test [PYTEST FLAGS]
"""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = str(HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
PANGO = ["libpango-1.0-0", "libpangoft2-1.0-0", "libharfbuzz-subset0"]


def succeeds(*command: str, quiet: bool = False) -> bool:
    return subprocess.run(command, cwd=ROOT, capture_output=quiet).returncode == 0


def install(requirement: str) -> None:
    """Skipped when this was last installed from the same pyproject.toml."""
    stamp = HOME / f"installed {requirement}.toml"
    wanted = f"# {ROOT}\n".encode() + (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    has_pip = Path(PYTHON).exists() and succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not (has_pip or succeeds(sys.executable, "-m", "venv", str(HOME))):
        sys.exit("Python's venv module is needed. On Debian or Ubuntu, install python3-venv.")
    print(f"Installing into {HOME}", flush=True)
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", "--editable", requirement):
        sys.exit("The installation failed; see pip's message above.")
    stamp.write_bytes(wanted)


def find_pango() -> None:
    """Installs Pango where that needs no password, and otherwise says how to."""
    if brew := shutil.which("brew"):
        os.environ.setdefault("DYLD_FALLBACK_LIBRARY_PATH", str(Path(brew).parents[1] / "lib"))
    probe = (PYTHON, "-c", "import weasyprint")
    if succeeds(*probe, quiet=True):
        return
    if shutil.which("apt-get"):
        root = [] if os.geteuid() == 0 else ["sudo", "-n"]
        if not root or shutil.which("sudo"):
            print("Installing Pango, which the PDF needs", flush=True)
            succeeds(*root, "apt-get", "update", "-qq")
            succeeds(*root, "apt-get", "install", "-y", "-qq", *PANGO)
    elif brew:
        succeeds(brew, "install", "pango")
    if not succeeds(*probe, quiet=True):
        sys.exit(runpy.run_path(str(ROOT / "crtreport" / "documents" / "pango.py"))["ADVICE"])


def main(task: str = "", *rest: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("crtreport needs Python 3.11 or later.")
    if task not in ("dossier", "test"):
        sys.exit(__doc__)
    install(".[dev]" if task == "test" else ".")
    find_pango()
    if task == "test":
        return not succeeds(
            PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *rest
        )
    files = [str(Path(name).resolve()) for name in rest] or ["config/masihambisane.yaml"]
    return not succeeds(PYTHON, "-m", "crtreport", "run", *files)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
