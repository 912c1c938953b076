"""The `outcome` section, and each type's effect on the scale on which it is tested."""

import math
from typing import Annotated, Any, ClassVar

from crtreport.reading import units
from crtreport.trial.keys import Form, Key
from crtreport.trial.kinds import POSITIVE, PROBABILITY, RATIO, SIGNED, Quantity, Text
from crtreport.trial.section import Problems, Section


class OutcomeSchema(Section):
    scale: ClassVar[str] = "difference"
    difference_shown: ClassVar[Form] = "number"

    type: Annotated[str, Text(), Key("the kind of outcome")]
    name: Annotated[str | None, Text(200), Key("what is measured", words_only=True)] = None
    unit: Annotated[str | None, Text(60), Key("its unit, such as mmHg", words_only=True)] = None
    rationale: Annotated[
        str | None, Text(1000), Key("why the target effect or margin matters", words_only=True)
    ] = None

    @property
    def effect_keys(self) -> list[str]:
        """The ways to state the effect, of which a trial uses one."""
        return [name for name, key in self.declared().items() if key.states == "effect"]

    @property
    def effect_key(self) -> str | None:
        return next((key for key in self.effect_keys if getattr(self, key) is not None), None)

    def no_effect(self) -> dict[str, Any]:
        """A key and its value that state an effect of nothing."""
        return self.stating(0.0)

    def stating(self, difference: float) -> dict[str, float]:
        """A key and its value that state this effect: the inverse of `difference`."""
        raise NotImplementedError

    def difference(self) -> float:
        raise NotImplementedError

    def problems(self) -> Problems:
        given = [key for key in self.effect_keys if getattr(self, key) is not None]
        for key in given[1:]:
            yield key, f"{given[0]} already states the effect; keep one"


class Continuous(OutcomeSchema):
    effect: Annotated[
        float | None, SIGNED, Key("the difference in means to detect", states="effect", null=0)
    ] = None
    sd: Annotated[float, POSITIVE, Key("the total standard deviation", estimable=True)] = 1.0
    control: Annotated[float | None, POSITIVE, Key("the control mean; only with cv")] = None

    def difference(self) -> float:
        return self.effect or 0.0

    def stating(self, difference: float) -> dict[str, float]:
        return {"effect": difference}


class Binary(OutcomeSchema):
    difference_shown = "points"

    control: Annotated[
        float, PROBABILITY, Key("the risk under control", shown="share", null="intervention")
    ]
    intervention: Annotated[
        float | None,
        PROBABILITY,
        Key("the risk under intervention", shown="share", states="effect", null="control"),
    ] = None
    risk_ratio: Annotated[
        float | None, RATIO, Key("intervention risk over control risk", states="effect", null=1)
    ] = None
    odds_ratio: Annotated[
        float | None, RATIO, Key("intervention odds over control odds", states="effect", null=1)
    ] = None
    efficacy: Annotated[
        float | None,
        Quantity(units.share, -10, 1, "[)"),
        Key("one minus the risk ratio", shown="share", states="effect", null=0),
    ] = None

    def difference(self) -> float:
        if self.intervention is not None:
            return self.intervention - self.control
        if self.odds_ratio is not None:
            excess = self.control * (self.odds_ratio - 1)
            return excess * (1 - self.control) / (1 + excess)
        return self.control * (self.risk_ratio - 1 if self.risk_ratio else -(self.efficacy or 0))

    def stating(self, difference: float) -> dict[str, float]:
        return {"risk_ratio": 1 + difference / self.control}

    def problems(self) -> Problems:
        yield from super().problems()
        if (risk := self.control + self.difference()) >= 1:
            yield str(self.effect_key), f"this makes the risk {risk:.3g}, which must be below 1"


class Count(OutcomeSchema):
    control: Annotated[float, POSITIVE, Key("the event rate under control", null="intervention")]
    intervention: Annotated[
        float | None, POSITIVE, Key("the rate under intervention", states="effect", null="control")
    ] = None
    rate_ratio: Annotated[
        float | None, RATIO, Key("intervention rate over control rate", states="effect", null=1)
    ] = None
    exposure: Annotated[float, POSITIVE, Key("each participant's time at risk")] = 1.0
    overdispersion: Annotated[
        float, Quantity(units.number, 1, 1e6), Key("the variance of a count over its mean")
    ] = 1.0

    def difference(self) -> float:
        return (self.intervention or self.control * (self.rate_ratio or 1)) - self.control

    def stating(self, difference: float) -> dict[str, float]:
        return {"rate_ratio": 1 + difference / self.control}


class TimeToEvent(OutcomeSchema):
    scale = "hazard_ratio"

    hazard_ratio: Annotated[
        float | None, RATIO, Key("the hazard ratio to detect", states="effect", null=1)
    ] = None
    control: Annotated[
        float,
        PROBABILITY,
        Key("the probability of an event during follow-up, under control", shown="share"),
    ]

    def difference(self) -> float:
        return math.log(self.hazard_ratio or 1)

    def stating(self, difference: float) -> dict[str, float]:
        return {"hazard_ratio": math.exp(difference)}


OUTCOME_SCHEMAS: dict[str, type[OutcomeSchema]] = {
    "continuous": Continuous,
    "binary": Binary,
    "count": Count,
    "time_to_event": TimeToEvent,
}
