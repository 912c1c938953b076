"""Trials of 30 clusters or more, for each method of analysis, to set simulation beside formula."""

from tests.trials import trial

ODDS = {"type": "binary", "control": 0.3, "odds_ratio": 0.6}
RISK = {"type": "binary", "control": 0.25, "risk_ratio": 0.66}
RATE = {"type": "count", "control": 0.6, "rate_ratio": 0.73, "exposure": 2}
MEAN = {"type": "continuous", "effect": 0.25}
SDS = {"icc": None, "cac": None, "cluster_sd": 0.35, "cluster_period_sd": 0.15}
COHORT_SDS = SDS | {"iac": None, "individual_sd": 0.6}
CURVE = {"effect_over_time": [0.5, 0.8, 1]}
WEDGE, COHORT, ARRIVALS = "stepped_wedge", "stepped_wedge/cohort", "continuous_recruitment"


def analysed(name, outcome, correlation=None, design=None, test=None, **analysis):
    scale = [key for key in outcome if key.endswith("_ratio")]
    return trial(
        name,
        outcome=outcome,
        correlation=correlation or {},
        design=design or {},
        test=test or {},
        analysis={"scale": (scale or ["difference"])[0]} | analysis,
    )


def gee(*trial, working="as_assumed", **more):
    return analysed(*trial, method="gee", working_correlation=working, **more)


CASES = {
    "Logistic, parallel": analysed("parallel", ODDS),
    "Logistic, wedge, trend": analysed(WEDGE, ODDS | {"control_at_end": 0.4}, SDS),
    "Logistic, decay": analysed(WEDGE, ODDS, {"structure": "decay"}),
    "Logistic, random effect": analysed(WEDGE, ODDS, SDS | {"effect_sd": 0.3}),
    "Logistic, cohort": analysed(COHORT, ODDS, COHORT_SDS),
    "Logistic, exposure time": analysed(WEDGE, ODDS | CURVE, SDS, effect_model="exposure_time"),
    "Logistic, arrivals": analysed(ARRIVALS, ODDS),
    "Log-binomial, cross-over": analysed("crossover", RISK, SDS | {"cluster_sd": 0.25}),
    "Poisson, known curve": analysed(WEDGE, RATE | CURVE, SDS, effect_model="known_curve"),
    "Poisson, overdispersed": analysed(WEDGE, RATE | {"overdispersion": 2}, SDS),
    "Poisson, cohort": analysed(COHORT, RATE, COHORT_SDS),
    "Poisson, margin": analysed(
        WEDGE,
        RATE | {"rate_ratio": 1},
        SDS,
        test={"hypothesis": "non_inferiority", "margin": 1.3, "better": "lower"},
    ),
    "GEE, logit, trend": gee(WEDGE, ODDS | {"control_at_end": 0.4}),
    "GEE, logit, decay": gee(WEDGE, ODDS, {"structure": "decay"}),
    "GEE, logit, cohort": gee(COHORT, ODDS),
    "GEE, logit, independence": gee(WEDGE, ODDS, working="independence"),
    "GEE, logit, three levels": gee("parallel/three", ODDS),
    "GEE, log risk, unequal sizes": gee(
        "parallel", RISK, design={"size_cv": 0.6, "size_cv_method": "expected"}
    ),
    "GEE, log risk, arrivals": gee(ARRIVALS, RISK),
    "GEE, log rate, cohort": gee(COHORT, RATE | {"overdispersion": 1.5}),
    "GEE, mean, exchangeable": gee(WEDGE, MEAN, {"structure": "decay"}, working="exchangeable"),
    "GEE, risk difference": gee("crossover", ODDS, scale="difference"),
    "Linear, binary cohort": analysed(COHORT, ODDS, scale="difference"),
    "Linear, count, known curve": analysed(
        WEDGE,
        RATE | CURVE | {"overdispersion": 1.5},
        scale="difference",
        effect_model="known_curve",
    ),
    "Linear, SDs, cohort": analysed(COHORT, MEAN, COHORT_SDS),
    "Linear, exposure time": analysed(
        WEDGE, MEAN | CURVE, {"effect_sd": 0.1}, effect_model="exposure_time", average_from=2
    ),
    "Linear, curve taken as constant": analysed(WEDGE, MEAN | CURVE, effect_model="constant"),
    "Linear, linear time": analysed(WEDGE, MEAN, design={"time_effect": "linear"}),
    "Cluster level, unequal sizes": analysed(
        "parallel", MEAN, design={"size_cv": 0.5}, method="cluster_level"
    ),
    "Change from baseline, risks": analysed(
        "baseline_endline", ODDS, scale="difference", method="change_from_baseline"
    ),
}
COSTLY = ("Logistic, cohort", "Logistic, arrivals", "Poisson, cohort", "GEE, log risk, arrivals")
