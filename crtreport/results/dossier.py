"""Everything that is said of a trial: the one seam between its numbers and its words."""

from crtreport.results.cautions import Caution
from crtreport.results.choice import Choice
from crtreport.results.comparison import Changes, Cheapest, CoPrimary, Variant
from crtreport.results.evidence import Estimate, SimulationCheck
from crtreport.results.facts import Facts
from crtreport.results.inputs import Inputs
from crtreport.results.record import Interval, record
from crtreport.results.sensitivity import PowerCurves, Sensitivity
from crtreport.results.solution import Solution, Test, Unknown, Working


@record
class Answer:
    """The part that is quick enough for `crtreport check`."""

    solution: Solution
    solved_for: Unknown
    test: Test
    target: float
    meets_target: bool
    facts: Facts
    working: Working
    co_primary_power: dict[str, tuple[float, float]]
    """Each further outcome's power and target."""
    all_reach_target: bool
    default_ranges: dict[str, Interval]
    pilot: Estimate | None

    @property
    def outcome_count(self) -> int:
        return 1 + len(self.co_primary_power)


@record
class Calculation(Answer):
    """Nothing here depends on a title or a source."""

    choice: Choice
    power_curves: PowerCurves
    sensitivity: Sensitivity | None
    alternatives: list[Variant]
    co_primary: CoPrimary | None
    cheapest: Cheapest | None
    cautions: list[Caution]
    simulation: SimulationCheck | None
    changes: Changes | None


@record
class Brief(Answer, Inputs):
    """What `crtreport check` speaks of."""


@record
class Results(Calculation, Brief):
    """results.json is this record's dump."""
