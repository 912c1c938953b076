"""Estimates from pilot data, and simulated trials."""

from crtreport.results.record import Interval, record


@record
class Fitted:
    """An estimate that the data or the model do not allow is None."""

    icc: float
    icc_interval: Interval
    cac: float | None
    cac_interval: Interval | None
    iac: float | None = None
    iac_interval: Interval | None = None
    decay: float | None = None
    decay_interval: Interval | None = None
    sd: float
    sd_interval: Interval
    structure: str
    adjusted_for_treatment: bool
    on_boundary: list[str]
    uninformative: list[str]


@record
class Estimate(Fitted):
    """The attributes are described in docs/python.md."""

    rows: int
    incomplete_rows: int
    clusters: int
    periods: int


@record
class Simulated:
    """The attributes are described in docs/python.md."""

    power: float
    power_interval: Interval
    type_one_error: float
    type_one_error_interval: Interval
    formula_power: float
    replicates: int
    failed_fits: int


@record
class SimulationCheck(Simulated):
    nominal_level: float
    seed: int
    agrees: bool
    """Whether the formula's power lies inside the simulated power's 99% interval."""

    @property
    def trials(self) -> int:
        return 2 * self.replicates

    @property
    def below_formula(self) -> bool:
        return self.power < self.formula_power
