"""Checking a saved biclique or cover against a graph. It shares no code with the searches' own checks."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from nfbench.errors import nearest
from nfbench.formats.reading import JsonObject, counted
from nfbench.graph import BipartiteGraph, Label

_MOST_SUGGESTIONS = 20_000
Cell = tuple[str, str]  # the labels of a row and a column


@dataclass
class SavedSolution:
    rows: list[str]
    cols: list[str]
    edges: object = None  # as claimed
    optimal: bool = False
    most: tuple[object, object] = (None, None)  # the rows and columns that it was limited to
    spelling: Callable[[str], str] = str  # how this format writes a label


@dataclass
class SavedCover:
    """Unless it says otherwise, it claims to be complete and to add nothing."""

    blocks: list[SavedSolution]
    certificate: list[Cell]
    claims: JsonObject = field(default_factory=dict)  # by the keys of `cover`'s JSON
    exceptions: dict[str, list[Cell]] | None = None  # "uncovered" and "added"
    spelling: Callable[[str], str] = str

    @property
    def may_add(self) -> bool:
        return self.claims.get("allow_added") is not False


class _RefutedError(Exception):
    pass


class _Labels:
    """Those of one side of a graph, as a format spells them."""

    def __init__(self, labels: Sequence[Label], side: str, spelling: Callable[[str], str]) -> None:
        self._side = side
        self._position_of = {spelling(str(label)): k for k, label in enumerate(labels)}

    @cached_property
    def _composed(self) -> dict[str, int]:
        """Some systems store an accent apart from its letter."""
        return {unicodedata.normalize("NFC", label): k for label, k in self._position_of.items()}

    def position(self, label: str) -> int:
        if label in self._position_of:
            return self._position_of[label]
        if (found := self._composed.get(unicodedata.normalize("NFC", label))) is not None:
            return found
        match = nearest(label, self._position_of) if len(self._position_of) <= _MOST_SUGGESTIONS else None
        advice = f"; the nearest is {match!r}" if match else ""
        raise _RefutedError(f"the graph has no {self._side} {label!r}{advice}")

    def distinct_positions(self, wanted: list[str]) -> list[int]:
        found: dict[int, None] = {}
        for label in wanted:
            if (position := self.position(label)) in found:
                raise _RefutedError(f"the {self._side} {label!r} is listed twice")
            found[position] = None
        return list(found)


def _place(graph: BipartiteGraph, row: int, col: int) -> str:
    return f"row {graph.row_labels[int(row)]!r} and column {graph.col_labels[int(col)]!r}"


def _differs(claimed: object, count: int) -> bool:
    return claimed is not None and str(claimed).removesuffix(".0") != str(count)


def _examine_biclique(graph: BipartiteGraph, solution: SavedSolution) -> JsonObject:
    rows = _Labels(graph.row_labels, "row", solution.spelling).distinct_positions(solution.rows)
    cols = _Labels(graph.col_labels, "column", solution.spelling).distinct_positions(solution.cols)
    if bool(rows) != bool(cols):
        raise _RefutedError("one side is empty and the other is not")
    M = graph.to_scipy(np.int32)
    edges = len(rows) * len(cols)
    per_row, per_col = M[:, cols].sum(1), M[rows].sum(0)
    if missing := edges - int(per_row[rows].sum()):
        i = next(i for i in rows if per_row[i] < len(cols))
        j = np.setdiff1d(cols, graph.neighbours(i))[0]
        raise _RefutedError(f"the edge between {_place(graph, i, j)} is missing ({missing} of {edges} are)")
    if _differs(solution.edges, edges):
        raise _RefutedError(f"it gives {solution.edges} edges, but {len(rows)} × {len(cols)} is {edges}")
    reach = (per_row == len(cols)).sum(), (per_col == len(rows)).sum()
    maximal = reach == (len(rows), len(cols))
    can_grow = [
        joined > len(side) and str(len(side)) != most
        for joined, side, most in zip(reach, (rows, cols), solution.most, strict=True)
    ]
    if edges and solution.optimal and any(can_grow):
        raise _RefutedError("it is called optimal, but a vertex can be added to it")
    return {"valid": True, "shape": [len(rows), len(cols)], "edges": edges, "maximal": bool(maximal)}


class _CoverCheck:
    def __init__(self, graph: BipartiteGraph, unknown: sparse.csr_array, cover: SavedCover) -> None:
        self.graph, self.unknown, self.cover = graph, unknown, cover
        self.M = graph.to_scipy(bool)
        self.rows = _Labels(graph.row_labels, "row", cover.spelling)
        self.cols = _Labels(graph.col_labels, "column", cover.spelling)

    def _claim(self, key: str) -> int | None:
        claimed = self.cover.claims.get(key)
        if claimed is not None and not str(claimed).removesuffix(".0").isdecimal():
            raise _RefutedError(f"its {key} is {claimed!r}, which is no count")
        return None if claimed is None else int(float(claimed))

    def _members(self, labels: _Labels, side: str, size: int) -> sparse.csr_array:
        """A row for each block."""
        lists = [labels.distinct_positions(getattr(block, side)) for block in self.cover.blocks]
        least, most = self._claim(f"min_{side}") or 1, self._claim(f"max_{side}") or size
        for number, members in enumerate(lists, 1):
            if not least <= len(members) <= most:
                raise _RefutedError(f"block {number} has {len(members)} {side}, not {least} to {most}")
        ends = np.cumsum([0, *map(len, lists)])
        return sparse.csr_array(
            (np.ones(ends[-1], bool), list(chain(*lists)), ends), shape=(len(lists), size)
        )

    def _cells(self, listed: list[Cell]) -> tuple[list[int], list[int]]:
        return [self.rows.position(row) for row, _ in listed], [self.cols.position(col) for _, col in listed]

    def _count_exceptions(self, kind: str, found: sparse.csr_array) -> int:
        claimed = self._claim(kind)
        if self.cover.exceptions is not None:
            cells = self._cells(self.cover.exceptions.get(kind, []))
            listed = sparse.csr_array((np.ones(len(cells[0]), bool), cells), shape=found.shape)
            for wrong, fault in ((found > listed, "but not listed so"), (listed > found, "by its list only")):
                if wrong.nnz:
                    place = _place(self.graph, *np.transpose(wrong.nonzero())[0])
                    raise _RefutedError(f"the cell of {place} is {kind}, {fault}")
        elif claimed is None:
            claimed = 0
        if claimed is not None and claimed != found.nnz:
            first = f", first at {_place(self.graph, *np.transpose(found.nonzero())[0])}" if found.nnz else ""
            raise _RefutedError(f"the {kind} cells are {found.nnz}, not {claimed}{first}")
        return found.nnz

    def _check_certificate(self) -> None:
        rows, cols = self._cells(self.cover.certificate)
        joined = self.M[rows][:, cols]
        if not (is_edge := joined.diagonal()).all():
            k = int(is_edge.argmin())
            raise _RefutedError(
                f"the certificate has {_place(self.graph, rows[k], cols[k])}, which are not joined"
            )
        if (pairs := sparse.triu(joined.multiply(joined.T), 1)).nnz:
            first, second = (_place(self.graph, rows[k], cols[k]) for k in (pairs.row[0], pairs.col[0]))
            raise _RefutedError(
                f"two edges of the certificate fit in one biclique: that of {first}, and of {second}"
            )

    def verdict(self) -> JsonObject:
        cover, (m, n) = self.cover, self.graph.shape
        count, certified = len(cover.blocks), len(cover.certificate)
        cells = sparse.csr_array(self._members(self.rows, "rows", m).T @ self._members(self.cols, "cols", n))
        added = self._count_exceptions("added", (cells > self.M) > self.unknown)
        uncovered = self._count_exceptions("uncovered", cells < self.M)
        if added and not cover.may_add:
            raise _RefutedError(f"it has {counted(added, 'added cell')}, though none is allowed")
        if _differs(cover.claims.get("count"), count):
            raise _RefutedError(f"it gives {cover.claims['count']} blocks, but lists {count}")
        self._check_certificate()
        bound = self._claim("lower_bound") or 0
        is_complete = not (uncovered or (cells > self.M).nnz)
        if bound > count or (is_complete and bound > max(certified, 1) and not cover.claims.get("proof")):
            raise _RefutedError(
                f"its lower bound is {bound}, with {count} blocks and a certificate of {certified}"
            )
        seeks_fewest = is_complete and cover.claims.get("most_blocks") is None
        if seeks_fewest and cover.claims.get("optimal") is True and max(bound, certified) < count:
            raise _RefutedError(
                f"it is called optimal, but has {count} blocks and a bound of {max(bound, certified)}"
            )
        counts = {"count": count, "uncovered": uncovered, "added": added, "certified_bound": certified}
        return {"valid": True, **counts, "proved_fewest": is_complete and certified == count}


def verify(graph: BipartiteGraph, saved: SavedSolution | SavedCover, unknown: sparse.csr_array) -> JsonObject:
    """The verdict, as `nfbench verify --format json` prints it."""
    try:
        if isinstance(saved, SavedCover):
            return _CoverCheck(graph, unknown, saved).verdict()
        return _examine_biclique(graph, saved)
    except _RefutedError as fault:
        return {"valid": False, "reason": str(fault)}
