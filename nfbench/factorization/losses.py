"""The two losses, each summed over the known cells. Factors have a row per component, as in `target`."""

import math

import numpy as np
from scipy.special import kl_div

from nfbench.factorization.known import Known, fitted_at, places
from nfbench.factorization.target import Target, times
from nfbench.formats.matrix import entries

_TOO_FEW_DIGITS = 1e-4  # Below this relative error, its quick formula has cancelled most of them.
_LEAST_FITTED = 1e-3  # of the mean. One held-out count that is fitted as zero would outweigh all the others.
_BLOCK_CELLS = 1 << 18


class Frobenius:
    """½ Σ (M − VW)². The relative error is ‖M − VW‖ / ‖M‖."""

    name = "frobenius"
    degree = 2  # The loss grows as M to this power.

    def relative_error(self, target: Target, known: Known, V: np.ndarray, W: np.ndarray) -> float:
        if not known.missing:
            return target.error(V, W)
        M = target.matrix()
        squared = 1 + (known.sum_fitted(V, W, 2) - 2 * float(np.vdot(times(M, W), V))) / target.squared_norm
        if squared < _TOO_FEW_DIGITS**2 and (known.is_listed or not target.is_sparse):
            rows, cols = places(known.cells) if known.is_listed else np.nonzero(~known.cells.toarray())
            residual = M[rows, cols] - fitted_at(V, W, rows, cols)
            squared = float(np.sum(np.square(residual))) / target.squared_norm
        return math.sqrt(max(squared, 0))

    def value(self, target: Target, error: float) -> float:
        """The loss at this relative error, for the scaled matrix."""
        return error**2 * target.squared_norm / 2

    def best_multiple(
        self, target: Target, known: Known, V: np.ndarray, W: np.ndarray, dtype: type
    ) -> tuple[float, float]:
        """Of VW, or a small one if that would be zero; and its relative error."""
        along = float(np.vdot(times(target.matrix(dtype), W.astype(dtype)), V))
        size = known.sum_fitted(V, W, 2)
        multiple = along / size if along > 0 else 0.1 * math.sqrt(target.squared_norm / size)
        return multiple, math.sqrt(max(0, 1 - multiple * (2 * along - multiple * size) / target.squared_norm))

    def held_out_error(self, actual: np.ndarray, fitted: np.ndarray, weights: np.ndarray) -> float:
        """The root mean square."""
        scale = float(np.abs(actual).max()) or 1.0
        return scale * math.sqrt(np.average(np.square((actual - fitted) / scale), weights=weights))


class KullbackLeibler:
    """Σ (M·log(M / VW) − M + VW), for counts. The relative error is that over the sum of M."""

    name = "kl"
    degree = 1

    def relative_error(self, target: Target, known: Known, V: np.ndarray, W: np.ndarray) -> float:
        M = target.matrix()
        tiny = np.finfo(float).tiny
        if target.is_sparse:
            pairs = iter([(entries(M), fitted_at(V, W, *places(M)))])
        else:
            step = max(1, _BLOCK_CELLS // M.shape[1])
            pairs = ((M[i : i + step], V[:, i : i + step].T @ W) for i in range(0, len(M), step))
        logs = sum(float(np.vdot(x, np.log(np.maximum(x, tiny) / np.maximum(y, 1e-300)))) for x, y in pairs)
        return max(0.0, (logs + known.sum_fitted(V, W, 1)) / self.value(target, 1) - 1)

    def value(self, target: Target, error: float) -> float:
        return error * float(entries(target.matrix()).sum())

    def best_multiple(
        self, target: Target, known: Known, V: np.ndarray, W: np.ndarray, dtype: type
    ) -> tuple[float, float]:
        multiple = self.value(target, 1) / known.sum_fitted(V, W, 1)
        return multiple, self.relative_error(target, known, V * multiple, W)

    def held_out_error(self, actual: np.ndarray, fitted: np.ndarray, weights: np.ndarray) -> float:
        """The mean divergence."""
        least = _LEAST_FITTED * np.average(actual, weights=weights)
        return float(np.average(kl_div(actual, np.maximum(fitted, least)), weights=weights))


Loss = Frobenius | KullbackLeibler
FROBENIUS, KL = Frobenius(), KullbackLeibler()
