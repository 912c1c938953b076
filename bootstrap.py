"""Sets up a checkout in its own virtual environment, then builds an example or runs the tests.

python3 bootstrap.py dossier [TRIAL FILE]
python3 bootstrap.py test [PYTEST FLAGS]
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = str(HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
PANGO = ["libpango-1.0-0", "libpangoft2-1.0-0"]
OPTIONAL = "libharfbuzz-subset0"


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


def find_pango() -> bool:
    """Installs Pango where that needs no password."""
    probe = (PYTHON, "-c", "from crtreport.documents import pango; pango.weasyprint()")
    if succeeds(*probe, quiet=True):
        return True
    if shutil.which("apt-get"):
        root = [] if os.geteuid() == 0 else ["sudo", "-n"]
        if not root or shutil.which("sudo"):
            print("Installing Pango, which the PDF needs", flush=True)
            succeeds(*root, "apt-get", "update", "-qq")
            succeeds(*root, "apt-get", "install", "-y", "-qq", *PANGO)
            # By itself, since older systems lack it and one unknown name stops apt.
            succeeds(*root, "apt-get", "install", "-y", "-qq", OPTIONAL, quiet=True)
    elif brew := shutil.which("brew"):
        succeeds(brew, "install", "pango")
    return succeeds(*probe, quiet=True)


def main(task: str = "", *rest: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("crtreport needs Python 3.11 or later.")
    if task not in ("dossier", "test"):
        sys.exit(__doc__)
    install(".[dev]" if task == "test" else ".")
    has_pango = find_pango()  # A run does without it, and says how to get it.
    if task == "test":
        if not has_pango:
            succeeds(PYTHON, "-c", "from crtreport.documents import pango; print(pango.ADVICE)")
            return 1
        return not succeeds(
            PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *rest
        )
    files = [str(Path(name).resolve()) for name in rest] or ["config/masihambisane.yaml"]
    return not succeeds(PYTHON, "-m", "crtreport", "run", *files)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
