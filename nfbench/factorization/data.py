"""The matrix that a user gives to be factorized."""

from typing import Any

import numpy as np
from scipy import sparse

from nfbench.errors import option, unknown
from nfbench.factorization import kl
from nfbench.factorization.known import Known
from nfbench.formats.matrix import LabelledMatrix, entries
from nfbench.formats.reading import counted
from nfbench.inputs import load


class Data:
    """A matrix as it was read, and its known cells."""

    def __init__(self, M: Any, absent: str | None, options: dict[str, Any], method: str = "auto") -> None:
        if absent not in (None, "zero", "missing"):
            raise unknown("meaning of absent", str(absent), ("zero", "missing"))
        unless_told = "either" if method == "auto" else "zero by need"  # The paper's methods know no gaps.
        self.matrix: LabelledMatrix = load(
            M, with_values=True, absent=absent or unless_told, **options
        ).as_values()
        values, reading = self.matrix.values, self.matrix.reading
        cells = values.shape[0] * values.shape[1]
        # A sparse array that is mostly full, as a table in a text file is, is both smaller and faster dense.
        is_full = sparse.issparse(values) and 3 * values.nnz >= 2 * cells and absent != "missing"
        self.known = Known.of(values.toarray() if is_full else values, absent == "missing")
        if absent == "missing" and not self.known.missing and not entries(values).all():
            reading.warn(
                f"it lists every cell, so none is absent; {option('na', '0')} makes its zeros missing."
            )
        for counts, labels, side in zip(
            self.known.counts,
            (self.matrix.row_labels, self.matrix.col_labels),
            ("row", "column"),
            strict=True,
        ):
            if self.known.missing and len(empty := np.flatnonzero(counts == 0)):
                first = labels[int(empty[0])]
                reading.warn(
                    f"nothing is known in {counted(len(empty), side)}, first {first!r}; they get zeros."
                )

    def check_for(self, loss: Any) -> None:
        if loss is kl and (negative := entries(self.matrix.values) < 0).any():
            place = self.matrix.place_of_first(negative)
            raise self.matrix.reading.error(
                f"the entry at {place} is negative, and the loss kl is for counts"
            )
