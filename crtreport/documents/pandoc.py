"""Finding a pandoc that can make the Word file."""

import os
import re
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

from crtreport.errors import BuildError

_OLDEST = (2, 15)  # The first with --sandbox.
_MEND = """\
Install ours, then run again:  pip install --force-reinstall pypandoc-binary
Or do without the Word file: in the trial file, write  report: {formats: [pdf, html]}"""


def program() -> str:
    """The one that was installed with us if it runs, so that the PATH changes no document."""
    named = os.environ.get("PYPANDOC_PANDOC")
    cause = "which is not installed"
    for path in filter(None, [named] if named else [_bundled(), shutil.which("pandoc")]):
        try:
            printed = subprocess.run([path, "--version"], capture_output=True).stdout
        except OSError as error:
            cause = f"and {path} cannot be run ({error.strerror})"
            continue
        if (found := re.search(rb"(\d+)\.(\d+)", printed)) is None:
            cause = f"and {path} does not give its version"
        elif (int(found[1]), int(found[2])) < _OLDEST:
            cause = f"and {path} is {found[0].decode()}"
        else:
            return path
    mend = "Change or unset PYPANDOC_PANDOC, then run again." if named else _MEND
    raise BuildError(
        f"The Word file needs pandoc {_OLDEST[0]}.{_OLDEST[1]} or later, {cause}.\n{mend}"
    )


def _bundled() -> str | None:
    # Found without importing pypandoc, which prefers the PATH's and takes over the root logger.
    spec = find_spec("pypandoc")
    name = "pandoc.exe" if os.name == "nt" else "pandoc"
    path = Path(spec.origin).with_name("files") / name if spec and spec.origin else None
    return str(path) if path and path.is_file() else None
