"""What a reviewer would query. Each `name` is a macro in templates/cautions.html."""

from typing import Literal

from crtreport.results.record import Counts, record


@record
class _Caution:
    serious: bool
    """Whether it goes on page 1."""


@record
class Missed(_Caution):
    name: Literal["target_missed", "missed_in_range"]
    outcome: str | None
    outcome_name: str | None
    """Of a co-primary outcome; None for the first."""
    power: float
    target: float
    required_clusters: Counts


@record
class FewClusters(_Caution):
    name: Literal["few_clusters"] = "few_clusters"
    clusters: int


@record
class Plateau(_Caution):
    name: Literal["plateau"] = "plateau"
    gain: float
    power: float


@record
class NoDecay(_Caution):
    name: Literal["no_decay"] = "no_decay"
    power: float


@record
class ShortOfOptimum(_Caution):
    name: Literal["short_of_optimum"] = "short_of_optimum"
    excess: float


@record
class OnEstimates(_Caution):
    name: Literal["pilot_too_small", "pilot_on_boundary"]
    estimates: list[str]


@record
class FewPilotEvents(_Caution):
    name: Literal["few_pilot_events"] = "few_pilot_events"
    events: int
    non_events: bool


@record
class Plain(_Caution):
    """Its numbers are elsewhere in the results."""

    name: Literal["few_events", "simulated_power", "simulated_error", "failed_fits"]


Caution = (
    Missed | FewClusters | Plateau | NoDecay | ShortOfOptimum | OnEstimates | FewPilotEvents | Plain
)
