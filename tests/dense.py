"""GLS by whole matrices, participant by participant. It shares no code with the engine."""

import numpy as np


def treatment_variance(sequences):
    """Each sequence is (clusters, time columns, treatment column, covariance)."""
    time = np.vstack([columns for _, columns, _, _ in sequences])
    _, singular, directions = np.linalg.svd(time, full_matrices=False)
    keep = singular > 1e-9 * singular[0]
    orthonormal = directions[keep].T / singular[keep]
    information = 0
    for clusters, columns, treatment, covariance in sequences:
        z = np.column_stack([columns @ orthonormal, treatment])
        information = information + clusters * z.T @ np.linalg.solve(covariance, z)
    return np.linalg.inv(information)[-1, -1]


def continuous(m, icc, decay, degree, sequences, effect_sd=0.0):
    """Each sequence is (clusters, arrivals before its gap, arrivals after it, whether treated)."""
    jumps = [m - after for _, _, after, treated in sequences if treated]
    parts = []
    for clusters, before, after, treated in sequences:
        i = np.r_[0:before, m - after : m]
        t = (i + 1) / m
        x = 1.0 * (i >= m - after) * treated
        steps = np.column_stack([np.ones(len(i)), *(i >= jump for jump in jumps)])
        time = np.vander(2 * t - 1, degree + 1) if degree else steps
        covariance = icc * decay ** np.abs(t[:, None] - t) + (1 - icc) * np.eye(len(i))
        parts.append((clusters, time, x, covariance + effect_sd**2 * np.outer(x, x)))
    return treatment_variance(parts)


def two_arms(m, icc, decay, degree, before, gap, control_continues=False, effect_sd=0.0):
    after = m - before - gap
    control = (1, before + gap * control_continues, after, False)
    return continuous(m, icc, decay, degree, [control, (1, before, after, True)], effect_sd)


def periods(layout, clusters, n, cluster, individual, cac, decays=False, iac=0.0, effect_sd=0.0):
    parts = []
    for row, k in zip(layout, clusters, strict=True):
        seen = [period for period, cell in enumerate(row) if cell is not None]
        period, person = np.repeat(seen, n), np.tile(np.arange(n), len(seen))
        x = np.array([row[p] for p in period], dtype=float)
        lag = np.abs(period[:, None] - period)
        covariance = cluster * cac ** (lag if decays else lag > 0)
        covariance = covariance + individual * (person[:, None] == person) * np.where(lag, iac, 1)
        parts.append((k, np.eye(len(row))[period], x, covariance + effect_sd**2 * np.outer(x, x)))
    return treatment_variance(parts)
