"""Every scale and analysis against whole matrices, participant by participant."""

import numpy as np
import pytest
from scipy.special import expit, logit

import crtreport
from tests.trials import trial

SCALES = ("difference", "odds_ratio", "risk_ratio", "rate_ratio")
DEGREES = {"step": 0, "none": 0, "linear": 1, "quadratic": 2, "cubic": 3}


def draw_outcome(rng, scale, trend):
    if scale == "difference":
        return {"type": "continuous", "effect": 0.3, "sd": rng.uniform(0.5, 2)}
    outcome = {"type": "binary", "control": rng.uniform(0.05, 0.5), scale: rng.uniform(0.4, 1.7)}
    if scale == "rate_ratio":
        outcome |= {"type": "count", "exposure": rng.uniform(1, 9), "overdispersion": 1.4}
    return outcome | ({"control_at_end": rng.uniform(0.05, 0.5)} if trend else {})


def own_sd(outcome, scale, elapsed, shares):
    """One participant's SD on the analysis's scale, by the delta method."""
    if scale == "difference":
        return np.full(np.shape(shares), outcome["sd"])
    link, inverse = (logit, expit) if scale == "odds_ratio" else (np.log, np.exp)
    first, last = link([outcome["control"], outcome.get("control_at_end", outcome["control"])])
    mean = inverse(first + (last - first) * elapsed + np.log(outcome[scale]) * shares)
    slope = 1 / (mean * (1 - mean)) if scale == "odds_ratio" else 1 / mean
    if scale == "rate_ratio":
        return slope * np.sqrt(outcome["overdispersion"] * mean / outcome["exposure"])
    return slope * np.sqrt(mean * (1 - mean))


def estimator(parts, contrast):
    """Each part is (clusters, columns, true covariance, working covariance, means)."""
    bread = sum(k * z.T @ np.linalg.solve(w, z) for k, z, _, w, _ in parts)
    row = contrast @ np.linalg.pinv(bread, 1e-11, hermitian=True)[-len(contrast) :]
    weights = [np.linalg.solve(w, z) @ row for _, z, _, w, _ in parts]
    variance = sum(p[0] * a @ p[2] @ a for p, a in zip(parts, weights, strict=True))
    return variance, sum(p[0] * a @ p[4] for p, a in zip(parts, weights, strict=True))


