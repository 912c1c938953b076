"""Numbers that stand for a missing value, such as 999."""

import re

import numpy as np

from crtreport.engine.arrays import Array, Mask
from crtreport.evidence.pilot_table.rows import Rows
from crtreport.results.evidence import Doubt

_USUAL = re.compile(r"-?(9+[6-9]?(\.9+)?|8{2,}|7{2,}|6{3,})|-[1-8]")
_FAR, _VERY_FAR = 3, 6


def is_usual(value: float) -> bool:
    return bool(_USUAL.fullmatch(f"{value:.12g}"))


def _outliers(values: Array, suspects: Array) -> dict[float, float]:
    """How far each suspect lies beyond all other values, in their SDs."""
    others = ~np.isin(values, suspects)
    if not others.any() or not (spread := values.std(where=others)):
        return {}
    low, high = values.min(where=others, initial=np.inf), values.max(where=others, initial=-np.inf)
    gaps = np.maximum(low - suspects, suspects - high) / spread
    # A negative code among values that are never negative need not be far from them.
    gaps[(suspects < -8) & (low >= 0)] = np.inf
    return dict(zip(suspects.tolist(), gaps.tolist(), strict=True))


def _ends(values: Array) -> Array:
    """The four least and the four greatest distinct values. It sorts `values`."""
    values.sort()
    distinct = values[np.append(True, values[1:] != values[:-1])[: len(values)]]
    return np.unique([*distinct[:4], *distinct[-4:]])


def missing(rows: Rows, role: str, values: Array) -> Mask:
    """Which rows hold a declared code. If none is declared, refuses what looks like one.

    Outside the outcome, a declared 99 may be a real size or period, so it counts only if far off.
    """
    known = values[rows.kept & ~np.isnan(values)]
    if rows.request.missing is not None:
        declared = np.array(rows.missing_numbers)
        if role != "outcome":
            declared = np.array([x for x, gap in _outliers(known, declared).items() if gap > _FAR])
        return np.isin(values, declared)
    ends = _ends(known)
    usual = _outliers(known, np.array([value for value in ends if is_usual(value)]))
    lone = _outliers(known, ends[:1]) | _outliers(known, ends[-1:])
    for value, gap in (lone | usual).items():
        rows_with, text = rows.kept & (values == value), f"{value:.12g}"
        count = int(np.count_nonzero(rows_with))
        if value in usual and gap > _FAR and count > 1:
            raise rows.refusal(
                role,
                rows_with,
                f"{text} stands in {count:,} rows, far from every other value, so it may be a code "
                f"for a missing value; under pilot write missing: [{text}] if it is, "
                "or missing: [] if it is real",
            )
        if gap > (_FAR if value in usual else _VERY_FAR) and role == "outcome":
            line = rows.line(rows_with)
            rows.doubts.append(Doubt(kind="far_value", column=rows.name(role), lines=[line]))
    return np.zeros(len(values), bool)
