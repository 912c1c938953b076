"""Continuous recruitment in O(m).

The m arrivals share a cluster effect of variance ρ, Markov with correlation φ between
neighbours, and each has its own variance R. A Kalman filter gives the information in every
prefix of the arrivals; run backwards, in every suffix. A sequence is a prefix and a suffix.

The state is kept divided by ρ, so that nothing is lost as ρ goes to 0. Where a variance follows
the mean, the suffix is filtered under its own condition, and the two are joined as before.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander

from crtreport.engine.arrays import Array, Integers, Mask
from crtreport.engine.information import assemble

_CROSSOVERS_AT_ONCE = 2048
"""Few enough for the work to stay in the processor's cache."""


@dataclass(frozen=True)
class Levels:
    """A factor on each arrival's variance, which follows its mean."""

    ends: Array
    """The mean's link at the first and last arrivals: (scenarios, conditions, 2)."""
    factor: Callable[[Array], Array]
    marginal: bool
    """Whether the factor is on the whole covariance, or only on the arrival's own variance."""

    @property
    def steady(self) -> bool:
        return bool((self.ends[..., 0] == self.ends[..., 1]).all())

    def along(self, arrivals: int, condition: int, backwards: bool) -> Array:
        first, last = self.ends[:, condition, :: -1 if backwards else 1].T[..., None]
        elapsed = 0 if self.steady else np.arange(arrivals) / max(arrivals - 1, 1)
        return self.factor(first + (last - first) * elapsed)


@dataclass(frozen=True)
class Process:
    """One entry a scenario."""

    log_phi: Array
    cluster: Array
    individual: Array
    effect: Array
    levels: Levels | None = None

    def take(self, which: slice | Integers) -> "Process":
        log_phi, *variances = (x[which] for x in (self.log_phi, self.cluster, self.individual))
        levels = self.levels and replace(self.levels, ends=self.levels.ends[which])
        return Process(log_phi, variances[0], variances[1], self.effect[which], levels)

    def resized(self, relative_size: Array) -> "Process":
        return replace(self, individual=self.individual / relative_size)


@dataclass(frozen=True)
class _Filtered:
    """Indexed on the last axis by the number of arrivals seen, from 0 to m."""

    state: Array
    """a/ρ: (columns, scenarios, m + 1)."""
    innovation: Array
    """e/√F, in the same shape."""
    explained: Array
    """s/ρ, the share of the cluster effect's variance explained: (scenarios, m + 1)."""


_Run = tuple[_Filtered, Array]
"""With the information in each number of arrivals."""


def polynomial_basis(arrivals: int, degree: int) -> Array:
    """Legendre polynomials, on a grid symmetric about 0 so that reversal only flips signs."""
    return np.asarray(legvander((2 * np.arange(arrivals) + 1 - arrivals) / arrivals, degree))


def step_basis(arrivals: int, jumps: Integers) -> Array:
    """An indicator for each stretch of arrivals between jumps."""
    stretch = np.searchsorted(np.unique(jumps), np.arange(arrivals), side="right")
    return np.equal.outer(stretch, np.unique(stretch)).astype(float)


def _unexplained(arrivals: int, log_phi: Array, signal: Array) -> Array:
    """P/ρ before each arrival: the closed form of p ← 1 − φ² + φ²p/(1 + λp), from p = 1."""
    fresh = -np.expm1(2 * log_phi)
    linear = fresh * (1 - signal)
    root = np.sqrt(linear**2 + 4 * signal * fresh)
    steady = np.where(
        linear > 0,
        2 * fresh / np.maximum(linear + root, 1e-300),
        (root - linear) / np.maximum(2 * signal, 1e-300),
    )
    if signal.shape[1] > 1:
        return _unexplained_stepwise(fresh, signal, 1 + signal * steady)
    log_rate = np.minimum(2 * (log_phi - np.log1p(signal * steady)), -1e-200)
    logs = log_rate * np.arange(arrivals)
    elapsed = np.expm1(logs) / np.expm1(log_rate)
    excess = 1 - steady
    slowing = 1 + excess * signal / (1 + signal * steady) * elapsed
    return np.asarray(steady + excess * np.exp(logs) / slowing)


