"""Checking a saved solution against a graph. It shares no code with the finders' own check."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nfbench.errors import nearest
from nfbench.formats.reading import JsonObject
from nfbench.graph import BipartiteGraph, Label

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


def _positions(wanted: list[str], labels: Sequence[Label], side: str, solution: SavedSolution) -> list[int]:
    position_of = {solution.spelling(str(label)): k for k, label in enumerate(labels)}
    if not position_of.keys() >= set(wanted):  # Some systems store an accent apart from its letter.
        composed = {unicodedata.normalize("NFC", label): label for label in position_of}
        wanted = [
            one if one in position_of else composed.get(unicodedata.normalize("NFC", one), one)
            for one in wanted
        ]
    seen = set()
    for label in wanted:
        if label not in position_of:
            match = nearest(label, position_of) if len(position_of) <= _MOST_SUGGESTIONS else None
            raise _RefutedError(
                f"the graph has no {side} {label!r}" + (f"; the nearest is {match!r}" if match else "")
            )
        if label in seen:
            raise _RefutedError(f"the {side} {label!r} is listed twice")
        seen.add(label)
    return [position_of[label] for label in wanted]


def _examine(graph: BipartiteGraph, solution: SavedSolution) -> JsonObject:
    rows = _positions(solution.rows, graph.row_labels, "row", solution)
    cols = _positions(solution.cols, graph.col_labels, "column", solution)
    if bool(rows) != bool(cols):
        raise _RefutedError("one side is empty and the other is not")
    M = graph.to_scipy(np.int32)
    edges = len(rows) * len(cols)
    per_row, per_col = M[:, cols].sum(1), M[rows].sum(0)
    if missing := edges - int(per_row[rows].sum()):
        i = next(i for i in rows if per_row[i] < len(cols))
        j = np.setdiff1d(cols, graph.neighbours(i))[0]
        ends = f"row {graph.row_labels[i]!r} and column {graph.col_labels[int(j)]!r}"
        raise _RefutedError(f"the edge between {ends} is missing ({missing} of {edges} are)")
    if solution.edges is not None and str(solution.edges).removesuffix(".0") != str(edges):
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


def verify(graph: BipartiteGraph, solution: SavedSolution) -> JsonObject:
    """The verdict, as `nfbench verify --format json` prints it."""
    try:
        return _examine(graph, solution)
    except _RefutedError as fault:
        return {"valid": False, "reason": str(fault)}
