"""What differs between the roles that existed and today's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nfbench.graph import Label
from nfbench.roles.model import Model
from nfbench.search.cover.blocks import Blocks, Exceptions, pattern

KINDS = "new role", "unused role", "add assignment", "remove assignment", "new exception", "gone exception"


class Change(NamedTuple):
    """One line of what there is to do. A new role has a line for each column. What does not apply is None."""

    change: str  # one of `KINDS`
    name: str | None = None  # of a role
    row: Label = None
    col: Label = None
    kind: str | None = None  # of an exception: "uncovered" or "added"


def _pairs(matrix: sparse.csr_array) -> Iterator[tuple[int, int]]:
    return zip(*(side.tolist() for side in sparse.csr_array(matrix).sorted_indices().nonzero()), strict=True)


def _padded(matrix: sparse.csr_array, shape: tuple[int, int]) -> sparse.csr_array:
    rows, cols = matrix.nonzero()
    return pattern(rows, cols, shape)


def changes_from(model: Model, blocks: Blocks, names: list[str], exceptions: Exceptions) -> list[Change]:
    """`blocks` start with the model's, in its order."""
    rows, cols, old = model.row_labels, model.col_labels, len(model.names)
    found = [Change("new role", names[old + k], col=cols[j]) for k, j in _pairs(blocks.cols[old:])]
    is_unused = (np.diff(blocks.rows.indptr)[:old] == 0) & ~model.was_unused
    found += [Change("unused role", names[k]) for k in np.flatnonzero(is_unused)]
    before, after = (_padded(own.rows.T, (len(rows), len(names))) for own in (model.blocks, blocks))
    for change, pairs in (("add assignment", after > before), ("remove assignment", before > after)):
        found += [Change(change, names[k], rows[i]) for i, k in _pairs(pairs)]
    for kind, before, cells in zip(Exceptions._fields, model.exceptions, exceptions, strict=True):
        after = _padded(cells, before.shape)
        for change, pairs in (("new exception", after > before), ("gone exception", before > after)):
            found += [Change(change, None, rows[i], cols[j], kind) for i, j in _pairs(pairs)]
    return found