def _unexplained_stepwise(fresh: Array, signal: Array, growth: Array) -> Array:
    """Where λ changes, p = u/v makes the recursion linear. `growth` is divided out of both."""
    band = np.zeros((*signal.shape, 2, 4))
    band[..., 0, 2], band[..., 0, 3] = fresh * signal + 1 - fresh, signal
    band[..., 1, 1], band[..., 1, 2] = fresh, 1
    band /= -growth[..., None, None]
    band[:, -1] = 0
    start = np.zeros(band.shape[:-1])
    start[:, 0] = 1
    solved = _recurrence(band.reshape(-1, 4), start.reshape(1, -1)).reshape(start.shape)
    return np.asarray(solved[..., 0] / solved[..., 1])


def _recurrence(band: Array, right: Array) -> Array:
    """Solves a lower banded system with a unit diagonal, for each row of `right`."""
    from scipy.linalg.lapack import dtbtrs  # Slow to import, and only continuous time needs it.

    return np.asarray(dtbtrs(band.T, right.T, uplo="L", diag="U")[0].T)


def _filter(
    basis: Array, process: Process, condition: int = 0, backwards: bool = False
) -> _Filtered:
    """a ← φ(R/F)a + (P/F)z and e = z − φa, as one bidiagonal solve over all scenarios."""
    (arrivals, columns), z = basis.shape, basis.T[:, None]
    cluster, individual = process.cluster[:, None], process.individual[:, None]
    if process.levels:
        factor = process.levels.along(arrivals, condition, backwards)
        if process.levels.marginal:
            z = z / np.sqrt(factor)
        else:
            individual = individual * factor
    phi = np.exp(process.log_phi)[:, None]
    unexplained = _unexplained(arrivals, process.log_phi[:, None], cluster / individual)
    precision = 1 / (cluster * unexplained + individual)

    band = np.zeros((len(phi), arrivals + 1, 2))
    band[:, :-1, 1] = -phi * individual * precision
    right = np.zeros((columns, len(phi), arrivals + 1))
    right[..., 1:] = unexplained * precision * z
    state = _recurrence(band.reshape(-1, 2), right.reshape(columns, -1)).reshape(right.shape)

    innovation = np.zeros(right.shape)
    innovation[..., 1:] = (z - phi * cluster * state[..., :-1]) * np.sqrt(precision)
    explained = np.zeros(right.shape[1:])
    explained[:, 1:] = 1 - unexplained * individual * precision
    return _Filtered(state, innovation, explained)


def _coupling(process: Process, steps: Integers, s: Array, r: Array) -> tuple[Array, Array, Array]:
    """The weights of aa′, bb′ and −(ab′ + ba′) that join a prefix to a suffix `steps` away."""
    carried = np.exp(process.log_phi[:, None] * steps)
    shared = carried * process.cluster[:, None] / (1 - carried**2 * s * r)
    return shared * carried * r, shared * carried * s, shared


def design_information(
    basis: Array,
    before: Integers,
    after: Integers,
    treated: Mask,
    clusters: Array,
    process: Process,
) -> Array:
    """Sequence s observes the first before[s] and last after[s] arrivals; the last if `treated`."""
    forward, total = _filter(basis, process), np.zeros(())
    reverse = np.column_stack([basis[::-1], np.ones(len(basis))])
    conditions = treated * (process.levels is not None)
    for condition in set(conditions.tolist()):
        own, backward = conditions == condition, _filter(reverse, process, int(condition), True)
        stretches = before[own], after[own]
        total = total + _summed(
            forward, backward, *stretches, treated[own], clusters[:, own], process
        )
    return total


