"""A layout's table, held against the rest of the design."""

import math
from dataclasses import replace

from crtreport.reading.layout_table import Found
from crtreport.reading.layout_table.account import Counts, LayoutDoubt, LayoutTable
from crtreport.trial.design_schemas.base import DesignSchema


def checked(found: Found, design: DesignSchema) -> LayoutTable:
    """The account, once its counts are seen to be the design's. Raises ValueError."""
    aside, doubts = dict(found.account.aside), list(found.account.doubts)
    for counts in found.counts:
        if counts.kind != "perhaps":
            if not _agree(counts, design):
                raise ValueError(f"{found.account.file}: {_disagreement(counts, design)}")
        elif not _agree(counts, design):
            doubts.append(LayoutDoubt("may_be_counts", counts.place))
        else:
            aside["unused"] = [place for place in aside["unused"] if place != counts.place]
            aside["counts"] = [*aside["counts"], counts.place]
    if design.clusters == (1,) * design.sequence_count:  # A row for each cluster.
        doubts = [doubt for doubt in doubts if doubt.kind != "repeated"]
    return replace(found.account, aside={k: v for k, v in aside.items() if v}, doubts=doubts)


def _lowest_terms(values: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(value // (math.gcd(*values) or 1) for value in values)


def _agree(counts: Counts, design: DesignSchema) -> bool:
    if not (design.clusters or design.allocation):
        return False
    if design.clusters and counts.kind != "ratio":
        return counts.values == design.clusters
    return _lowest_terms(counts.values) == design.ratio


def _disagreement(counts: Counts, design: DesignSchema) -> str:
    place, listed = counts.place, ", ".join(map(str, counts.values))
    name = f"{place.axis} {place.at}" + (f" ('{place.name}')" if place.name else "")
    ratio = ":".join(map(str, _lowest_terms(counts.values)))
    otherwise = "If they are something else, head them Notes"
    if 0 in counts.values:
        return f"{name} gives a sequence no clusters; remove that sequence. {otherwise}"
    if design.clusters or design.allocation:
        key = "clusters_per_sequence" if design.clusters else "allocation"
        own = ", ".join(map(str, design.clusters or design.ratio))
        return f"{name} gives {listed}, but {key} gives {own}; change one. {otherwise}"
    return (
        f"the numbers in {name} may be the clusters to randomise, or only their ratio; write "
        f"clusters_per_sequence: [{listed}], or allocation: '{ratio}' to solve for the clusters. "
        f"{otherwise}"
    )
