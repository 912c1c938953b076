"""The inputs with their provenance, joined to the calculation."""

import hashlib
import json
from typing import Any, Literal

from crtreport import __version__
from crtreport.reading.units import Timed
from crtreport.results.dossier import Answer, Brief, Calculation, Results
from crtreport.results.inputs import Assumption, Form, Heading, Inputs, KeyInputs, Report, Software
from crtreport.results.record import Interval
from crtreport.results.stored import FORMAT
from crtreport.trial.dump import plain, to_mapping
from crtreport.trial.model import Trial
from crtreport.trial.sections import ASSUMPTIONS


def assemble(trial: Trial, calculation: Calculation) -> Results:
    return Results(**vars(_inputs(trial, calculation)), **vars(calculation))


def brief(trial: Trial, answer: Answer) -> Brief:
    return Brief(**vars(_inputs(trial, answer)), **vars(answer))


def _inputs(trial: Trial, answer: Answer) -> Inputs:
    report = trial.report
    return Inputs(
        format=FORMAT,
        software=Software(name="crtreport", version=__version__),
        fingerprint=fingerprint(trial),
        trial=to_mapping(trial),
        heading=heading(trial),
        report=Report(paper=str(report.paper), style=report.style, formats=list(report.formats)),
        assumptions={
            key: _assumption(trial, key, value, answer.default_ranges.get(key))
            for key, value in trial.assumptions()
        },
        forms=forms(trial),
        key_inputs=_key_inputs(trial),
    )


def heading(trial: Trial) -> Heading:
    given = dict(trial.trial)
    return Heading(**given | {"authors": plain("", given["authors"])})


def forms(trial: Trial) -> dict[str, Form]:
    return {key: form for key, _ in trial.declarations() if (form := trial.form(key)) != "number"}


def fingerprint(trial: Trial) -> str:
    """Of the inputs that decide the numbers: not of titles, sources or paths."""
    mapping = to_mapping(trial, sources=False)
    names = (*ASSUMPTIONS, "alternatives", "co_primary", "costs", "simulation")
    text = json.dumps({name: mapping.get(name) for name in names}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _assumption(trial: Trial, key: str, value: Any, default: Interval | None) -> Assumption:
    ends = trial.ranges.get(key)
    return Assumption(
        value=float(value) if isinstance(value, float) else plain(key, value),
        unit=value.unit if isinstance(value, Timed) else None,
        range=(float(ends[0]), float(ends[1])) if ends else default,
        default_range=default is not None,
        source=trial.sources.get(key),
        origin="estimated"
        if key in trial.estimated
        else "given"
        if key in trial.given
        else "default",
        shown=_shown(trial, key),
    )


def _shown(trial: Trial, key: str) -> Literal["in_the_table", "in_a_sentence", "implied"]:
    if trial.declared(key).neutral and key not in trial.given:
        return "in_a_sentence"
    implied = {
        "design.type": True,
        "outcome.type": True,
        "outcome.name": True,
        "design.size_cv_method": not (trial.design.size_cv or "design.size_cv" in trial.ranges),
        "design.control_during_transition": trial.value("design.sequences"),
        "design.periods": trial.design.period_count == 1,
    }
    return "implied" if implied.get(key) and key not in trial.sources else "in_the_table"


def _key_inputs(trial: Trial) -> KeyInputs:
    def first(*names: str) -> str | None:
        keys = (f"correlation.{name}" for name in names)
        return next((key for key in keys if trial.value(key) is not None), None)

    return KeyInputs(
        effect="test.margin" if trial.test.margin else f"outcome.{trial.outcome.effect_key}",
        clustering=str(first("icc", "cv")),
        over_time=first("cac", "decay", "structure"),
    )
