"""The `design` section: the keys of each type, and what it allows of the other sections."""

import math
from typing import Annotated, Any, ClassVar

from crtreport import limits
from crtreport.trial import kinds, units
from crtreport.trial.kinds import COUNT, DURATION, SHARE_BELOW_ONE, SIZE, Choice, Quantity, Whole
from crtreport.trial.layout import Layout, LayoutKind
from crtreport.trial.section import Problems, Section, about

TIME_EFFECTS = ("step", "linear", "quadratic", "cubic", "quartic", "quintic", "sextic")
_EVERY_DESIGN = ("icc", "effect_sd", "cluster_r2", "individual_r2")
_DIFFERENCES = ("continuous", "binary", "count")
_ADVICE = {
    "clusters": "this is ambiguous (in all, or in each arm?); write clusters_per_arm",
    "size": "this is ambiguous; write cluster_size or size_per_period",
}
_NOT_CLUSTER_SIZE = "this is ambiguous with several periods; write size_per_period"
_SIZE_PER_PERIOD = Annotated[
    float | None,
    Quantity(units.number, 0.01, limits.SIZE),
    about("the mean number of participants in a cluster in one period"),
]
_CLUSTER_SIZE = Annotated[float | None, SIZE, about("the mean number of participants in a cluster")]
_SEQUENCES = Annotated[int, Whole(2, limits.SEQUENCES), about("the number of sequences")]


