"""Hierarchical alternating least squares."""

from typing import Any

import numpy as np

from nfbench.factorization.alternating import Alternating
from nfbench.factorization.target import FLOOR, times


class Hals(Alternating):
    """V_k ← max(ε, R_k W_kᵀ / ‖W_k‖²) for each k in turn: the best V_k with all else fixed.

    R_k is never formed. Cost: O(r · entries + r² · (m + n)) an iteration.
    """

    def update(self, M: Any, V: np.ndarray, W: np.ndarray, gram: np.ndarray) -> np.ndarray:
        products, others = times(M, W), gram - np.diag(gram.diagonal())
        for k in range(len(V)):
            np.maximum(FLOOR, (products[k] - others[k] @ V) / gram[k, k], out=V[k])
        return products
