"""Text too long for a table's cell, which is set under the table at full width."""

import re
import textwrap
from string import ascii_lowercase

from markupsafe import Markup

# In bytes of UTF-8, which grow with a script's width much as its lines do.
_MOST_IN_A_CELL = 320
_OPENING = 60


def with_long_cells_as_notes(html: str) -> str:
    """In a narrow column, such a text would make one row taller than the page."""
    return re.sub(r"<table\b.*?</table>", _table, html, flags=re.DOTALL)


def _table(table: re.Match[str]) -> str:
    marks: dict[str, str] = {}

    def cell(found: re.Match[str]) -> str:
        opening, content = found[1], found[2].strip()
        text = Markup(content).striptags()
        if len(text.encode()) <= _MOST_IN_A_CELL or re.search(r"<(p|div|ul|ol|table)\b", content):
            return found[0]
        repeats, letter = divmod(len(marks), len(ascii_lowercase))
        mark = marks.setdefault(content, ascii_lowercase[letter] * (repeats + 1))
        start = Markup.escape(textwrap.wrap(text, _OPENING)[0].rstrip(".,;:"))
        return f"{opening}{start}…<sup>{mark}</sup></td>"

    shortened = re.sub(r"(<td\b[^>]*>)(.*?)</td>", cell, table[0], flags=re.DOTALL)
    notes = "".join(f"<p><sup>{mark}</sup>\u00a0{text}</p>" for text, mark in marks.items())
    return shortened + (f'<div class="note">{notes}</div>' if notes else "")
