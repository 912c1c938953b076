"""What to say of characters that no font can draw."""

import unicodedata
from collections.abc import Iterable

from crtreport.errors import BuildError

_MOST_NAMED = 8
_ADVICE = """\
Change that text in the trial file, or install a font that has them, then run again.
The free Noto fonts cover most scripts. On Debian or Ubuntu:
  sudo apt-get install fonts-noto-core fonts-noto-cjk"""


def no_font_for(characters: Iterable[str], place: str) -> BuildError:
    found = sorted(set(characters))
    lines = [
        f"  {each if each.isprintable() else ' '} U+{ord(each):04X} {unicodedata.name(each, '')}"
        for each in found[:_MOST_NAMED]
    ]
    if rest := found[_MOST_NAMED:]:
        lines.append(f"  and {len(rest)} more")
    cause = f"No font on this machine has these characters, so {place} would show boxes:"
    return BuildError("\n".join([cause, *map(str.rstrip, lines), _ADVICE]))
