"""The roles that exist already, from a saved cover or a plain list, lined up with today's table."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.datasets.inputs import Input, load_graph
from nfbench.errors import NfbenchError, excerpt
from nfbench.formats.reading import Reading, counted
from nfbench.formats.saved_cover import SavedBlock, SavedCover, SpeltLabels, read_cover
from nfbench.formats.unpack.source import read_source
from nfbench.graph import BipartiteGraph, Label
from nfbench.search.cover.blocks import Blocks, Exceptions, pattern

# Ids such as 1, 2, 3 match by chance, so a cover is also judged by the share of its cells that still hold.
_RELATED_SHARE = 0.25


class _Side:
    """The table's labels, and after them those that have gone."""

    def __init__(self, labels: Sequence[Label], saved: SavedCover) -> None:
        self.labels, self._spelt = list(labels), SpeltLabels(labels, saved.spelling)
        self._gone: dict[str, int] = {}

    def position(self, label: str) -> int:
        if (found := self._spelt.find(label)) is not None:
            return found
        if label not in self._gone:
            self._gone[label] = len(self.labels)
            self.labels.append(label)
        return self._gone[label]


@dataclass(frozen=True)
class Model:
    """Rows and columns are numbered as in today's table; those that have gone come after them."""

    source: str
    names: list[str]
    blocks: Blocks  # An unused one has no rows.
    exceptions: Exceptions
    was_unused: np.ndarray  # for each block
    row_labels: list[Label]
    col_labels: list[Label]

    @classmethod
    def of(cls, saved: SavedCover, graph: BipartiteGraph, source: str) -> "Model":
        rows, cols = _Side(graph.row_labels, saved), _Side(graph.col_labels, saved)
        roles = saved.blocks + saved.unused
        members = [
            [[side.position(label) for label in getattr(role, key)] for role in roles]
            for side, key in ((rows, "rows"), (cols, "cols"))
        ]
        cells = [
            [(rows.position(row), cols.position(col)) for row, col in (saved.exceptions or {}).get(kind, [])]
            for kind in Exceptions._fields
        ]
        shape = len(rows.labels), len(cols.labels)
        exceptions = Exceptions(*(pattern([i for i, _ in own], [j for _, j in own], shape) for own in cells))
        blocks = Blocks(*map(_by_role, members, shape))
        # A cover from before blocks had names gets those that it would have today.
        names = [role.name for role in roles]
        fresh = unused_names(names)
        names = [name or next(fresh) for name in names]
        was_unused = np.arange(len(roles)) >= len(saved.blocks)
        return cls(source, names, blocks, exceptions, was_unused, rows.labels, cols.labels)

    def cells(self) -> sparse.csr_array:
        """The table that it stands for."""
        in_blocks = sparse.csr_array(self.blocks.rows.T @ self.blocks.cols)
        return (in_blocks > self.exceptions.added) + self.exceptions.uncovered

    def still_whole(self, graph: BipartiteGraph) -> np.ndarray:
        """For each role, whether the table has all its columns."""
        return np.diff(self.blocks.cols[:, graph.shape[1] :].indptr) == 0


def _by_role(lists: list[list[int]], width: int) -> sparse.csr_array:
    owners = np.repeat(np.arange(len(lists)), [len(one) for one in lists])
    return pattern(owners, np.fromiter(itertools.chain(*lists), int), (len(lists), width))


def unused_names(used: Sequence[str]) -> Iterator[str]:
    """
    >>> list(itertools.islice(unused_names(["R2", "Sales", "r7"]), 2))
    ['R8', 'R9']
    """
    numbers = [int(found[1]) for name in used if (found := re.fullmatch(r"(?i)R(\d{1,18})", name))]
    return (f"R{number}" for number in itertools.count(max(numbers, default=0) + 1))


