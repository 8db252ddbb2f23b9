"""The paper's improved multiplicative update."""

from typing import Any

import numpy as np
from scipy import sparse

from nfbench.factorization.alternating import Alternating
from nfbench.factorization.target import FLOOR
from nfbench.kernels.rank_one import update_by_rank_one


class RankOneUpdate(Alternating):
    """The multiplicative update for each component k in turn, on R_k = M − Σ_{i≠k} V_i W_i split by sign.

    Each step is at least as long as Lee and Seung's. Cost: O(r · entries + r² · (m + n)) an iteration.
    """

    def prepare(self, M: Any) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
        rows = sparse.csr_array(M)
        return (rows.indptr.astype(np.int64), rows.indices.astype(np.int32)), rows.data

    def update(self, M: Any, V: np.ndarray, W: np.ndarray, gram: np.ndarray) -> None:
        update_by_rank_one(*M, V, W, gram, FLOOR)
