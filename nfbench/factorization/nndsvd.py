"""Starts from the singular vectors (Boutsidis and Gallopoulos, 2008). This needs scikit-learn."""

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from nfbench.factorization.known import Known
from nfbench.formats.matrix import Matrix

STARTS = ("nndsvd", "nndsvda", "nndsvdar")
_ZERO = 1e-6  # as scikit-learn has it


def _with_column_means(known: Known) -> Matrix:
    """A matrix that is mostly missing stays sparse, and is scaled up instead."""
    if not known.missing:
        return known.values
    if known.is_listed:
        return known.values * (known.shape[0] * known.shape[1] / max(known.count, 1))
    _, in_cols = known.counts
    means = known.values.sum(0) / np.maximum(in_cols, 1)
    return known.values + known.cells @ sparse.diags_array(means)


def svd_start(
    known: Known, rank: int, kind: str, rng: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """Each component is the larger of a singular pair's positive and negative parts.

    ``nndsvd`` leaves the zeros, ``nndsvda`` puts the mean entry there, and ``nndsvdar`` a little noise.
    """
    left, strengths, right = randomized_svd(
        _with_column_means(known), min(rank, *known.shape), random_state=rng
    )
    V, W = np.zeros((known.shape[0], rank)), np.zeros((rank, known.shape[1]))
    for k, strength in enumerate(strengths):
        parts = [((sign * left[:, k]).clip(0), (sign * right[k]).clip(0)) for sign in (-1, 1)]
        v, w = max(parts, key=lambda part: np.linalg.norm(part[0]) * np.linalg.norm(part[1]))
        if v.any() and w.any():
            ratio = np.linalg.norm(w) / np.linalg.norm(v)
            V[:, k], W[k] = v * np.sqrt(strength * ratio), w * np.sqrt(strength / ratio)
    mean = float(abs(known.values).sum()) / max(known.count, 1)
    for factor in (V, W):
        is_zero = factor < _ZERO * min(1, factor.max()) + 1e-300
        noise = np.abs(rng.standard_normal(np.count_nonzero(is_zero))) / 100 if kind == "nndsvdar" else 0
        factor[is_zero] = mean * (1 if kind == "nndsvda" else noise)
    return V, W
