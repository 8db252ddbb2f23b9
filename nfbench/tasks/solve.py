"""One graph in, its best biclique out."""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from nfbench.datasets.inputs import Input, given_graph
from nfbench.errors import UsageError, check_count, log, option
from nfbench.finders.base import Finder
from nfbench.finders.portfolio import most_edges, most_weight
from nfbench.formats.reading import JsonObject
from nfbench.graph import Biclique, BipartiteGraph
from nfbench.kernels.uncompiled import for_small_input
from nfbench.plugins.registry import make_finder
from nfbench.search.answers import Answer
from nfbench.search.constraints import Constraints, Kept, Wanted

DEFAULT_RUNS = 32
# Someone who wants an answer, rather than the paper's figure, needs a rounding that cannot fail.
_FOR_ANSWERS = {"ms": {"rounding": "sweep"}, "mult": {"rounding": "sweep", "d": "auto"}}


def find_biclique(
    graph: Input,
    *,
    finder: str | Finder | Sequence[str | Finder] = "auto",
    min_rows: int = 1,
    min_cols: int = 1,
    max_rows: int | None = None,
    max_cols: int | None = None,
    keep_rows: Wanted = None,
    keep_cols: Wanted = None,
    weighted: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    runs: int | None = None,
    iterations: int = 200,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    **options: object,
) -> Biclique:
    """Find the biclique with most edges among those of at least `min_rows` × `min_cols`.

    `graph` and `options` are anything that `read_graph` takes. The result is checked against the graph and is
    maximal, or empty if none was found within the side limits. ``optimal`` says whether it is proved largest.

    It has at most `max_rows` × `max_cols`, and holds the labels in `keep_rows` and `keep_cols`. ``optimal``
    and ``upper_bound`` speak of the bicliques that meet all these constraints.

    The default finder stops at a proof, or after `time_limit` seconds (10 unless given). Any other is named
    as on the command line, such as ``"mult:alpha=1.05"``; randomised ones make `runs` runs (32 unless given),
    and several finders share the time. Ctrl-C returns the best so far. `jobs` is the number of cores to use,
    and `progress` is called with the best size and the upper bound as they move.

    A proof is kept in the file `checkpoint`, from which the same call goes on. Given the address of a Dask
    `scheduler`, it runs on that cluster.

    With `weighted`, the entries are weights, and the search is for the greatest total ``weight``.

    >>> best = find_biclique([[1, 1, 0], [1, 1, 1], [0, 0, 1]])
    >>> best.rows, best.cols, best.edges, best.optimal
    ([0, 1], [0, 1], 4, True)
    >>> find_biclique([[1, 1, 0], [1, 1, 1], [0, 0, 1]], min_rows=3).edges
    0
    """
    finders = named_finders(finder)
    constraints = Constraints(min_rows, min_cols, max_rows, max_cols, keep_rows, keep_cols)
    run = constraints.run(seed, time_limit, jobs, progress)
    run = replace(run, iterations=check_count("iterations", iterations))
    runs = DEFAULT_RUNS if runs is None else check_count("runs", runs)
    if weighted and (max_rows or max_cols):
        raise UsageError(f"a weighted search takes neither {option('max_rows')} nor {option('max_cols')}")
    first, *others = finders
    if (checkpoint or scheduler) and (others or not first.proves):
        name = option("checkpoint" if checkpoint else "scheduler")
        raise UsageError(f"{name} is for a proof, so it takes one finder: auto or exact")

    graph = given_graph(graph, weighted, options)
    if not weighted and graph.weights is not None:
        graph = graph.unweighted()
    kept = constraints.kept(graph)
    if clash := kept.clash(graph):
        log.warning("Row %r and column %r are both to be kept, but are not joined.", *clash)
    if checkpoint:
        from nfbench.search.exact.checkpoint import Checkpoint

        run = replace(run, checkpoint=Checkpoint.open(Path(checkpoint), _identity(graph, constraints, kept)))
    with _cluster(scheduler) as client, for_small_input(graph.edges):
        run = replace(run, cluster=client)
        if not weighted:
            return by_labels(graph, most_edges(graph, finders, run, kept, runs))
        answer, weight = most_weight(graph, finders, run, kept, runs)
    return replace(by_labels(graph, answer), weight=weight, optimal=weight == answer.upper_bound)


def _cluster(scheduler: str | None) -> AbstractContextManager[object]:
    if not scheduler:
        return nullcontext()
    from nfbench.runtime.cluster import connected

    return connected(scheduler)


def _identity(graph: BipartiteGraph, constraints: Constraints, kept: Kept) -> JsonObject:
    """What a checkpoint must share with the call that resumes it."""
    problem = {"graph": graph.fingerprint} | constraints.as_arguments()
    problem |= {"keep_rows": kept.rows.tolist(), "keep_cols": kept.cols.tolist()}
    return problem | {
        "weights": None if graph.weights is None else hashlib.sha256(graph.weights.data).hexdigest()
    }


def named_finders(chosen: str | Finder | Sequence[str | Finder]) -> list[Finder]:
    """Checked and loaded."""
    listed = [chosen] if isinstance(chosen, str | Finder) else list(chosen)
    if not listed:
        raise UsageError("name at least one finder")
    return [one if isinstance(one, Finder) else make_finder(one, _FOR_ANSWERS) for one in listed]


def by_labels(graph: BipartiteGraph, answer: Answer) -> Biclique:
    rows, cols = np.sort(answer.rows).tolist(), np.sort(answer.cols).tolist()
    labels = [graph.row_labels[i] for i in rows], [graph.col_labels[j] for j in cols]
    is_optimal = answer.upper_bound == answer.edges
    return Biclique(*labels, is_optimal, answer.upper_bound, row_indices=rows, col_indices=cols)
