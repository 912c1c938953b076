"""The sections whose keys do not depend on a `type`."""

from typing import Annotated, Any

from crtreport import limits
from crtreport.reading import units
from crtreport.reading.text import keyword
from crtreport.trial import kinds
from crtreport.trial.kinds import SHARE_BELOW_ONE, Choice, FilePath, Quantity, Several, Text, Whole
from crtreport.trial.section import Problems, Section, about

FORMATS = ("pdf", "html", "docx")
_COST = Quantity(units.number, 0, 1e12)


class Heading(Section):
    title: Annotated[str, Text(1500), about("the trial's title")]
    reference: Annotated[str | None, Text(300), about("a registry or grant number")] = None
    version: Annotated[str | None, Text(100), about("the version of this document")] = None
    date: Annotated[str | None, Text(100), about("the date of this document")] = None
    authors: Annotated[
        tuple[str, ...] | str | None, Several(Text(), Text()), about("who prepared it")
    ] = None
    summary: Annotated[str | None, Text(3000), about("a few sentences on the trial")] = None
    cluster: Annotated[tuple[str, str] | None, kinds.Noun(), about("the noun for a cluster")] = None
    participant: Annotated[tuple[str, str], kinds.Noun(), about("the noun for a participant")] = (
        "participant",
        "participants",
    )


class Correlation(Section):
    icc: Annotated[
        float | None, SHARE_BELOW_ONE, about("the ICC within a period, or at one instant")
    ] = None
    cv: Annotated[
        float | None, Quantity(units.share, 0, 5), about("the between-cluster CV of the outcome")
    ] = None
    decay: Annotated[
        float | None,
        Quantity(units.share, 0, 1, "(]"),
        about("the share of the ICC left after decay_over; 1 is no decay"),
    ] = None
    decay_over: Annotated[
        float | None, kinds.POSITIVE_DURATION, about("the time over which decay is stated")
    ] = None
    structure: Annotated[
        str | None,
        Choice(("exchangeable", "nested", "decay")),
        about("how the correlation changes between periods"),
    ] = None
    cac: Annotated[float | None, kinds.SHARE, about("the cluster autocorrelation")] = None
    iac: Annotated[
        float | None, SHARE_BELOW_ONE, about("the individual autocorrelation of a closed cohort")
    ] = None
    effect_sd: Annotated[
        float | None, Quantity(units.share, 0, 1e12), about("the SD of the effect across clusters")
    ] = None
    subcluster_icc: Annotated[float | None, SHARE_BELOW_ONE, about("the ICC in a subcluster")] = (
        None
    )
    control_icc: Annotated[float | None, SHARE_BELOW_ONE, about("the ICC in control groups")] = None
    cluster_r2: Annotated[
        float, SHARE_BELOW_ONE, about("the cluster-level variance that covariates explain")
    ] = 0.0
    individual_r2: Annotated[
        float, SHARE_BELOW_ONE, about("the individual-level variance that covariates explain")
    ] = 0.0

    def problems(self) -> Problems:
        if self.icc is None and self.cv is None:
            yield "icc", "this key is missing; give the intracluster correlation (0 is allowed)"
        if self.icc is not None and self.cv is not None:
            yield "cv", "cv stands in place of icc; keep one"


class _Sides(Whole):
    def read(self, raw: Any) -> int:
        word = keyword(raw).removesuffix("_sided")
        return super().read({"one": 1, "two": 2, "1": 1, "2": 2}.get(word, raw))


