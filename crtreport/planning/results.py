"""results.json: the calculation, with the inputs and their provenance."""

import hashlib
import json
from typing import Any

from crtreport import __version__
from crtreport.reading.units import Timed
from crtreport.results.stored import FORMAT
from crtreport.trial.dump import plain, to_mapping
from crtreport.trial.model import Trial
from crtreport.trial.sections import ASSUMPTIONS


def assemble(trial: Trial, calculation: dict[str, Any]) -> dict[str, Any]:
    defaults = calculation.get("default_ranges", {})
    return {
        "format": FORMAT,
        "software": {"name": "crtreport", "version": __version__},
        "fingerprint": fingerprint(trial),
        "trial": to_mapping(trial),
        "assumptions": {
            key: _assumption(trial, key, value, defaults.get(key))
            for key, value in trial.assumptions()
        },
        **calculation,
    }


def fingerprint(trial: Trial) -> str:
    """Of the inputs that decide the numbers: not of titles, sources or paths."""
    mapping = to_mapping(trial, sources=False)
    names = (*ASSUMPTIONS, "alternatives", "co_primary", "costs", "simulation")
    text = json.dumps({name: mapping.get(name) for name in names}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _assumption(
    trial: Trial, key: str, value: Any, default_range: list[float] | None
) -> dict[str, Any]:
    """Durations are in months and rates are a month; `unit` is the one that the user wrote."""
    ends = trial.ranges.get(key)
    return {
        "value": float(value) if isinstance(value, float) else plain(key, value),
        "unit": value.unit if isinstance(value, Timed) else None,
        "range": [float(end) for end in ends] if ends else default_range,
        "default_range": default_range is not None,
        "source": trial.sources.get(key),
        "origin": "estimated"
        if key in trial.estimated
        else "given"
        if key in trial.given
        else "default",
    }