def _summed(
    forward: _Filtered,
    backward: _Filtered,
    before: Integers,
    after: Integers,
    treated: Mask,
    clusters: Array,
    process: Process,
) -> Array:
    arrivals = forward.explained.shape[1] - 1
    a, b = forward.state[..., before], backward.state[..., after]
    a = np.concatenate([a, np.zeros_like(a[:1])]).transpose(1, 2, 0)
    b = b.transpose(1, 2, 0)
    on_a, on_b, shared = _coupling(
        process,
        arrivals + 1 - before - after,
        forward.explained[:, before],
        backward.explained[:, after],
    )
    with_a = on_a[..., None] * a - shared[..., None] * b
    with_b = on_b[..., None] * b - shared[..., None] * a

    time = ((a * clusters[..., None]).mT @ with_a + (b * clusters[..., None]).mT @ with_b)[
        :, :-1, :-1
    ]
    for errors, seen in ((forward.innovation, before), (backward.innovation[:-1], after)):
        observing = clusters @ (seen[:, None] >= np.arange(arrivals + 1))
        errors = errors.transpose(1, 0, 2)
        time += (errors * observing[:, None]) @ errors.mT
    treatment = np.cumsum(backward.innovation * backward.innovation[-1], axis=-1)[..., after]
    treatment = (treatment.transpose(1, 2, 0) + b[..., -1:] * with_b) * treated[:, None]
    return assemble(time, treatment[..., :-1], treatment[..., -1], clusters, process.effect)


def curve_information(
    arrivals: int,
    degree: int,
    before: tuple[Integers, Integers],
    after: Integers,
    clusters: Array,
    process: Process,
) -> Array:
    """Two arms' information at many cross-overs at once: (scenarios, cross-overs, q, q).

    `before` holds the control arm's prefixes and the intervention arm's. Degree 0 is the step
    time effect, whose jump is the suffix's constant column in both arms.
    """
    basis, levels = polynomial_basis(arrivals, degree), process.levels

    def run(condition: int, backwards: bool) -> _Run:
        found = _filter(basis, process, condition, backwards)
        return found, np.cumsum(found.innovation[:, None] * found.innovation, axis=-1)

    # Reversal only flips signs, so one run serves for all that have the same variances.
    forward = run(0, False)
    backward = (
        run(0, True) if levels and not levels.steady else forward,
        run(1, True) if levels else forward,
    )
    q = max(degree + 1, 2) + 1
    total = np.zeros((q, q, len(clusters), len(after)))
    for start in range(0, len(after), _CROSSOVERS_AT_ONCE):
        some = slice(start, start + _CROSSOVERS_AT_ONCE)
        prefixes = [prefix[some] for prefix in before]
        for arm, own in enumerate(_joined(forward, backward, prefixes, after[some], process)):
            total[..., some] += clusters[:, arm, None] * own
    return np.moveaxis(total, (0, 1), (-2, -1))


def _joined(
    start: _Run, ends: tuple[_Run, _Run], before: list[Integers], after: Integers, process: Process
) -> Iterator[Array]:
    """One cluster's information in each arm, from its prefix and its suffix."""
    forward, seen = start
    degree, arrivals = len(seen) - 1, seen.shape[-1] - 1
    sign = (-1.0) ** np.arange(degree + 1)[:, None, None]
    p = degree + 1
    q = max(p, 2) + 1
    for arm, prefix in enumerate(before):
        if not arm or ends[1] is not ends[0]:
            backward, gathered = ends[arm]
            b = sign * backward.state[..., after]
            suffix = sign[:, None] * sign * gathered[..., after]
        a = forward.state[..., prefix]
        on_a, on_b, shared = _coupling(
            process,
            arrivals + 1 - prefix - after,
            forward.explained[:, prefix],
            backward.explained[:, after],
        )
        with_b = on_b * b - shared * a
        own = np.zeros((q, q, *b.shape[1:]))
        own[:p, :p] = (
            seen[..., prefix] + suffix + a[:, None] * (on_a * a - shared * b) + b[:, None] * with_b
        )
        jumps = slice(p, q if arm else q - 1)
        own[jumps, :p] = suffix[0] + b[0] * with_b
        own[:p, jumps] = own[jumps, :p].swapaxes(0, 1)
        own[jumps, jumps] = suffix[0, 0] + on_b * b[0] ** 2
        if arm and process.effect.any():
            effect = process.effect[:, None]
            own -= own[-1][:, None] * own[-1] * (effect / (1 + effect * own[-1, -1]))
        yield own
