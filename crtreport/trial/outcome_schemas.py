"""The `outcome` section, and each type's effect on the scale on which it is tested."""

import math
from typing import Annotated, Any, ClassVar

from crtreport.reading import units
from crtreport.trial.kinds import POSITIVE, PROBABILITY, RATIO, SIGNED, Quantity, Text
from crtreport.trial.section import Problems, Section, about


class OutcomeSchema(Section):
    effect_keys: ClassVar[tuple[str, ...]]
    """The ways to state the effect, of which a trial uses one."""

    type: Annotated[str, Text(), about("the kind of outcome")]
    name: Annotated[str | None, Text(200), about("what is measured, for the prose")] = None

    @property
    def effect_key(self) -> str | None:
        return next((key for key in self.effect_keys if getattr(self, key) is not None), None)

    def no_effect(self) -> dict[str, Any]:
        """The keys that state an effect of nothing."""
        raise NotImplementedError

    def difference(self) -> float:
        raise NotImplementedError

    def problems(self) -> Problems:
        given = [key for key in self.effect_keys if getattr(self, key) is not None]
        for key in given[1:]:
            yield key, f"{given[0]} already states the effect; keep one"


class Continuous(OutcomeSchema):
    effect_keys = ("effect",)

    effect: Annotated[float | None, SIGNED, about("the difference in means to detect")] = None
    sd: Annotated[float, POSITIVE, about("the total standard deviation")] = 1.0
    control: Annotated[float | None, POSITIVE, about("the control mean; only with cv")] = None

    def no_effect(self) -> dict[str, Any]:
        return {"effect": 0.0}

    def difference(self) -> float:
        return self.effect or 0.0


class Binary(OutcomeSchema):
    effect_keys = ("intervention", "risk_ratio", "odds_ratio", "efficacy")

    control: Annotated[float, PROBABILITY, about("the risk under control")]
    intervention: Annotated[float | None, PROBABILITY, about("the risk under intervention")] = None
    risk_ratio: Annotated[float | None, RATIO, about("intervention risk over control risk")] = None
    odds_ratio: Annotated[float | None, RATIO, about("intervention odds over control odds")] = None
    efficacy: Annotated[
        float | None, Quantity(units.share, -10, 1, "[)"), about("one minus the risk ratio")
    ] = None

    def no_effect(self) -> dict[str, Any]:
        return {"risk_ratio": 1.0}

    def difference(self) -> float:
        if self.intervention is not None:
            return self.intervention - self.control
        if self.odds_ratio is not None:
            excess = self.control * (self.odds_ratio - 1)
            return excess * (1 - self.control) / (1 + excess)
        return self.control * (self.risk_ratio - 1 if self.risk_ratio else -(self.efficacy or 0))

    def problems(self) -> Problems:
        yield from super().problems()
        if (risk := self.control + self.difference()) >= 1:
            yield str(self.effect_key), f"this makes the risk {risk:.3g}, which must be below 1"


class Count(OutcomeSchema):
    effect_keys = ("intervention", "rate_ratio")

    control: Annotated[float, POSITIVE, about("the event rate under control")]
    intervention: Annotated[float | None, POSITIVE, about("the rate under intervention")] = None
    rate_ratio: Annotated[float | None, RATIO, about("intervention rate over control rate")] = None
    exposure: Annotated[float, POSITIVE, about("each participant's time at risk")] = 1.0
    overdispersion: Annotated[
        float, Quantity(units.number, 1, 1e6), about("the variance of a count over its mean")
    ] = 1.0

    def no_effect(self) -> dict[str, Any]:
        return {"rate_ratio": 1.0}

    def difference(self) -> float:
        return (self.intervention or self.control * (self.rate_ratio or 1)) - self.control


class TimeToEvent(OutcomeSchema):
    effect_keys = ("hazard_ratio",)

    hazard_ratio: Annotated[float | None, RATIO, about("the hazard ratio to detect")] = None
    control: Annotated[
        float, PROBABILITY, about("the probability of an event during follow-up, under control")
    ]

    def no_effect(self) -> dict[str, Any]:
        return {"hazard_ratio": 1.0}

    def difference(self) -> float:
        return math.log(self.hazard_ratio or 1)


OUTCOME_SCHEMAS: dict[str, type[OutcomeSchema]] = {
    "continuous": Continuous,
    "binary": Binary,
    "count": Count,
    "time_to_event": TimeToEvent,
}
