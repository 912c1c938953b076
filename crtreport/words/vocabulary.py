"""One trial's templates, with the names and formats that they and the figures share."""

from pathlib import Path
from typing import Any

from jinja2 import FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from crtreport.reading.units import MONTHS
from crtreport.resources import TEMPLATES
from crtreport.trial.document import bare
from crtreport.words import numbers

_SHARES = {
    "design.attrition",
    "design.baseline_share",
    "design.cluster_loss",
    "design.majority",
    "outcome.efficacy",
    "correlation.cluster_r2",
    "correlation.individual_r2",
    "test.alpha",
    "test.power",
}
_RISKS = {"outcome.control", "outcome.intervention"}


class Vocabulary:
    """Templates in `overrides` take the place of ours that have the same name.

    `cache` is a folder in which compiled templates are kept between jobs.
    """

    def __init__(
        self, results: dict[str, Any], overrides: Path | None = None, cache: Path | None = None
    ) -> None:
        self.results = results
        self.assumptions: dict[str, Any] = results["assumptions"]
        self.cited: set[str] = set()
        # Sandboxed, since a unit's templates pass between people who will not read them.
        self.environment = SandboxedEnvironment(
            loader=FileSystemLoader(
                [TEMPLATES] if overrides is None else [overrides, TEMPLATES], "utf-8-sig"
            ),
            bytecode_cache=FileSystemBytecodeCache(str(cache)) if cache else None,
            autoescape=True,
            undefined=StrictUndefined,
        )
        heading, target = results["trial"]["trial"], bare(results["trial"]["test"]["power"])
        self.environment.filters |= {
            "number": numbers.number,
            "fixed": numbers.fixed,
            "percent": numbers.percent,
            "power": lambda value, own_target=target: numbers.power(value, own_target),
            "time": lambda months: numbers.length(months, self.time_unit),
            "money": numbers.money,
            "upper_first": lambda text: (
                text if text[1:2].isupper() else text[:1].upper() + text[1:]
            ),
            "lower_first": lambda text: text if text[:2].isupper() else text[:1].lower() + text[1:],
            "squeeze": squeeze,
            "subject": lambda key: self.context["say"].subject(key),
        }
        self.environment.tests["contains"] = lambda text, part: part in text
        self.context: dict[str, Any] = results | {
            "heading": heading,
            "cluster": heading["cluster"][0],
            "clusters": heading["cluster"][1],
            "participant": heading["participant"][0],
            "participants": heading["participant"][1],
            "target": target,
            "value": self.value,
            "quantity": self.quantity,
            "design": self.design,
            "cite": self.cite,
        }
        self.labels: Any = self.module("labels.html")
        self.context["labels"] = self.labels
        self.context["say"] = self.module("phrases.html")

    def module(self, name: str) -> Any:
        return self.environment.get_template(name).make_module(self.context)

    def render(self, name: str, **extra: Any) -> Markup:
        return Markup(self.environment.get_template(name).render(self.context | extra))

    def text(self, name: str) -> str:
        """A template as plain text, with a line for each of its paragraphs."""
        paragraphs = (part.striptags() for part in self.render(name).split("</p>"))
        return "\n".join(filter(None, paragraphs))

    def design(self, block: str, **extra: Any) -> Markup:
        """One block of this design's own words."""
        return squeeze(
            self.render(f"designs/{self.value('design.type')}.html", block=block, **extra)
        )

    def cite(self, key: str) -> str:
        self.cited.add(key)
        return str(self.labels.references[key][0])

    def value(self, key: str) -> Any:
        return self.assumptions.get(key, {}).get("value")

    @property
    def time_unit(self) -> str:
        unit = self.assumptions.get("design.duration", {}).get("unit")
        return str(unit) if unit in ("day", "week") else "month"

    def scale(self, key: str) -> tuple[float, str]:
        """The factor from a stored value to the unit in which it is shown, and that unit."""
        unit = self.assumptions.get(key, {}).get("unit")
        if key == "design.recruitment_rate":
            return MONTHS[unit or "year"], f"per {unit or 'year'}"
        if unit:
            return 1 / MONTHS[unit], f"{unit}s"
        return (100, "%") if self._is_share(key, self.value("outcome.type")) else (1, "")

    def _is_share(self, key: str, outcome_type: str) -> bool:
        return key in _SHARES or (key in _RISKS and outcome_type in ("binary", "time_to_event"))

    def quantity(
        self,
        key: str,
        value: Any = None,
        figures: int | None = None,
        outcome_type: str | None = None,
    ) -> str:
        """A value of this key in its own units; by default, the assumed one."""
        row = self.assumptions.get(key, {})
        value = row["value"] if value is None else value
        figures = figures or (3 if row.get("origin") == "estimated" else 6)
        outcome_type = outcome_type or self.value("outcome.type")
        if isinstance(value, bool | str):
            return str(self.labels.choices.get(value, value))
        if key == "design.layout":
            return str(self.labels.layout_size.format(len(value), len(value[0])))
        if isinstance(value, list):
            return ", ".join(self.quantity(key, item, figures) for item in value)
        if key == "design.recruitment_rate":
            return numbers.rate(value, row.get("unit") or "year", figures if row else 5)
        if row.get("unit"):
            return numbers.length(value, row["unit"], figures)
        if key in ("test.margin", "correlation.effect_sd") and outcome_type == "binary":
            points = numbers.number(100 * value, figures)
            return f"{points} {self.labels.points[points != '1']}"
        if self._is_share(key, outcome_type):
            return numbers.percent(value, figures)
        return numbers.number(value, figures)


def squeeze(markup: Markup) -> Markup:
    """Without the line breaks and indents that keep a template readable."""
    return Markup(" ").join(markup.split())
