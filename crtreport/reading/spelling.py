"""What a mistyped name was meant to be."""

import difflib
from collections.abc import Iterable


def closest(word: str, known: Iterable[str]) -> str | None:
    return next(iter(difflib.get_close_matches(word[:60], list(known), n=1, cutoff=0.6)), None)
