"""Finding the files in a user's folder of templates that would have no effect."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path

from crtreport.resources import TEMPLATES

_KINDS = (".html", ".htm", ".css", ".jinja", ".j2")


def _templates(folder: Path) -> dict[str, Path]:
    files = (path for path in sorted(folder.rglob("*")) if path.suffix.lower() in _KINDS)
    names = {path.relative_to(folder).as_posix(): path for path in files if path.is_file()}
    return {name: path for name, path in names.items() if not re.search(r"(^|/)\.", name)}


def overrides_any(folder: Path) -> bool:
    return any((folder / name).is_file() for name in _templates(TEMPLATES))


def unused(folder: Path) -> Iterator[tuple[str, str]]:
    """Each such file's name, and why it has no effect."""
    ours = _templates(TEMPLATES)
    theirs = {name: path.read_text("utf-8", "replace") for name, path in _templates(folder).items()}
    used = [name for name in theirs if name in ours]
    for name in used:  # The list grows, with the files that those before name.
        used += [own for own in theirs if own not in used and _names(theirs[name], own)]
    for name, text in theirs.items():
        if name not in used:
            same = [own for own in ours if Path(own).stem == Path(name).stem.lower()]
            near = same or difflib.get_close_matches(name, ours, 1, 0.75)
            yield name, "it matches no template" + (f"; did you mean {near[0]}?" if near else "")
        elif name.startswith("designs/") and name in ours and re.search(r"{%-? *block\b", text):
            yield name, "it has blocks, where a design's words are now macros; copy ours again"


def _names(text: str, name: str) -> bool:
    return f'"{name}"' in text or f"'{name}'" in text
