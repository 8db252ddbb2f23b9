"""The paper's three methods: all of V, then all of W, in float64.

Gillis and Glineur, arXiv:0810.4225, sections 2.3 (HALS), 3.3 (MU for any sign) and 4.1 (its improved form).
"""

import numpy as np
from scipy import sparse

from nfbench.factorization.problem import Problem
from nfbench.factorization.solvers.base import Solver
from nfbench.factorization.target import EPSILON, times
from nfbench.formats.matrix import Matrix, as_kernel_csr, entries
from nfbench.kernels.arrays import Csr
from nfbench.kernels.nmf.rank_one import update_by_rank_one


class Alternating(Solver):
    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        super().__init__(problem, np.maximum(V, EPSILON), np.maximum(W, EPSILON))
        M = problem.target.matrix()
        self._for_v, self._for_w = self.prepare(M), self.prepare(M.T)

    def prepare(self, M: Matrix) -> tuple:
        """What `update` is given for M, and for its transpose."""
        return (M,)

    def update(self, prepared: tuple, V: np.ndarray, W: np.ndarray, gram: np.ndarray) -> np.ndarray | None:
        """Update V in place, given gram = WWᵀ. Return times(M, W) if it was worked out on the way."""
        raise NotImplementedError

    def step(self) -> float:
        V, W = self.factors
        self.update(self._for_v, V, W, W @ W.T)
        gram = V @ V.T
        products = self.update(self._for_w, W, V, gram)
        if products is None:
            products = times(self.problem.target.matrix().T, V)
        self.error = self.merit = self.problem.target.error_from(products, gram, W)
        return self.error


class Hals(Alternating):
    """V_k ← max(ε, R_k W_kᵀ / ‖W_k‖²) for each k in turn: the best V_k with all else fixed.

    R_k is never formed. Cost: O(r · entries + r² · (m + n)) an iteration.
    """

    def update(self, prepared: tuple, V: np.ndarray, W: np.ndarray, gram: np.ndarray) -> np.ndarray:
        (M,) = prepared
        products = times(M, W)
        others = gram - np.diag(gram.diagonal())
        for k in range(len(V)):
            np.maximum(EPSILON, (products[k] - others[k] @ V) / gram[k, k], out=V[k])
        return products


class MultiplicativeUpdate(Alternating):
    """V ← max(ε, V ∘ PWᵀ / (VWWᵀ + NWᵀ)), where M = P − N splits M by sign.

    With N = 0 this is Lee and Seung's rule. Cost: O(r · entries + r² · (m + n)) an iteration.
    """

    def prepare(self, M: Matrix) -> tuple[Matrix, Matrix | None]:
        if entries(M).min(initial=0) >= 0:
            return M, None
        positive = M.maximum(0) if sparse.issparse(M) else np.maximum(M, 0)
        return positive, positive - M

    def update(self, prepared: tuple, V: np.ndarray, W: np.ndarray, gram: np.ndarray) -> np.ndarray:
        P, N = prepared
        gain, loss = times(P, W), 0 if N is None else times(N, W)
        np.maximum(EPSILON, V * gain / (gram @ V + loss), out=V)
        return gain - loss


class RankOneUpdate(Alternating):
    """The multiplicative update for each component k in turn, on R_k = M − Σ_{i≠k} V_i W_i split by sign.

    Each step is at least as long as Lee and Seung's. Cost: O(r · entries + r² · (m + n)) an iteration.
    """

    def prepare(self, M: Matrix) -> tuple[Csr, np.ndarray]:
        rows = sparse.csr_array(M)
        return as_kernel_csr(rows), rows.data

    def update(self, prepared: tuple, V: np.ndarray, W: np.ndarray, gram: np.ndarray) -> None:
        update_by_rank_one(*prepared, V, W, gram, EPSILON)
