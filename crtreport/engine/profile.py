"""Profile-likelihood intervals for one fitted data set."""

from collections.abc import Callable

import numpy as np

from crtreport.engine import newton
from crtreport.engine.arrays import Array, Integers
from crtreport.engine.reml import Fit, Likelihood

_CHI_SQUARED_95 = 3.841458820694124


def parameter_interval(likelihood: Likelihood, fit: Fit, name: str) -> Array:
    """The two points, on the search's scale, at which this parameter's 95% interval ends."""
    index = likelihood.names.index(name)
    others = np.delete(fit.x, index, axis=1)
    starts = np.concatenate([others[None], np.delete(likelihood.starts(), index, axis=2)])

    def profile(held: Array) -> Array:
        def deviance(x: Array, which: Integers) -> Array:
            return likelihood.criterion(np.insert(x, index, held[which], axis=2), which).deviance()

        upper = np.delete(likelihood.upper, index)
        return newton.minimise(deviance, np.repeat(starts, len(held), axis=1), upper)[1]

    bounds = np.array([0, likelihood.upper[index]])
    ends = np.repeat(fit.x, 2, axis=0)
    ends[:, index] = _ends(profile, fit.x[0, index], fit.deviance[0], bounds)
    return ends


def total_variance_interval(likelihood: Likelihood, fit: Fit) -> Array:
    starts = np.concatenate([fit.x[None], likelihood.starts()])

    def profile(log_total: Array) -> Array:
        def deviance(x: Array, which: Integers) -> Array:
            residual = np.exp(log_total[which]) / (1 + likelihood.natural(x)["ratio"])
            return likelihood.criterion(x, which).deviance(residual)

        return newton.minimise(
            deviance, np.repeat(starts, len(log_total), axis=1), likelihood.upper
        )[1]

    best = float(np.log(fit.residual * (1 + likelihood.natural(fit.x)["ratio"]))[0])
    return np.exp(_ends(profile, best, fit.deviance[0], best + np.array([-5.0, 12.0])))


def _ends(profile: Callable[[Array], Array], best: float, lowest: float, bounds: Array) -> Array:
    """Both ends together, by secants on the root of the deviance, which is nearly linear."""

    def excess(points: Array) -> Array:
        return np.asarray(np.sqrt(np.maximum(profile(points) - lowest, 0) / _CHI_SQUARED_95) - 1)

    inside, at_inside = np.full(2, best), np.full(2, -1.0)
    beyond, reach = np.full(2, best), 0.1
    at_beyond = at_inside.copy()
    while (short := (at_beyond < 0) & (beyond != bounds)).any():
        inside, at_inside = np.where(short, beyond, inside), np.where(short, at_beyond, at_inside)
        beyond = np.where(short, np.clip(best + reach * np.array([-1, 1]), *bounds), beyond)
        at_beyond, reach = excess(beyond), reach * 4
    open_ended = at_beyond < 0
    for _ in range(40):
        if not (going := ~open_ended & (np.abs(at_beyond) > 1e-4)).any():
            break
        slope = np.where(going, at_beyond - at_inside, 1)
        tried = beyond - going * at_beyond * (beyond - inside) / slope
        at_tried = excess(tried)
        crossed = at_tried * at_beyond < 0
        inside = np.where(crossed, beyond, inside)
        at_inside = np.where(crossed, at_beyond, at_inside / 2)
        beyond, at_beyond = tried, at_tried
    return beyond
