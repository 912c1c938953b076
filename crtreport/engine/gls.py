"""Generalised least squares: from information to the variance of the treatment effect.

An information matrix has the time effects first and the treatment last.
"""

import numpy as np

from crtreport.engine.arrays import Array

_COLLINEAR = 1e-12
_FEW_COLUMNS = 9


def information(
    time: Array, cross: Array, own: Array, clusters: Array, effect_variance: Array
) -> Array:
    """Σ k Z′V⁻¹Z, from each sequence's pieces under the covariance W⁻¹ without heterogeneity.

    `time` is Σ k T′WT, already summed; `cross` is T′Wx and `own` is x′Wx for each sequence.
    Heterogeneity adds η²xx′ to the covariance, and so takes a rank-one term from W.
    """
    weight = clusters / (1 + effect_variance[:, None] * own)
    columns = time.shape[-1]
    total = np.empty((len(own), columns + 1, columns + 1))
    total[:, :-1, :-1] = time
    if effect_variance.any():
        lost = cross * (weight * effect_variance[:, None])[..., None]
        total[:, :-1, :-1] -= lost.mT @ cross
    total[:, -1, :-1] = total[:, :-1, -1] = np.einsum("ns,nsp->np", weight, cross)
    total[:, -1, -1] = np.sum(weight * own, axis=1)
    return total


def treatment_variance(total: Array) -> Array:
    """The inverse of the Schur complement at the treatment; infinite if it is confounded."""
    left = _eliminated(total) if total.shape[-1] <= _FEW_COLUMNS else _solved(total)
    identified = left > _COLLINEAR * total[..., -1, -1]
    return np.where(identified, 1 / np.where(identified, left, 1), np.inf)


def _eliminated(total: Array) -> Array:
    """Gaussian elimination across the whole batch, passing over collinear time columns."""
    matrix = np.moveaxis(total, (-2, -1), (0, 1)).copy()
    for j in range(len(matrix) - 1):
        usable = matrix[j, j] > _COLLINEAR * total[..., j, j]
        factor = matrix[j, j + 1 :] * (usable / np.where(usable, matrix[j, j], 1))
        matrix[j + 1 :, j + 1 :] -= factor[:, None] * matrix[j, j + 1 :]
    left: Array = matrix[-1, -1]
    return left


def _solved(total: Array) -> Array:
    """Many time columns are indicators, collinear only where nobody is observed."""
    time, cross = total[..., :-1, :-1].copy(), total[..., :-1, -1]
    diagonal = np.einsum("...ii->...i", time)
    diagonal += diagonal <= 0
    adjustment = np.linalg.solve(time, cross[..., None])[..., 0]
    return np.asarray(total[..., -1, -1] - np.sum(cross * adjustment, axis=-1))