class Inference(Section):
    alpha: Annotated[
        float, Quantity(units.share, 0, 0.5, "()", ranged=False), about("the significance level")
    ] = 0.05
    power: Annotated[
        float, Quantity(units.share, 0, 1, "()", ranged=False), about("the target power")
    ] = 0.8
    sides: Annotated[int, _Sides(1, 2), about("each tail is tested at alpha / sides")] = 2
    hypothesis: Annotated[
        str, Choice(("superiority", "non_inferiority", "equivalence")), about("what is to be shown")
    ] = "superiority"
    margin: Annotated[
        float | None,
        Quantity(units.share, 0, 1e12, "(]"),
        about("the margin: a difference, or for time to event a hazard ratio"),
    ] = None
    better: Annotated[
        str | None, Choice(("higher", "lower")), about("the good direction, for non-inferiority")
    ] = None
    distribution: Annotated[str, Choice(("t", "normal")), about("the test's distribution")] = "t"
    degrees_of_freedom: Annotated[
        float | str | None,
        Quantity(
            units.number,
            1,
            1e9,
            "[]",
            ("clusters_minus_2", "cluster_periods", "satterthwaite"),
            False,
        ),
        about("the degrees of freedom of t, or the rule for them"),
    ] = None
    extra_clusters: Annotated[
        int, Whole(0, 1000), about("clusters added to each arm, which earn no power")
    ] = 0

    @property
    def level(self) -> float:
        """The type I error that the test promises: only one tail counts at a margin."""
        return self.alpha if self.hypothesis == "superiority" else self.alpha / self.sides

    def problems(self) -> Problems:
        if self.power <= self.alpha:
            yield "power", "the target power must be above alpha"
        if self.hypothesis == "superiority" and self.margin is not None:
            yield "margin", "a margin needs hypothesis: non_inferiority or equivalence"
        if self.hypothesis != "superiority" and self.margin is None:
            yield "margin", f"this key is missing; {self.hypothesis} needs a margin"
        if self.hypothesis == "non_inferiority" and self.better is None:
            yield "better", "this key is missing; say whether higher or lower outcomes are better"
        if self.hypothesis != "non_inferiority" and self.better is not None:
            yield "better", "only hypothesis: non_inferiority takes this key; remove it"


class Costs(Section):
    per_cluster: Annotated[float, _COST, about("the cost of a cluster")] = 0.0
    per_participant: Annotated[float, _COST, about("the cost of a participant")] = 0.0
    currency: Annotated[str | None, Text(20), about("a currency's symbol or code")] = None

    def problems(self) -> Problems:
        if not (self.per_cluster or self.per_participant):
            yield "per_cluster", "give a cost above 0 for a cluster, a participant or both"


class Columns(Section):
    cluster: Annotated[str, Text(), about("the column that names the cluster")] = "cluster"
    period: Annotated[str | None, Text(), about("the column that names the period")] = None
    outcome: Annotated[str, Text(), about("the column of outcomes")] = "outcome"
    treatment: Annotated[str | None, Text(), about("the column that names the condition")] = None


class Pilot(Section):
    file: Annotated[str, FilePath(), about("a CSV, TSV or xlsx table, one row a participant")]
    columns: Annotated[Columns, about("the table's column names")]


class Simulation(Section):
    replicates: Annotated[int, Whole(1, limits.REPLICATES), about("the trials to simulate")] = 2000
    seed: Annotated[int, Whole(0, 2**53 - 1), about("the seed of the random numbers")] = 1

    @property
    def chunks(self) -> list[int]:
        """The replicates in each job. They depend on nothing else, so neither does the result."""
        size = max(250, -(-self.replicates // 200))
        return [min(size, self.replicates - start) for start in range(0, self.replicates, size)]


class _Formats(Several):
    def read(self, raw: Any) -> tuple[str, ...]:
        if keyword(raw) == "all":
            return FORMATS
        listed = raw.split(",") if isinstance(raw, str) else raw
        chosen = super().read(listed)
        return tuple(
            name for name in FORMATS if name in chosen or (name == "docx" and "word" in chosen)
        )


class Report(Section):
    paper: Annotated[str | None, Choice(("a4", "letter")), about("the paper size")] = None
    style: Annotated[str, Choice(("protocol", "grant")), about("the dossier's form")] = "protocol"
    formats: Annotated[
        tuple[str, ...],
        _Formats(Choice((*FORMATS, "word")), Choice((*FORMATS, "word", "all"))),
        about("the documents to write"),
    ] = FORMATS
    changes_since: Annotated[str | None, FilePath(), about("an earlier results.json")] = None
    templates: Annotated[str | None, FilePath(), about("a folder that overrides ours")] = None

    def problems(self) -> Problems:
        if self.style == "grant" and self.paper == "a4":
            yield "paper", "the grant style follows NIH's rules, which need letter; remove this"
