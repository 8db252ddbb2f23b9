"""What a user asks of a biclique: the sizes of its sides, and vertices that it must keep."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfbench.errors import UsageError, check_count, check_seconds, option
from nfbench.formats.labels import position_finder
from nfbench.formats.options import as_list
from nfbench.graph import BipartiteGraph, Label
from nfbench.runtime.threads import checked_jobs
from nfbench.search.answers import Answer
from nfbench.search.reductions import Subgraph
from nfbench.search.run import Report, Run

Wanted = Label | Iterable[Label] | None  # as users give them: one, several or none
_NAMES = "min_rows", "min_cols", "max_rows", "max_cols", "keep_rows", "keep_cols"


@dataclass(frozen=True)
class Kept:
    """The vertices to keep. They restrict the graph, in which every maximal biclique then has them."""

    rows: np.ndarray  # positions, sorted and distinct
    cols: np.ndarray

    def __bool__(self) -> bool:
        return bool(len(self.rows) or len(self.cols))

    def clash(self, graph: BipartiteGraph) -> tuple[Label, Label] | None:
        """The labels of a kept row and a kept column that are not joined."""
        if not len(self.rows) or not len(lost := np.setdiff1d(self.cols, graph.common_neighbours(self.rows))):
            return None
        row = np.setdiff1d(self.rows, graph.T.neighbours(lost[0]))[0]
        return graph.row_labels[int(row)], graph.col_labels[int(lost[0])]

    def restrict(self, graph: BipartiteGraph) -> Subgraph:
        """The rows joined to every kept column, and the columns joined to every kept row."""
        whole = Subgraph.whole(graph)
        if not self:
            return whole
        rows = graph.T.common_neighbours(self.cols) if len(self.cols) else whole.rows
        cols = graph.common_neighbours(self.rows) if len(self.rows) else whole.cols
        if self.clash(graph):
            rows, cols = rows[:0], cols[:0]
        return Subgraph(graph.subgraph(rows, cols), rows, cols)

    def put_into(self, answer: Answer, run: Run) -> Answer:
        """An answer that was cut down to the most rows or columns may have lost them."""
        if not (self and answer.edges):
            return answer
        max_rows, max_cols = run.caps(0)
        rows = np.append(self.rows, np.setdiff1d(answer.rows, self.rows))[:max_rows]
        cols = np.append(self.cols, np.setdiff1d(answer.cols, self.cols))[:max_cols]
        return Answer(rows.astype(np.int32), cols.astype(np.int32), answer.upper_bound)


class Constraints:
    """The six arguments that the tasks share, checked."""

    def __init__(
        self,
        min_rows: int = 1,
        min_cols: int = 1,
        max_rows: int | None = None,
        max_cols: int | None = None,
        keep_rows: Wanted = None,
        keep_cols: Wanted = None,
    ) -> None:
        self.min_rows, self.max_rows = _checked_range("rows", min_rows, max_rows)
        self.min_cols, self.max_cols = _checked_range("cols", min_cols, max_cols)
        self.keep_rows = [] if keep_rows is None else as_list(keep_rows)
        self.keep_cols = [] if keep_cols is None else as_list(keep_cols)

    @classmethod
    def taken_from(cls, arguments: dict[str, Any]) -> "Constraints":
        """Remove them from keyword arguments."""
        return cls(**{name: arguments.pop(name) for name in _NAMES if name in arguments})

    def as_arguments(self) -> dict[str, Any]:
        """By the names that the public functions, the JSON output and the checkpoint use."""
        return {name: getattr(self, name) for name in _NAMES}

    def run(self, seed: int, time_limit: float | None, jobs: int | None, report: Report | None = None) -> Run:
        """The settings of a search within these sizes."""
        return Run(
            check_count("seed", seed, 0),
            time_limit=check_seconds("time_limit", time_limit),
            threads=checked_jobs(jobs),
            report=report,
            min_rows=self.min_rows,
            min_cols=self.min_cols,
            max_rows=self.max_rows,
            max_cols=self.max_cols,
        )

    def kept(self, graph: BipartiteGraph, row: str = "row", column: str = "column") -> Kept:
        """`row` and `column` are what a message calls the vertices."""
        return Kept(
            _positions(self.keep_rows, graph.row_labels, row, "max_rows", self.max_rows),
            _positions(self.keep_cols, graph.col_labels, column, "max_cols", self.max_cols),
        )


def _checked_range(side: str, least: int, most: int | None) -> tuple[int, int | None]:
    least = check_count(f"min_{side}", least)
    if most is not None and (most := check_count(f"max_{side}", most)) < least:
        raise UsageError(f"{option(f'max_{side}', most)} is below {option(f'min_{side}', least)}")
    return least, most


def _positions(
    wanted: list[Label], labels: Sequence[Label], noun: str, limit: str, most: int | None
) -> np.ndarray:
    find = position_finder(labels if wanted else (), noun)
    kept = np.unique(np.array([position for label in wanted for position in find(label)], np.int32))
    if most and len(kept) > most:
        raise UsageError(f"{len(kept)} {noun}s are to be kept, which is more than {option(limit, most)}")
    return kept
