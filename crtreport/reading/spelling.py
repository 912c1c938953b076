"""What a mistyped name was meant to be."""

import difflib
from collections.abc import Iterable


def closest(word: str, known: Iterable[str]) -> str | None:
    return next(iter(difflib.get_close_matches(word[:60], list(known), n=1, cutoff=0.6)), None)


def mistyped(word: str, known: Iterable[str]) -> str | None:
    """The key that this is a slip for. Sharing one word of two does not make it one."""

    def alike(a: str, b: str, least: float) -> bool:
        return difflib.SequenceMatcher(None, a[:60], b).ratio() >= least

    def is_slip(key: str) -> bool:
        ours, theirs = word.split("_"), key.split("_")
        if len(ours) != len(theirs):
            return alike("".join(ours), "".join(theirs), 0.9)
        pairs = zip(ours, theirs, strict=True)
        return sorted(ours) == sorted(theirs) or all(
            alike(a, b, 0.75 if len(b) > 3 else 0.66) for a, b in pairs
        )

    return next(
        iter(difflib.get_close_matches(word[:60], list(filter(is_slip, known)), 1, 0)), None
    )
