"""Checking a saved biclique or cover against a graph. It shares no code with the searches' own checks."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse

from nfbench.errors import UsageError, excerpt, nearest
from nfbench.formats.reading import JsonObject, counted
from nfbench.formats.saved_cover import Cell, SavedCover, SpeltLabels
from nfbench.graph import BipartiteGraph, Label
from nfbench.search.cover.question import Question

_MOST_SUGGESTIONS = 20_000


@dataclass
class SavedSolution:
    rows: list[str]
    cols: list[str]
    edges: object = None  # as claimed
    optimal: bool = False
    most: tuple[object, object] = (None, None)  # the rows and columns that it was limited to
    spelling: Callable[[str], str] = str  # how this format writes a label


class _RefutedError(Exception):
    pass


class _Labels(SpeltLabels):
    def __init__(self, labels: Sequence[Label], side: str, spelling: Callable[[str], str]) -> None:
        super().__init__(labels, spelling)
        self._side = side

    def position(self, label: str) -> int:
        if (found := self.find(label)) is not None:
            return found
        match = nearest(label, self.position_of) if len(self.position_of) <= _MOST_SUGGESTIONS else None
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


def _number(claims: JsonObject, key: str) -> float | None:
    if claims.get(key) in (None, ""):
        return None
    with suppress(ValueError):
        if math.isfinite(number := float(str(claims[key]))):
            return number
    raise _RefutedError(f"its {key} is {excerpt(str(claims[key]))}, which is no usable number")


def _check_figures(claims: JsonObject, owner: str, **figures: float) -> None:
    for key, true in figures.items():
        if (claimed := _number(claims, key)) is not None and not math.isclose(claimed, true, rel_tol=1e-12):
            raise _RefutedError(f"{owner} gives {claimed:.15g} for {key}, which is {true:.15g}")


class _CoverCheck:
    def __init__(self, graph: BipartiteGraph, unknown: sparse.csr_array, cover: SavedCover) -> None:
        self.graph, self.unknown, self.cover = graph, unknown, cover
        self.M = graph.to_scipy(bool)
        self._is_carried = bool(cover.claims.get("before"))  # It keeps earlier roles and exceptions.
        self.rows = _Labels(graph.row_labels, "row", cover.spelling)
        self.cols = _Labels(graph.col_labels, "column", cover.spelling)

    def _claim(self, key: str) -> int | None:
        claimed = _number(self.cover.claims, key)
        if claimed is not None and (claimed < 0 or not claimed.is_integer()):
            raise _RefutedError(f"its {key} is {claimed:g}, which is no count")
        return None if claimed is None else int(claimed)

    def _question(self) -> Question:
        claims = self.cover.claims
        block_cost = _number(claims, "block_cost")
        try:
            return Question.of(
                blocks=self._claim("most_blocks"),
                coverage=_number(claims, "least_coverage"),
                minimize=claims.get("minimize"),
                block_cost=1 if block_cost is None else block_cost,
                exception_cost=_number(claims, "exception_cost"),
                max_per_row=self._claim("max_per_row"),
            )
        except UsageError as error:
            raise _RefutedError(f"its question cannot be asked: {error}") from None

    def _members(self, labels: _Labels, side: str, size: int) -> sparse.csr_array:
        """A row for each block."""
        lists = [labels.distinct_positions(getattr(block, side)) for block in self.cover.blocks]
        least, most = self._claim(f"min_{side}") or 1, self._claim(f"max_{side}") or size
        if side == "rows" and self._is_carried:  # A kept role may have lost rows.
            least = 1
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

    def _check_each_block(self, rows: sparse.csr_array, cols: sparse.csr_array) -> None:
        if not any(block.claims for block in self.cover.blocks):
            return
        edges = self.graph.edges
        is_covered, in_block, covered = np.zeros(edges, bool), np.zeros(cols.shape[1], bool), 0
        ends, neighbours = self.graph.csr
        for k, block in enumerate(self.cover.blocks):
            own_rows, own_cols = (side.indices[side.indptr[k] : side.indptr[k + 1]] for side in (rows, cols))
            reached = np.concatenate([np.arange(ends[i], ends[i + 1]) for i in own_rows])
            in_block[own_cols] = True
            held = reached[in_block[neighbours[reached]]]
            in_block[own_cols] = False
            gain = len(held) - int(is_covered[held].sum())
            is_covered[held], covered = True, covered + gain
            figures = {"edges": len(held), "new_edges": gain, "coverage": covered / max(edges, 1)}
            _check_figures(block.claims, f"block {k + 1}", **figures)

    def _check_limits(self, question: Question, count: int, most_per_row: int, uncovered: int) -> None:
        if count > (question.blocks or count):
            raise _RefutedError(f"it has {count} blocks, though most_blocks is {question.blocks}")
        if most_per_row > (question.max_per_row or most_per_row):
            raise _RefutedError(
                f"a row is in {most_per_row} blocks, though max_per_row is {question.max_per_row}"
            )
        # Only a least size or a cap can make the share unreachable.
        may_fall_short = question.max_per_row or any(
            (self._claim(key) or 1) > 1 for key in ("min_rows", "min_cols")
        )
        says_its_question = (
            "least_coverage" in self.cover.claims and question.must_cover and not self._is_carried
        )
        if says_its_question and not may_fall_short and uncovered > question.may_stay(self.graph.edges):
            asked = f"a share of {question.coverage:g}" if question.coverage else "every edge"
            raise _RefutedError(f"it was to cover {asked}, but leaves {uncovered} of {self.graph.edges}")

    def _check_bounds(self, question: Question, figures: JsonObject, certified: int) -> list[str]:
        """`certified` is the bound that the certificate proves. Return the claims that it leaves open."""
        count, errors = figures["count"], figures["uncovered"] + figures["added"]
        bound, least_errors = self._claim("lower_bound") or 0, self._claim("least_errors") or 0
        least_cost = _number(self.cover.claims, "least_cost") or 0
        lacks_proof = not errors and bound > max(len(self.cover.certificate), 1)
        if bound > count or (lacks_proof and not self.cover.claims.get("proof")):
            has = f"{counted(count, 'block')} and a certificate of {len(self.cover.certificate)}"
            raise _RefutedError(f"its lower bound is {bound:.15g}, with {has}")
        for key, least, own in (
            ("least_errors", least_errors, errors),
            ("least_cost", least_cost, figures["cost"]),
        ):
            if least > own:
                raise _RefutedError(f"its {key} is {least:.15g}, but it has only {own:.15g} itself")
        unchecked = {
            "lower_bound": bound > max(certified, 1),
            "least_errors": least_errors > 0,
            "least_cost": least_cost > question.cost(certified, 2 * certified, 0),
        }
        if self.cover.claims.get("optimal") is True:
            key, own, least, unit = "least_errors", errors, float(least_errors), "wrong cells"
            if question.seeks_cost:
                key, own, least, unit = "least_cost", figures["cost"], least_cost, "in cost"
            elif question.must_cover:
                key, own, least, unit = (
                    "lower_bound",
                    count,
                    max(bound, len(self.cover.certificate)),
                    "blocks",
                )
            if own > least:
                raise _RefutedError(
                    f"it is called optimal, but has {own:.15g} {unit} and a bound of {least:.15g}"
                )
            unchecked["optimal"] = unchecked[key] or (question.must_cover and least_errors > 0)
        return [key for key, is_unchecked in unchecked.items() if is_unchecked]

    def verdict(self) -> JsonObject:
        cover, (m, n) = self.cover, self.graph.shape
        count, certified = len(cover.blocks), len(cover.certificate)
        rows, cols = self._members(self.rows, "rows", m), self._members(self.cols, "cols", n)
        cells = sparse.csr_array(rows.T @ cols)
        added = self._count_exceptions("added", (cells > self.M) > self.unknown)
        uncovered = self._count_exceptions("uncovered", cells < self.M)
        if added and not cover.may_add:
            raise _RefutedError(f"it has {counted(added, 'added cell')}, though none is allowed")
        if (claimed := self._claim("count")) not in (None, count):
            raise _RefutedError(f"it gives {claimed:.15g} blocks, but lists {count}")
        self._check_certificate()
        self._check_each_block(rows, cols)
        question, most_per_row = self._question(), int(np.bincount(rows.indices, minlength=1).max())
        self._check_limits(question, count, most_per_row, uncovered)
        counts = {"count": count, "uncovered": uncovered, "added": added}
        figures = {
            "coverage": (self.graph.edges - uncovered) / self.graph.edges if uncovered else 1,
            "row_assignments": rows.nnz,
            "col_assignments": cols.nnz,
            "most_per_row": most_per_row,
            "mean_per_row": rows.nnz / max(m, 1),
            "cost": question.cost(count, rows.nnz + cols.nnz, uncovered + added),
        }
        _check_figures(cover.claims, "it", **figures)
        is_complete = not (uncovered or (cells > self.M).nnz)
        unchecked = self._check_bounds(question, counts | figures, certified * is_complete)
        proved = {"certified_bound": certified, "proved_fewest": is_complete and certified == count}
        return {"valid": True, **counts, **proved, "unchecked": unchecked}


def verify(graph: BipartiteGraph, saved: SavedSolution | SavedCover, unknown: sparse.csr_array) -> JsonObject:
    """The verdict, as `nfbench verify --format json` prints it."""
    try:
        if isinstance(saved, SavedCover):
            return _CoverCheck(graph, unknown, saved).verdict()
        return _examine_biclique(graph, saved)
    except _RefutedError as fault:
        return {"valid": False, "reason": str(fault)}
