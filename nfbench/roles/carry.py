"""Carrying roles forward to today's table.

A role never changes. A *steady* row, whose edges are what they were, keeps its roles and exceptions. Any
other keeps the roles that still fit, and takes further ones greedily. The search then covers what is left.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import sparse

from nfbench.errors import InputError, log, option
from nfbench.formats.reading import counted
from nfbench.graph import BipartiteGraph
from nfbench.roles.model import Model
from nfbench.search.cover.blocks import Blocks, pattern
from nfbench.search.cover.question import Question
from nfbench.search.run import Run

# Given the edges to cover, and the cells that are covered already or unknown, it returns blocks.
Search = Callable[[sparse.csr_array, sparse.csr_array, Question, Run], Blocks]


def _of_row(matrix: sparse.csr_array, i: int) -> list[int]:
    return matrix.indices[matrix.indptr[i] : matrix.indptr[i + 1]].tolist()


def _only_rows(matrix: sparse.csr_array, is_kept: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(is_kept, dtype=bool) @ matrix)


class Carrier:
    def __init__(
        self, model: Model, graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, run: Run
    ) -> None:
        self._model, self._unknown, self._question, self._run = model, unknown, question, run
        m, n = graph.shape
        self._edges = graph.to_scipy(bool)
        self._cols, self._held = model.blocks.cols[:, :n], sparse.csr_array(model.blocks.rows[:, :m].T)
        self._col_sets = [frozenset(_of_row(self._cols, k)) for k in range(len(model.names))]
        is_whole, before = model.still_whole(graph), model.cells()[:m]
        differing = ((before[:, :n] != self._edges) > unknown).sum(1) + before[:, n:].sum(1)
        self._is_steady = (differing == 0) & ~(self._held @ ~is_whole)
        gaining = self._is_steady & (model.exceptions.added[:m].sum(1) > 0)
        if gaining.any() and not question.allow_added:
            log.warning(
                "The roles of %s held added cells, and were changed; %s keeps them.",
                counted(int(gaining.sum()), "row"),
                option("allow_added", True),
            )
            self._is_steady &= ~gaining
        if lost := int(np.count_nonzero(~is_whole & ~model.was_unused)):
            log.info("%s cannot be used, since the table lacks a column of each.", counted(lost, "role"))
        self._steady = _only_rows(self._held, self._is_steady)
        widths = np.diff(self._cols.indptr)
        self._is_usable = is_whole & (run.min_cols <= widths) & (widths <= run.caps(0)[1])
        self._check_limits()

    def _check_limits(self) -> None:
        """Those that what must be kept would break. A kept role may have fewer rows than the least."""
        question, run = self._question, self._run
        sizes, widths = self._steady.sum(0), np.diff(self._cols.indptr)[self._steady.sum(0) > 0]
        most = {
            "blocks": (question.blocks, np.count_nonzero(sizes)),
            "max_per_row": (question.max_per_row, self._steady.sum(1).max(initial=0)),
            "max_rows": (run.max_rows, sizes.max(initial=0)),
            "max_cols": (run.max_cols, widths.max(initial=0)),
        }
        broken = [(key, limit, own) for key, (limit, own) in most.items() if limit and own > limit]
        if (narrowest := widths.min(initial=run.min_cols)) < run.min_cols:
            broken.append(("min_cols", run.min_cols, narrowest))
        for key, limit, own in broken:
            raise InputError(
                f"{option(key, limit)} cannot hold, since rows that have not changed keep their roles from "
                f"{self._model.source}, where that is {own}. Change the limit, or start afresh"
            )

    def _greedy(self, edges: set[int], offered: dict[int, frozenset[int]], first: list[int]) -> list[int]:
        """`offered` has the cells that each role would add. Those `first` are taken if they are worth it."""
        price = self._question.exception_cost or math.inf
        left, added, chosen = set(edges), set[int](), list[int]()

        def gain(role: int) -> int:
            return len(left & self._col_sets[role]) - len(offered[role] - added)

        for waiting in (first, list(offered)):
            while waiting := [role for role in waiting if gain(role) > 1 / price]:
                chosen.append(best := max(waiting, key=gain))
                left -= self._col_sets[best]
                added |= offered[best]
        for role in chosen[::-1]:  # Later ones may have made it needless.
            others = (self._col_sets[other] for other in chosen if other != role)
            if role not in first and not (edges & self._col_sets[role]).difference(*others):
                chosen.remove(role)
        return chosen

    def _roles_for(self, i: int, candidates: list[int]) -> list[int]:
        question, edges = self._question, set(_of_row(self._edges, i))
        allowed = edges.union(_of_row(self._unknown, i))
        offered = {role: self._col_sets[role] - allowed for role in candidates}
        first = [role for role in _of_row(self._held, i) if role in offered]
        chosen, cap = self._greedy(edges, offered, first), question.max_per_row or len(offered) + 1
        if len(chosen) > cap:
            chosen = min((self._greedy(edges, offered, [role]) for role in offered), key=len)
        is_complete = not edges.difference(*(self._col_sets[role] for role in chosen[:cap]))
        return chosen[
            : cap if is_complete or not question.must_cover else cap - 1
        ]  # A new role needs a place.

    def _assigned(self, is_usable: np.ndarray) -> sparse.csr_array:
        """Each row's roles, of those that exist."""
        allowed = _only_rows(self._edges + self._unknown, ~self._is_steady)
        fitting = sparse.csr_array(allowed.astype(np.int32) @ self._cols.T)
        widths = np.diff(self._cols.indptr)[fitting.indices]
        fits = 2 * fitting.data > widths if self._question.allow_added else fitting.data == widths
        fitting.data = fits & is_usable[fitting.indices]
        fitting.eliminate_zeros()
        fitting.sort_indices()
        room = (self._run.caps(0)[0] - self._steady.sum(0)).tolist()
        rows, roles = np.flatnonzero(np.diff(fitting.indptr)), []
        for i in rows.tolist():
            roles.append(self._roles_for(i, [role for role in _of_row(fitting, i) if room[role]]))
            for role in roles[-1]:
                room[role] -= 1
        owners = np.repeat(rows, [len(own) for own in roles])
        return self._steady + pattern(owners, np.fromiter(chain(*roles), int), self._held.shape)

    def kept(self) -> Blocks:
        """The model's blocks, with today's rows. One that nobody needs has none."""
        assigned = self._assigned(self._is_usable)
        if np.count_nonzero(assigned.sum(0)) > (most := self._question.blocks or len(self._col_sets)):
            worth = np.where(self._steady.sum(0) > 0, math.inf, assigned.sum(0) * np.diff(self._cols.indptr))
            assigned = self._assigned(
                np.isin(np.arange(len(worth)), np.argsort(-worth, kind="stable")[:most])
            )
        return Blocks(sparse.csr_array(assigned.T), self._cols)

    def new(self, kept: Blocks, search: Search) -> Blocks:
        """For the edges of the rows that have changed, that no kept role holds."""
        question, run = self._question, self._run
        covered = sparse.csr_array(kept.rows.T @ kept.cols)
        uncovered = self._edges > covered
        left, found = _only_rows(uncovered, ~self._is_steady), kept[:0]
        # Under a cap, the rows with equally many places left are searched together.
        places = (
            question.max_per_row - kept.rows.sum(0) if question.max_per_row else np.ones(left.shape[0], int)
        )
        groups = np.unique(places[(left.sum(1) > 0) & (places > 0)]).tolist()
        needed = uncovered.nnz - question.may_stay(self._edges.nnz)
        for number, free in enumerate(groups):
            edges = _only_rows(left, places == free)
            room = (question.blocks or math.inf) - np.count_nonzero(kept.sizes()) - len(found)
            if room <= 0 or needed <= 0:
                break
            own = replace(
                question,
                blocks=question.blocks and int(room),
                coverage=question.coverage and min(1, needed / left.nnz),
                max_per_row=question.max_per_row and free,
            )
            with run.stop.after(run.stop.remaining() / (len(groups) - number)) as stop:
                free_cells = _only_rows(covered + self._unknown, edges.sum(1) > 0)
                found += search(edges, free_cells, own, replace(run, stop=stop))
        return found
