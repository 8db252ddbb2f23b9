"""The constraints that the tasks share, checked once: sizes of the sides, and labels to keep."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nfbench.errors import UsageError, check_count, option
from nfbench.formats.lookup import position_finder
from nfbench.formats.options import as_list
from nfbench.graph import BipartiteGraph
from nfbench.search.constraints import Kept
from nfbench.search.run import Run


def side_limits(min_rows: int, min_cols: int, max_rows: int | None, max_cols: int | None) -> dict[str, Any]:
    """As arguments of `Run`."""
    limits: dict[str, Any] = {}
    for side, least, most in (("rows", min_rows, max_rows), ("cols", min_cols, max_cols)):
        limits[f"min_{side}"] = check_count(f"min_{side}", least)
        limits[f"max_{side}"] = None if most is None else check_count(f"max_{side}", most)
        if most is not None and most < least:
            raise UsageError(
                f"{option(f'max_{side}', int(most))} is below {option(f'min_{side}', int(least))}"
            )
    return limits


def _positions(wanted: list[Any], labels: Sequence[Any], side: str) -> np.ndarray:
    find = position_finder(labels if wanted else (), side)
    return np.unique(np.array([position for label in wanted for position in find(label)], np.int32))


def kept_vertices(
    graph: BipartiteGraph,
    keep_rows: Any,
    keep_cols: Any,
    run: Run,
    nouns: tuple[str, str] = ("row", "column"),
) -> Kept:
    """Each is a label, several, or None."""
    rows, cols = (
        _positions([] if wanted is None else as_list(wanted), labels, side)
        for wanted, labels, side in (
            (keep_rows, graph.row_labels, nouns[0]),
            (keep_cols, graph.col_labels, nouns[1]),
        )
    )
    for kept, most, side, name in zip(
        (rows, cols), run.caps(0), nouns, ("max_rows", "max_cols"), strict=True
    ):
        if len(kept) > most:
            raise UsageError(f"{len(kept)} {side}s are to be kept, which is more than {option(name, most)}")
    return Kept(rows, cols)
