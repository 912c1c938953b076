"""Printing to a console that cannot show every character, as on Windows."""

import codecs
import io
import unicodedata
from typing import Any

# A minus sign shown as ? would change an answer.
_NEAREST = {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "×": "x", "→": "->"}
_NEAREST |= {"‘": "'", "’": "'", "“": '"', "”": '"'}


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _NEAREST.get(letter) or plain or "?", error.start + 1


codecs.register_error("nearest", _nearest)


def forgive(*streams: Any) -> None:
    """Have each stream write the nearest character that it has."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest")
