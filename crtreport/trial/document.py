"""A trial file as nested mappings that remember where each key was written."""

from collections.abc import Mapping, Sequence
from typing import Any

from crtreport import limits
from crtreport.errors import Fault, TrialError
from crtreport.reading.text import keyword
from crtreport.reading.yaml_file import TOO_DEEP, TOO_MANY, Pairs, Place

NAMED_SECTIONS = ("alternatives", "co_primary")
_SYNONYMS = {"clusters_per_sequence": "clusters_per_arm"}
# An overlay that gives one of these means it in place of the others.
RIVALS = (
    {"intervention", "risk_ratio", "odds_ratio", "efficacy", "rate_ratio"},
    {"icc", "cv"},
)


class Document(dict[str, Any]):
    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, Place] = {}

    def put(self, key: str, value: Any, place: Place) -> None:
        self[key] = value
        self.places[key] = place

    def without(self, *keys: str) -> "Document":
        rest = Document()
        for key, value in self.items():
            if key not in keys:
                rest.put(key, value, self.places[key])
        return rest

    def trail(self, key: str) -> list[Place]:
        """The place of each part of a dotted key, as far as the file has it."""
        node: Any = self
        places = []
        for part in key.split("."):
            if not isinstance(node, Document) or part not in node:
                break
            places.append(node.places[part])
            node = node[part]
        return places

    def fault(self, key: str, message: str) -> Fault:
        trail = self.trail(key)
        if not trail:
            return Fault(message, key, next(iter(self.places.values()), Place()).file)
        spelling = trail[-1].spelling
        if spelling in _SYNONYMS:
            key = key.replace(_SYNONYMS[spelling], spelling)
        return Fault(message, key, trail[-1].file, trail[-1].line)


def normalise(raw: Any, origin: Place, faults: list[Fault]) -> Document:
    """Spell the keys as the schema does, and hold any input to the file limits."""
    count = 0

    def visit(node: Any, path: tuple[str, ...], depth: int) -> Any:
        nonlocal count
        count += 1
        if hasattr(node, "tolist"):
            node = node.tolist()
        if count > limits.VALUES:
            raise TrialError(Fault(TOO_MANY, file=origin.file))
        if isinstance(node, str | bytes) or not isinstance(node, Mapping | Sequence):
            return node
        if depth > limits.NESTING:
            raise TrialError(Fault(TOO_DEEP, file=origin.file))
        if isinstance(node, Mapping):
            node = Pairs((str(key), value, origin) for key, value in node.items())
        if not isinstance(node, Pairs):
            return [visit(item, path, depth + 1) for item in node]
        document = Document()
        for written, value, place in node:
            named = len(path) == 1 and path[0] in NAMED_SECTIONS
            spelling = written.strip() if named else keyword(written)
            key = spelling if named else _SYNONYMS.get(spelling, spelling)
            if key in document:
                first = document.places[key]
                also = f" as {first.spelling}" if first.spelling != spelling else ""
                also += f" on line {first.line}" if first.line else ""
                message = f"this key is repeated: it is already given{also}; keep one"
                faults.append(Fault(message, ".".join((*path, spelling)), place.file, place.line))
                continue
            child = visit(value, (*path, key), depth + 1)
            document.put(key, child, Place(place.file, place.line, place.folder, spelling))
        return document

    document = visit(raw, (), 1)
    if not isinstance(document, Document):
        message = "a trial file needs the sections trial, design, outcome and correlation"
        raise TrialError(Fault(f"{message}; `crtreport init` writes one", file=origin.file))
    return document


def overlay(base: Document, changes: Document) -> Document:
    """`base` with `changes` laid over it. A null is kept, and later read as 'left out'."""
    if changes.get("type") and keyword(bare(changes["type"])) != keyword(bare(base.get("type"))):
        return changes
    displaced = [
        key
        for rivals in RIVALS
        if any(changes.get(k) is not None for k in rivals)
        for key in rivals
    ]
    if "value" in changes and changes["value"] != base.get("value"):
        displaced.append("source")  # It vouched for the old value.
    merged = base.without(*displaced)
    for key, value in changes.items():
        old = merged.get(key)
        if isinstance(value, Document) and old is not None:
            if not isinstance(old, Document):
                wrapped = Document()
                wrapped.put("value", old, merged.places[key])
                old = wrapped
            value = overlay(old, value)
        merged.put(key, value, changes.places[key])
    return merged


def bare(entry: Any) -> Any:
    """The value of an entry that may be written as {value, range, source}."""
    return entry.get("value") if isinstance(entry, dict) else entry