def draw_periods(seed):
    rng = np.random.default_rng(seed)
    scale, method = SCALES[seed % 4], ("mixed_model", "gee")[seed // 4 % 2]
    layout = np.triu(np.ones((4, 6)), 2).astype(object)
    layout[rng.integers(0, 4, 2), rng.integers(0, 2, 2) * 5] = None
    layout[0, 4], layout[1, 3] = rng.choice([None, 0, 1], 2)
    layout[:, 1] = None if rng.random() < 0.3 else layout[:, 1]
    design = {"type": "custom", "layout": layout.tolist(), "size_per_period": rng.integers(2, 6)}
    design["clusters_per_sequence"] = rng.integers(1, 9, 4).tolist()
    design["time_effect"] = rng.choice(["each_period", "each_period", "none", "linear", "cubic"])
    outcome = draw_outcome(rng, scale, design["time_effect"] != "none" and rng.random() < 0.6)
    analysis = {"method": method, "scale": scale}
    if rng.random() < 0.7:
        outcome["effect_over_time"] = [rng.uniform(0.5, 1), rng.uniform(0.7, 1), 1]
        models = ["known_curve", "exposure_time", *["constant"] * 2 * (scale == "difference")]
        analysis["effect_model"] = rng.choice(models)
    if analysis.get("effect_model") == "exposure_time":
        analysis["average_weights"] = rng.uniform(0.1, 1, 2).tolist()
    cohort, structure = rng.random() < 0.5, rng.choice(["nested", "decay"])
    correlation = {"cac": rng.random(), "structure": structure}
    if method == "gee":
        correlation |= {"icc": rng.uniform(0, 0.3), "iac": rng.random() * 0.7 if cohort else None}
        working = ("as_assumed", "exchangeable", "independence")
        analysis["working_correlation"] = working[seed // 8 % 3]
    else:
        correlation = {"cluster_period_sd": rng.random()} if rng.random() < 0.5 else correlation
        correlation |= {"cluster_sd": rng.random(), "effect_sd": rng.choice([0, 0.3])}
        correlation["individual_sd"] = rng.random() if cohort else None
    sections = {"design": design, "outcome": outcome, "analysis": analysis}
    return trial("custom", **sections) | {"correlation": correlation}


def exposure_times(row):
    times, began = [], None
    for period, cell in enumerate(row):
        began = None if cell == 0 else period if cell == 1 and began is None else began
        times.append(period - began + 1 if cell == 1 else 0)
    return np.array(times)


def dense_periods(mapping):
    design, outcome, analysis = (mapping[name] for name in ("design", "outcome", "analysis"))
    stated = {key: value for key, value in mapping["correlation"].items() if value is not None}
    n, model, parts = design["size_per_period"], analysis.get("effect_model"), []
    curve = np.array([0, *outcome.get("effect_over_time", [1]), 1, 1, 1, 1])
    for row, k in zip(design["layout"], design["clusters_per_sequence"], strict=True):
        seen = [period for period, cell in enumerate(row) if cell is not None]
        period, person = np.repeat(seen, n), np.tile(np.arange(n), len(seen))
        e, lag = exposure_times(row)[period], np.abs(period[:, None] - period)
        x, same = curve[e], person[:, None] == person
        s = own_sd(outcome, analysis["scale"], period / 5, x)
        carried = stated.get("cac", 1) ** (lag if stated.get("structure") == "decay" else lag > 0)
        if analysis["method"] == "gee":
            own = same * np.where(lag, stated.get("iac", 0), 1)
            v = np.outer(s, s) * (stated["icc"] * carried + (1 - stated["icc"]) * own)
        else:
            v = stated["cluster_sd"] ** 2 * carried + stated["effect_sd"] ** 2 * np.outer(x, x)
            v += stated.get("cluster_period_sd", 0) ** 2 * (lag == 0) + np.diag(s**2)
            v += stated.get("individual_sd", 0) ** 2 * same
        time = np.eye(6)[period]
        if design["time_effect"] != "each_period":
            time = np.vander(period / 2.5 - 1, DEGREES[design["time_effect"]] + 1)
        treatment = {"known_curve": x, "exposure_time": np.eye(6)[e][:, 1:]}.get(model, e > 0)
        parts.append([k, np.column_stack([time, treatment]), v, v, x, s])
    if (working := analysis.get("working_correlation", "as_assumed")) != "as_assumed":
        shared = sum(k * (np.sum(v / np.outer(s, s)) - len(s)) for k, _, v, _, _, s in parts)
        pairs = sum(k * len(s) * (len(s) - 1) for k, *_, s in parts)
        alpha = shared / pairs * (working == "exchangeable")
        for part in parts:
            part[3] = np.outer(part[5], part[5]) * (alpha + (1 - alpha) * np.eye(len(part[5])))
    weights = np.array(analysis.get("average_weights", [1.0]))
    contrast = np.append(weights, [0] * 3 * (model == "exposure_time")) / weights.sum()
    return estimator([part[:5] for part in parts], contrast)


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 96))]
)
def test_periods_on_every_scale(seed):
    mapping = draw_periods(seed)
    variance, share = dense_periods(mapping)
    found, scale = crtreport.solve(crtreport.load(mapping)), mapping["analysis"]["scale"]
    assert found.variance == pytest.approx(variance, rel=1e-8)
    expected = 0.3 * share if scale == "difference" else mapping["outcome"][scale] ** share
    assert found.expected_estimate == pytest.approx(expected, rel=1e-8)