def _plain_lists(start: Input, col_name: str) -> Iterator[tuple[SavedCover, Reading]]:
    """Its readings, the likeliest first. The table's own labels can tell which is right."""

    def read_as(**options: Any) -> Iterator[tuple[BipartiteGraph, Reading]]:
        with suppress(NfbenchError):
            yield load_graph(start, **options)

    listed, reading = load_graph(start)
    as_sets = read_as(input_format="sets", row_labels=True)
    # "Base,mail,wiki" can pass for an edge with a remark, but then no role would have a second column.
    is_cut_short = (
        listed.edges == listed.shape[0] and "left out" in reading.details and not reading.facts.get("header")
    )
    readings = [as_sets, [(listed, reading)]] if is_cut_short else [[(listed, reading)], as_sets]
    for listed, reading in itertools.chain(*readings, read_as(columns=f"1,{col_name}")):
        for roles in (listed, listed.T):
            is_named = not isinstance(roles.row_labels, range)
            cols = list(map(str, roles.col_labels))
            blocks = [
                SavedBlock([], [cols[j] for j in roles.neighbours(i)], str(name) if is_named else "")
                for i, name in enumerate(roles.row_labels)
                if len(roles.neighbours(i))
            ]
            yield SavedCover(blocks), reading


def _share_held(cells: sparse.csr_array, graph: BipartiteGraph) -> float:
    """Of these cells in the rows that remain, which are edges. With none, there is nothing against them."""
    m, n = graph.shape
    return cells[:m, :n].multiply(graph.to_scipy(bool)).nnz / cells[:m].nnz if cells[:m].nnz else 1.0


def _from_plain_list(start: Input, graph: BipartiteGraph, col_name: str) -> Model:
    complaints = []
    for saved, reading in _plain_lists(start, col_name):
        names = [role.name for role in saved.blocks]
        if {"rows", "cols"} <= set(names) or set(names) == {"row", "col"}:
            raise reading.error("this is a single biclique, and not a cover or a list of roles")
        as_rows = SavedCover([SavedBlock([role.name], role.cols) for role in saved.blocks])
        cells = Model.of(as_rows, graph, "").cells()
        if 2 * cells[: graph.shape[0]].nnz > max(cells.nnz, graph.edges) and _share_held(cells, graph) > 0.8:
            raise reading.error(
                "this lists what the table's rows have, and not roles; pass the cover made of it"
            )
        model = Model.of(saved, graph, reading.name)
        if model.still_whole(graph).any():
            return model
        complaints.append(_unrelated(model, graph, reading))
    raise complaints[0]


def _unrelated(model: Model, graph: BipartiteGraph, reading: Reading) -> NfbenchError:
    example = [f", such as {excerpt(str(label))}" for label in model.col_labels[graph.shape[1] :][:1]]
    return reading.error(
        f"none of its roles fits this table, which lacks their columns{''.join(example)}; "
        "expected a saved cover of it, or a list of roles and their columns"
    )


def load_model(start: Input, graph: BipartiteGraph, col_name: str = "") -> Model:
    """`start` is a saved cover, its path, or anything that reads as roles and their columns."""
    reading, saved = Reading("the start"), start if isinstance(start, SavedCover) else None
    if isinstance(start, str | os.PathLike) and os.fspath(start) != "-":
        source = read_source(start)
        saved = read_cover(source, reading := Reading(source.name))
    if saved is None:
        return _from_plain_list(start, graph, col_name)
    for number, block in enumerate(saved.blocks, 1):
        if not block.cols:
            raise reading.error(f"block {number} has no columns; is the file cut off?")
    names = Counter(block.name for block in saved.blocks + saved.unused if block.name)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise reading.error(f"two blocks are called {excerpt(repeated[0])}")
    model = Model.of(saved, graph, reading.name)
    if not (cells := model.cells()).nnz and not model.names:
        raise reading.error("this cover is empty")
    if model.names and not model.still_whole(graph).any():
        raise _unrelated(model, graph, reading)
    if (share := _share_held(cells, graph)) < _RELATED_SHARE:
        held = (
            f"only {share:.0%} of the {counted(cells[: graph.shape[0]].nnz, 'edge')} that it gives these rows"
        )
        raise reading.error(f"this is a cover of another table: {held} are there")
    return model
