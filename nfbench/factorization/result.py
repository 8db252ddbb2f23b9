"""What `factorize` returns, and its .npz file, whose arrays docs/factorization.md lists."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nfbench.datasets.inputs import load
from nfbench.errors import UsageError
from nfbench.factorization.known import fitted_at
from nfbench.formats.labels import position_finder
from nfbench.formats.options import as_list
from nfbench.graph import Label
from nfbench.runtime.files import replacing

FORMAT_VERSION = 1


class Step(NamedTuple):
    iteration: int
    seconds: float
    relative_error: float


@dataclass(frozen=True, eq=False)
class RankChoice:
    """``errors`` maps each rank tried to its error on the held-out cells, and ``l2`` to the penalty used."""

    rank: int
    errors: dict[int, float]
    l2: dict[int, float] = field(repr=False)
    held_out: int = field(repr=False)
    loss: str = field(repr=False)


@dataclass(frozen=True, eq=False)
class Factorization:
    """M ≈ V @ W. `history` starts with the scaled start as iteration 0.

    ``relative_error`` is ‖M − VW‖ / ‖M‖ over the known cells or, under the loss ``kl``, the divergence over
    the sum of M. ``objective`` is the loss plus the penalties. ``missing`` counts the cells left out.
    """

    V: np.ndarray = field(repr=False)
    W: np.ndarray = field(repr=False)
    relative_error: float
    history: list[Step] = field(repr=False)
    stopped_by: str  # "iterations", "time_limit", "convergence" or, on the command line, "interruption"
    method: str
    row_labels: Sequence[Label] = field(repr=False)
    col_labels: Sequence[Label] = field(repr=False)
    loss: str = "frobenius"
    l1: float = 0.0
    l2: float = 0.0
    objective: float | None = None
    missing: int = 0
    rank_choice: RankChoice | None = field(default=None, repr=False)

    @property
    def rank(self) -> int:
        return len(self.W)

    @cached_property
    def _finders(self) -> list[Callable[[Label], list[int]]]:
        return [position_finder(self.row_labels, "row"), position_finder(self.col_labels, "column")]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_finders"}

    def predict(self, row: Label | Iterable[Label], col: Label | Iterable[Label]) -> Any:
        """The fitted value of a cell, by its labels. Given lists of labels, an array with one for each pair.

        >>> from nfbench import factorize
        >>> fit = factorize([[1, 2], [3, None]], rank=1)
        >>> round(fit.predict(1, 1), 3), fit.predict([0, 1], 0).round(3).tolist()
        (6.0, [1.0, 3.0])
        """
        rows, cols = map(_positions, (row, col), self._finders)
        if rows.ndim and cols.ndim and len(rows) != len(cols):
            raise UsageError(f"there are {len(rows)} rows for {len(cols)} columns; each pair names one cell")
        fitted = fitted_at(self.V.T, self.W, *map(np.ravel, np.broadcast_arrays(rows, cols)))
        return fitted if rows.ndim or cols.ndim else float(fitted[0])


def _positions(wanted: Label | Iterable[Label], find: Callable[[Label], list[int]]) -> np.ndarray:
    """A tuple is one label, as in a frame with several levels."""
    if isinstance(wanted, str | bytes | tuple) or not isinstance(wanted, Iterable):
        return np.array(find(wanted)[0])
    return np.array([find(label)[0] for label in as_list(wanted)], np.intp)


def _label_array(labels: Sequence[Label]) -> np.ndarray:
    return np.array(labels) if isinstance(labels, range) else np.array(list(map(str, labels)), dtype=str)


def save_factors(fit: Factorization, path: Path) -> None:
    with replacing(path) as stream:
        np.savez(
            stream,
            format_version=FORMAT_VERSION,
            V=fit.V,
            W=fit.W,
            row_labels=_label_array(fit.row_labels),
            col_labels=_label_array(fit.col_labels),
            relative_error=fit.relative_error,
            history=np.array(fit.history),
            method=fit.method,
            loss=fit.loss,
            l1=fit.l1,
            l2=fit.l2,
        )


def load_start(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The variables V and W of an .npz or .mat file."""
    return load(path, True, variable="V").values, load(path, True, variable="W").values