def draw_arrivals(seed, name, **design):
    rng = np.random.default_rng(seed)
    scale, gee = SCALES[1 + seed % 3], seed // 3 % 2
    design |= {"duration": "30 months", "recruitment_rate": "1 per month", "closure": 0}
    design |= {"implementation": "3 months", "clusters_per_arm": 1}
    design["time_effect"] = rng.choice(["step", "linear", "quadratic", "cubic"])
    correlation = {"icc": rng.choice([0, 0.05, 0.4]), "decay": rng.choice([1, 0.6, 0.01])}
    return trial(
        name,
        design=design,
        outcome=draw_outcome(rng, scale, seed // 6 % 2),
        correlation=correlation | ({} if gee else {"effect_sd": rng.choice([0, 0.2])}),
        analysis={"method": "gee" if gee else "mixed_model", "scale": scale},
        test={"distribution": "normal"},
    )


def dense_arrivals(mapping, sequences, m=30):
    """Each sequence is (arrivals before its gap, arrivals after it, whether treated)."""
    stated, outcome, scale = (
        mapping["correlation"],
        mapping["outcome"],
        mapping["analysis"]["scale"],
    )
    icc, degree, parts = stated["icc"], DEGREES[mapping["design"]["time_effect"]], []
    jumps = [m - after for _, after, treated in sequences if treated]
    for before, after, treated in sequences:
        i = np.r_[0:before, m - after : m]
        x = 1.0 * (i >= m - after) * treated
        s = own_sd(outcome, scale, i / (m - 1), x)
        carried = stated["decay"] ** (np.abs(i[:, None] - i) / m)
        if mapping["analysis"]["method"] == "gee":
            v = np.outer(s, s) * (icc * carried + (1 - icc) * np.eye(len(i)))
        else:
            v = own_sd(outcome, scale, 0, 0) ** 2 * icc / (1 - icc) * carried + np.diag(s**2)
            v += stated["effect_sd"] ** 2 * np.outer(x, x)
        steps = np.column_stack([np.ones(len(i)), *(i >= jump for jump in jumps)])
        time = np.vander(2 * i / m - 1, degree + 1) if degree else steps
        parts.append((1, np.column_stack([time, x]), v, v, x))
    return estimator(parts, np.ones(1))[0]


@pytest.mark.parametrize("seed", range(24))
def test_the_curve_on_every_ratio_scale(seed):
    continues = seed >= 12
    mapping = draw_arrivals(
        seed, "continuous_recruitment", control_during_transition=continues, baseline="9 months"
    )
    arms = [[(b + 3 * continues, 27 - b, False), (b, 27 - b, True)] for b in range(27)]
    expected = np.array([dense_arrivals(mapping, sequences) for sequences in arms])
    loaded = crtreport.load(mapping)
    curve = crtreport.variance_curve(loaded).multiplier
    np.testing.assert_allclose(curve / curve[9], expected / expected[9], rtol=1e-8)
    assert crtreport.solve(loaded).variance == pytest.approx(expected[9], rel=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_a_continuous_wedge_on_every_ratio_scale(seed):
    times = ["3 months", "12 months", "22 months"]
    mapping = draw_arrivals(seed, "continuous_stepped_wedge", crossovers=times)
    expected = dense_arrivals(mapping, [(0, 27, True), (9, 18, True), (19, 8, True)])
    assert crtreport.solve(crtreport.load(mapping)).variance == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("decay", [1, 0.5, 1e-9])
def test_a_trend_over_the_most_arrivals_loses_no_precision(decay):
    """A trend too slight to matter takes the stepwise filter, and must give the closed form."""
    sections = {
        "design": {"recruitment_rate": "50000 per year", "baseline": "6 months"},
        "correlation": {"icc": 0.3, "decay": decay},
        "analysis": {"scale": "odds_ratio"},
    }
    outcome = {"type": "binary", "control": 0.3, "odds_ratio": 0.6}
    steady, drifting = (
        crtreport.variance_curve(
            crtreport.load(trial("continuous_recruitment", outcome=outcome | trend, **sections))
        ).multiplier
        for trend in ({}, {"control_at_end": 0.3 + 1e-12})
    )
    np.testing.assert_allclose(drifting, steady, rtol=1e-6)
