"""A factorized table with its missing cells filled in by the fit."""

from pathlib import Path

import pyarrow as pa

from nfbench.errors import UsageError
from nfbench.factorization.known import Known
from nfbench.factorization.result import Factorization
from nfbench.nearly_complete import row_blocks
from nfbench.reporting.table_file import KINDS, ending_of, write_table

_MOST_CELLS = 200_000_000


def check_size(shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > _MOST_CELLS:
        raise UsageError(
            f"a table of {shape[0]} × {shape[1]} is too large to fill in; save the factors as .npz"
        )


def write_filled(fit: Factorization, known: Known, path: Path) -> None:
    """A side that had no labels gets none."""
    has_labels, has_header = (
        not isinstance(labels, range) or labels.start > 0 for labels in (fit.row_labels, fit.col_labels)
    )
    names = [""] * has_labels + list(map(str, fit.col_labels))

    def part(rows: slice) -> pa.Table:
        labels = [pa.array(map(str, fit.row_labels[rows]), pa.string())] if has_labels else []
        return pa.table([*labels, *known.filled(rows, fit.V[rows] @ fit.W).T], names)

    parts = map(part, row_blocks(known.shape))
    write_table([names] if has_header else [], parts, path, KINDS[ending_of(path)], "Filled")