class DesignSchema(Section):
    advice = _ADVICE
    cluster_noun: ClassVar[str] = "cluster"
    default_degrees_of_freedom: ClassVar[str] = "clusters_minus_2"

    type: Annotated[str, kinds.Text(), about("the kind of design")]
    clusters_per_arm: Annotated[
        int | tuple[int, ...] | None,
        kinds.Several(COUNT, COUNT),
        about("the clusters in each arm or sequence; solved for if left out"),
    ] = None
    allocation: Annotated[
        tuple[int, ...] | str | None, kinds.Allocation(), about("the ratio, control first")
    ] = None
    size_cv: Annotated[
        float, Quantity(units.share, 0, 3), about("the coefficient of variation of cluster size")
    ] = 0.0
    size_cv_method: Annotated[
        str, Choice(("conservative", "expected")), about("the allowance for unequal sizes")
    ] = "conservative"
    attrition: Annotated[float, SHARE_BELOW_ONE, about("the share of participants lost")] = 0.0
    cluster_loss: Annotated[float, SHARE_BELOW_ONE, about("the share of clusters lost")] = 0.0

    @property
    def sequence_count(self) -> int:
        return 2

    @property
    def period_count(self) -> int:
        """The number of discrete periods; 0 in continuous time."""
        return 1

    @property
    def size_key(self) -> str:
        """The key that is solved for when it is left out."""
        return "cluster_size"

    @property
    def clusters(self) -> tuple[int, ...] | None:
        given = self.clusters_per_arm
        return (given,) * self.sequence_count if isinstance(given, int) else given

    @property
    def ratio(self) -> tuple[int, ...]:
        """The allocation in lowest terms."""
        if isinstance(self.allocation, tuple):
            return self.allocation
        clusters = self.clusters or (1,) * self.sequence_count
        return tuple(k // math.gcd(*clusters) for k in clusters)

    @property
    def correlation_keys(self) -> tuple[str, ...]:
        if self.period_count == 0:
            return (*_EVERY_DESIGN, "decay", "decay_over")
        extra = ("cv",) if self.period_count == 1 else ("structure", "cac", "iac")
        return (*_EVERY_DESIGN, *extra)

    @property
    def outcome_types(self) -> tuple[str, ...]:
        return (*_DIFFERENCES, "time_to_event") if self.period_count == 1 else _DIFFERENCES

    def defaults(self) -> dict[str, Any]:
        """Defaults that depend on other keys."""
        return {} if self.clusters else {"allocation": "equal"}

    def cohort_problem(self) -> str | None:
        """Why the design cannot be a closed cohort, if it cannot."""
        return None

    def problems(self) -> Problems:
        count, clusters = self.sequence_count, self.clusters
        for key in ("clusters_per_arm", "allocation"):
            if isinstance(parts := getattr(self, key), tuple) and len(parts) != count:
                yield (
                    key,
                    f"this has {len(parts)} parts for {count} arms or sequences; give one each",
                )
                return
        if clusters and self.allocation:
            ratio = self.allocation if isinstance(self.allocation, tuple) else (1,) * count
            if any(
                k * ratio[0] != part * clusters[0] for k, part in zip(clusters, ratio, strict=True)
            ):
                mend = "list the clusters of each arm, such as [10, 20], and leave this out"
                yield "allocation", f"the clusters given are not in this ratio; {mend}"
        if not clusters and getattr(self, self.size_key) is None:
            yield self.size_key, "give this, or the clusters, or both; only one can be solved for"


class _Continuous(DesignSchema):
    advice = _ADVICE | dict.fromkeys(
        ("cluster_size", "size_per_period"),
        "with continuous recruitment the size follows from duration and recruitment_rate",
    )

    duration: Annotated[
        float, kinds.POSITIVE_DURATION, about("the whole time available, such as 24 months")
    ]
    recruitment_rate: Annotated[
        float | None, Quantity(units.rate, 0, 1e9, "(]"), about("the arrivals in each cluster")
    ] = None
    closure: Annotated[float, DURATION, about("the time for control participants to leave")] = (
        units.Duration(0)
    )
    implementation: Annotated[float, DURATION, about("the time to set the intervention up")] = (
        units.Duration(0)
    )
    control_during_transition: Annotated[
        bool, kinds.Flag(), about("whether the control arm recruits through the transition")
    ] = False
    time_effect: Annotated[str, Choice(TIME_EFFECTS), about("the adjustment for time")] = "step"

    @property
    def period_count(self) -> int:
        return 0

    @property
    def size_key(self) -> str:
        return "recruitment_rate"

    @property
    def most_arrivals(self) -> int:
        return min(limits.ARRIVALS, limits.ARRIVALS_BY_SEQUENCES // self.sequence_count)

    def problems(self) -> Problems:
        yield from super().problems()
        if self.implementation >= self.duration:
            yield "implementation", "this leaves no time to recruit; it must be less than duration"
        if self.recruitment_rate is not None:
            arrivals = round(self.recruitment_rate * self.duration * (1 - self.attrition))
            if arrivals > self.most_arrivals:
                limit = f"above the limit of {self.most_arrivals:,}"
                yield "recruitment_rate", f"this gives {arrivals:,} arrivals in a cluster, {limit}"
            elif arrivals < 1:
                yield "recruitment_rate", "this gives less than one arrival in a cluster; raise it"


class ContinuousRecruitment(_Continuous):
    baseline: Annotated[
        float | str,
        Quantity(units.duration, 0, 1200, words=("optimal", "minimax", "none")),
        about("the length of the baseline period, or the rule that chooses it"),
    ] = "optimal"

    def problems(self) -> Problems:
        yield from super().problems()
        fixed = 0.0 if isinstance(self.baseline, str) else self.baseline
        if fixed and fixed + self.closure + self.implementation >= self.duration - 1e-9:
            cause = "baseline, closure and implementation fill the whole duration"
            yield "baseline", f"{cause}; shorten one, to leave time after the cross-over"


class ContinuousSteppedWedge(_Continuous):
    sequences: _SEQUENCES
    crossovers: Annotated[
        tuple[float, ...] | str,
        kinds.Several(DURATION, Choice(("even", "optimal"))),
        about("when each sequence starts to recruit under the intervention"),
    ] = "even"

    @property
    def sequence_count(self) -> int:
        return self.sequences

    def problems(self) -> Problems:
        yield from super().problems()
        if self.control_during_transition:
            yield (
                "control_during_transition",
                "this has no sound meaning in a stepped wedge: a sequence in transition is in "
                "neither condition, and the others always go on recruiting; remove it",
            )
        if isinstance(self.crossovers, tuple):
            if len(self.crossovers) != self.sequences:
                yield "crossovers", f"give one time for each of the {self.sequences} sequences"
            elif max(self.crossovers) > self.duration + 1e-9:
                yield (
                    "crossovers",
                    "a cross-over falls after the end of the trial; bring it forward",
                )
            elif min(self.crossovers) < self.implementation - 1e-9:
                yield "crossovers", "a cross-over falls before implementation can end; delay it"
            elif len(set(self.crossovers)) == 1:
                yield (
                    "crossovers",
                    "one time for all confounds the treatment with time; stagger them",
                )
        elif self.closure + self.implementation >= self.duration:
            yield "closure", "closure and implementation fill the whole duration; shorten one"
        if self.crossovers == "optimal" and self.sequences > limits.OPTIMISED_SEQUENCES:
            limit = limits.OPTIMISED_SEQUENCES
            yield "crossovers", f"the limit for optimal is {limit} sequences; use even or a list"


class Parallel(DesignSchema):
    cluster_size: _CLUSTER_SIZE = None
    periods: Annotated[int, Whole(1, limits.PERIODS), about("the number of periods")] = 1
    size_per_period: _SIZE_PER_PERIOD = None
    subclusters: Annotated[
        float | None, SIZE, about("the subclusters in a cluster, which makes three levels")
    ] = None

    @property
    def period_count(self) -> int:
        return self.periods

    @property
    def size_key(self) -> str:
        by_period = self.periods > 1 or self.size_per_period is not None
        return "size_per_period" if by_period else "cluster_size"

    @property
    def correlation_keys(self) -> tuple[str, ...]:
        return (*_EVERY_DESIGN, "subcluster_icc") if self.subclusters else super().correlation_keys

    def problems(self) -> Problems:
        if self.cluster_size is not None and self.size_key != "cluster_size":
            one = "give this or size_per_period, not both"
            yield "cluster_size", _NOT_CLUSTER_SIZE if self.periods > 1 else one
            return
        yield from super().problems()
        if self.subclusters and self.periods > 1:
            yield "subclusters", "three levels with several periods has no method here; remove one"
        elif self.subclusters and (getattr(self, self.size_key) or math.inf) < self.subclusters:
            yield self.size_key, "this is the whole cluster's size, so must be at least subclusters"


class BaselineEndline(DesignSchema):
    advice = _ADVICE | {"size_per_period": "write baseline_size and endline_size"}

    baseline: Annotated[
        str, Choice(("prospective", "retrospective")), about("when the baseline is collected")
    ] = "prospective"
    baseline_size: Annotated[
        float | None, Quantity(units.number, 0, limits.SIZE), about("the baseline survey's size")
    ] = None
    endline_size: Annotated[float | None, SIZE, about("the endline survey's size")] = None
    cluster_size: Annotated[float | None, SIZE, about("both surveys' size together")] = None
    baseline_share: Annotated[
        float | str | None,
        Quantity(units.share, 0, 1, "[)", ("optimal", "minimax")),
        about("the share of cluster_size measured at baseline, or the rule that chooses it"),
    ] = None

    @property
    def period_count(self) -> int:
        return 2

    @property
    def size_key(self) -> str:
        by_survey = self.baseline_size is not None or self.endline_size is not None
        return "endline_size" if by_survey or self.baseline == "retrospective" else "cluster_size"

    def defaults(self) -> dict[str, Any]:
        share = {"baseline_share": "optimal"} if self.size_key == "cluster_size" else {}
        return super().defaults() | share

    def cohort_problem(self) -> str | None:
        if self.baseline_share == 0.5 or (self.baseline_size or 0) == self.endline_size:
            return None
        return (
            "a closed cohort is measured whole in both surveys; "
            "give equal baseline_size and endline_size, or baseline_share: 50%"
        )

    def problems(self) -> Problems:
        if self.size_key == "endline_size":
            for key in ("cluster_size", "baseline_share"):
                if getattr(self, key) is not None:
                    rival = "a retrospective baseline, baseline_size or endline_size"
                    yield key, f"this cannot go with {rival}; give the size of each survey"
                    return
            if self.baseline_size is None:
                yield "baseline_size", "this key is missing; give the baseline's size, or 0"
        yield from super().problems()


class _Periods(DesignSchema):
    advice = _ADVICE | {"cluster_size": _NOT_CLUSTER_SIZE}

    size_per_period: _SIZE_PER_PERIOD = None

    @property
    def size_key(self) -> str:
        return "size_per_period"


class Crossover(_Periods):
    periods: Annotated[int, Whole(2, limits.PERIODS), about("the number of periods")] = 2

    @property
    def period_count(self) -> int:
        return self.periods


class SteppedWedge(_Periods):
    advice = _Periods.advice | {
        "periods": "a wedge has one period more than it has sequences; add more with extra_periods"
    }

    sequences: _SEQUENCES
    transition_periods: Annotated[
        int, Whole(0, limits.PERIODS), about("the unobserved periods after each cross-over")
    ] = 0
    extra_periods: Annotated[int, Whole(0, limits.PERIODS), about("periods added at the end")] = 0

    @property
    def sequence_count(self) -> int:
        return self.sequences

    @property
    def period_count(self) -> int:
        return self.sequences + 1 + self.extra_periods

    def problems(self) -> Problems:
        yield from super().problems()
        if self.period_count > limits.PERIODS:
            limit = f"above the limit of {limits.PERIODS}"
            yield "sequences", f"this makes {self.period_count} periods, {limit}"
        if self.transition_periods > self.sequences - 2:
            yield (
                "transition_periods",
                "no period is left with both conditions, so the treatment is confounded with "
                "time; shorten the transition or add sequences",
            )


class Custom(_Periods):
    layout: Annotated[
        Layout, LayoutKind(), about("rows of 0, 1 and null, or the path of a CSV or xlsx table")
    ]

    @property
    def sequence_count(self) -> int:
        return len(self.layout)

    @property
    def period_count(self) -> int:
        return len(self.layout[0])

    @property
    def correlation_keys(self) -> tuple[str, ...]:
        return tuple(key for key in super().correlation_keys if key != "cv")

    @property
    def outcome_types(self) -> tuple[str, ...]:
        return _DIFFERENCES


class GroupTreatment(DesignSchema):
    advice = _ADVICE | {"cluster_size": "write group_size", "clusters": "write groups"}
    cluster_noun = "group"
    default_degrees_of_freedom = "satterthwaite"

    groups: Annotated[int | None, COUNT, about("the groups in the intervention arm")] = None
    group_size: Annotated[float | None, SIZE, about("the participants in such a group")] = None
    controls: Annotated[int | None, COUNT, about("the participants in the control arm")] = None
    control_group_size: Annotated[
        float,
        Quantity(units.number, 1, limits.SIZE, ranged=False),
        about("the participants in a control group; 1 if they are not grouped"),
    ] = 1.0

    @property
    def size_key(self) -> str:
        return "group_size"

    @property
    def control_groups(self) -> int | None:
        return round(self.controls / self.control_group_size) if self.controls else None

    @property
    def clusters(self) -> tuple[int, ...] | None:
        if self.control_groups and self.groups:
            return self.control_groups, self.groups
        return super().clusters

    @property
    def correlation_keys(self) -> tuple[str, ...]:
        return (*super().correlation_keys, "control_icc")

    def defaults(self) -> dict[str, Any]:
        return {}

    def problems(self) -> Problems:
        counted = self.groups or self.controls
        size = self.control_group_size
        if self.clusters_per_arm and counted:
            yield "clusters_per_arm", "give this, or groups and controls, not both"
        elif self.allocation and (counted or self.clusters_per_arm):
            yield "allocation", "this is only for solving for groups and controls; remove it"
        elif isinstance(self.clusters_per_arm, int) and size == 1:
            yield "clusters_per_arm", "the controls are not in groups; write groups and controls"
        elif self.controls and abs((self.control_groups or 0) * size - self.controls) > 0.5:
            nearest = round(max(self.control_groups or 0, 2) * size)
            yield (
                "controls",
                f"these participants must fill whole groups of {size:g}; try {nearest}",
            )
        else:
            yield from super().problems()


class PseudoCluster(DesignSchema):
    cluster_size: _CLUSTER_SIZE = None
    majority: Annotated[
        float,
        Quantity(units.share, 0.5, 1),
        about("the share of a cluster that gets its main condition"),
    ]

    @property
    def outcome_types(self) -> tuple[str, ...]:
        return _DIFFERENCES


class Ring(DesignSchema):
    cluster_noun = "ring"

    cluster_size: Annotated[float | None, SIZE, about("the mean number of contacts in a ring")] = (
        None
    )

    @property
    def outcome_types(self) -> tuple[str, ...]:
        return "binary", "time_to_event"


DESIGN_SCHEMAS: dict[str, type[DesignSchema]] = {
    "continuous_recruitment": ContinuousRecruitment,
    "parallel": Parallel,
    "baseline_endline": BaselineEndline,
    "crossover": Crossover,
    "stepped_wedge": SteppedWedge,
    "custom": Custom,
    "continuous_stepped_wedge": ContinuousSteppedWedge,
    "group_treatment": GroupTreatment,
    "pseudo_cluster": PseudoCluster,
    "ring": Ring,
}
