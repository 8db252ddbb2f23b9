"""What finders return, and checking it against the graph. No finder is trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.search.run import Run

VertexSets = tuple[np.ndarray, np.ndarray]  # (ends, vertices): set k is vertices[ends[k]:ends[k + 1]]
Failure = tuple[str, str]  # a status, and a reason
NOT_A_BICLIQUE = ("invalid", "the answer is not a biclique")
TOO_SMALL = ("invalid", "the biclique is below the side limits")
NONE_FOUND = ("empty", "no biclique was found")
FALSE_IMPROVEMENT = ("invalid", "an answer that it reported is not a biclique")
TOO_LATE = ("timeout", "it ran past its time limit")


class Answer(NamedTuple):
    """Row and column positions, from 0. A plain ``(rows, cols)`` pair does as well."""

    rows: np.ndarray
    cols: np.ndarray
    upper_bound: float | None = None

    @property
    def edges(self) -> int:
        return len(self.rows) * len(self.cols)

    def vertices(self, side: int) -> np.ndarray:
        return self.cols if side else self.rows


NOTHING = Answer(np.empty(0, np.int32), np.empty(0, np.int32))


class Step(NamedTuple):
    """An answer that a run gave, and when."""

    seconds: float
    answer: Answer
    is_reported: bool  # on the way, and not returned


def extend(graph: BipartiteGraph, side: int, vertices: np.ndarray) -> Answer:
    """The maximal biclique that these vertices of one side generate."""
    cols = graph.common_neighbours(graph.T.common_neighbours(vertices) if side else vertices)
    return Answer(graph.T.common_neighbours(cols), cols)


def _pack(sets: Sequence[np.ndarray]) -> VertexSets:
    ends = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    return ends, np.concatenate([NOTHING.rows, *sets]).astype(np.int32)


@dataclass
class Answers:
    """One answer per run of a batch. The dictionaries are keyed by position in the batch."""

    row_sets: VertexSets
    col_sets: VertexSets
    upper_bounds: dict[int, int] = field(default_factory=dict)
    seconds: list[float] | None = None  # None: the runs shared their time equally
    failures: dict[int, Failure] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)  # on runs that have not failed
    improvements: dict[int, list[Step]] = field(default_factory=dict)  # The last is the run's answer.
    others: dict[int, list[Step]] = field(default_factory=dict)  # answers that improved nothing

    @classmethod
    def of(cls, answers: Sequence[Answer]) -> "Answers":
        bounds = {k: int(one.upper_bound) for k, one in enumerate(answers) if one.upper_bound is not None}
        return cls(_pack([a.rows for a in answers]), _pack([a.cols for a in answers]), bounds)

    @classmethod
    def joined(cls, runs: Sequence["Answers"]) -> "Answers":
        """The batch of these single runs, each of which has its seconds."""
        batch = cls.of([run[0] for run in runs])
        batch.seconds = [seconds for run in runs for seconds in run.seconds or ()]
        for name in ("failures", "remarks", "improvements", "others"):
            setattr(
                batch, name, {k: one for k, run in enumerate(runs) for one in getattr(run, name).values()}
            )
        return batch

    @classmethod
    def seen_from(cls, side: int, own: VertexSets, other: VertexSets) -> "Answers":
        return cls(other, own) if side else cls(own, other)

    def sizes(self) -> np.ndarray:
        return np.diff(self.row_sets[0]) * np.diff(self.col_sets[0])

    def __getitem__(self, k: int) -> Answer:
        rows, cols = (vertices[ends[k] : ends[k + 1]] for ends, vertices in (self.row_sets, self.col_sets))
        return Answer(rows.copy(), cols.copy(), self.upper_bounds.get(k))


def _as_positions(vertices: Any) -> np.ndarray:
    positions = np.asarray(vertices if isinstance(vertices, np.ndarray) else list(vertices))
    if positions.ndim != 1 or (positions.size and positions.dtype.kind not in "iu"):
        raise TypeError
    # Clipped values stay out of range, where a cast could wrap them round to real vertices.
    return np.clip(positions.astype(np.int64), -1, 2**31 - 1).astype(np.int32)


def as_answer(returned: Any, demand: str = "find must return") -> Answer:
    """Accept what a `find` method may return: None, a pair of sequences, or an Answer."""
    if returned is None:
        return NOTHING
    try:
        rows, cols, bound = returned if isinstance(returned, Answer) else (*returned, None)
        return Answer(_as_positions(rows), _as_positions(cols), None if bound is None else int(bound))
    except (TypeError, ValueError, OverflowError):
        shown = repr(returned)[:80]
        raise TypeError(f"{demand} (rows, cols) as lists of whole numbers, not {shown}") from None


def _avoids(complement: BipartiteGraph, answer: Answer) -> bool:
    masks = [np.zeros(size, bool) for size in complement.shape]
    for side, mask in enumerate(masks):
        vertices = answer.vertices(side)
        mask[vertices[(vertices >= 0) & (vertices < len(mask))]] = True
        if mask.sum() < len(vertices):  # out of range, or listed twice
            return False
    has_row, has_col = masks
    return not has_col[complement.indices[np.repeat(has_row, complement.degrees)]].any()


def _are_bicliques(graph: BipartiteGraph, answers: Answers) -> np.ndarray:
    from nfbench.kernels.csr import are_bicliques

    if isinstance(graph, NearlyCompleteGraph):
        return np.array([_avoids(graph.complement, answers[k]) for k in range(len(answers.sizes()))], bool)
    return are_bicliques(graph.csr, graph.shape[1], answers.row_sets, answers.col_sets)


def _false_steps(graph: BipartiteGraph, answers: Answers) -> dict[int, Failure]:
    failures = {}
    for k, improvements in answers.improvements.items():
        steps = improvements + answers.others[k]
        valid = _are_bicliques(graph, Answers.of([step.answer for step in steps]))
        if not valid.all():
            failures[k] = FALSE_IMPROVEMENT if steps[valid.argmin()].is_reported else NOT_A_BICLIQUE
    return failures


def check(graph: BipartiteGraph, answers: Answers, run: Run) -> tuple[np.ndarray, dict[int, Failure]]:
    """Each answer's size, and why those that count as 0 have failed."""
    rows, cols = (ends[1:] - ends[:-1] for ends, _ in (answers.row_sets, answers.col_sets))
    valid = _are_bicliques(graph, answers)
    sizes = np.where(valid & (rows >= run.min_rows) & (cols >= run.min_cols), rows * cols, 0)
    failures = {}
    for k in np.flatnonzero(sizes == 0).tolist():
        if not valid[k]:
            failures[k] = NOT_A_BICLIQUE
        elif rows[k] and cols[k]:
            failures[k] = TOO_SMALL
        elif graph.edges and answers.upper_bounds.get(k) != 0:
            failures[k] = NONE_FOUND
    faults = _false_steps(graph, answers) | answers.failures
    for k in faults:
        sizes[k] = 0
    return sizes, failures | faults
