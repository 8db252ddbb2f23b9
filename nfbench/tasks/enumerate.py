"""Every maximal biclique: the closed itemsets, or formal concepts, with two nonempty sides."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from nfbench.datasets.inputs import Input, given_graph
from nfbench.errors import check_count, log
from nfbench.graph import Biclique, BipartiteGraph
from nfbench.kernels.uncompiled import for_small_input
from nfbench.runtime.threads import interruptibly
from nfbench.search.answers import Answers
from nfbench.search.constraints import Constraints, Wanted
from nfbench.search.listing import BATCH_ROOM, Batch, Listing, largest_bicliques
from nfbench.search.warm_up import compile_listing, expecting_search

_TOP_BATCH = 256


class Enumeration:
    """A graph and what is asked of its maximal bicliques. `count` and `complete` follow the search."""

    def __init__(
        self,
        graph: BipartiteGraph,
        constraints: Constraints,
        min_edges: int,
        top: int | None,
        time_limit: float | None,
        jobs: int | None,
        progress: Callable[[int], None] | None,
    ) -> None:
        self.graph = graph.unweighted()
        self._run = constraints.run(0, time_limit, jobs)
        self._kept = constraints.kept(graph)
        self._least = check_count("min_edges", min_edges)
        self._top = None if top is None else check_count("top", top)
        self._progress = progress or (lambda count: None)
        self.count, self.complete = 0, False

    def batches(self, counts_only: bool = False) -> Generator[Batch, None, None]:
        with for_small_input(self.graph.edges):
            with expecting_search(self._run.threads):
                interruptibly(compile_listing)
            yield from self._batches(counts_only)

    def _batches(self, counts_only: bool) -> Generator[Batch, None, None]:
        with self._run.stop.after(self._run.time_limit) as stop:
            run = replace(self._run, stop=stop)
            within = self._kept.restrict(self.graph)
            least = min(self._least, within.graph.edges + 1)
            if self._top:
                best, is_proved = largest_bicliques(within, run, least, self._top, self._progress)
                self.count = len(best)
                for start in range(0, len(best), _TOP_BATCH):
                    yield Batch(len(some := best[start : start + _TOP_BATCH]), Answers.of(some))
                self.complete = is_proved
                return
            listing = Listing(within, run, least - 1, 0 if counts_only else BATCH_ROOM)
            with closing(listing.batches()) as batches:
                for batch in batches:
                    self.count += batch.count
                    self._progress(self.count)
                    yield batch
            self.complete = listing.is_complete

    def interrupt(self) -> None:
        self._run.stop.set()

    def warn_if_cut_short(self) -> None:
        if not self.complete:
            log.warning(
                "The time limit ended the search after %d bicliques; the list is not complete.", self.count
            )


class Bicliques(Iterator[Biclique]):
    """A lazy iterator. ``complete`` turns true once it has given every biclique."""

    def __init__(self, enumeration: Enumeration) -> None:
        self._enumeration = enumeration
        self._bicliques = _by_labels(enumeration)

    def __next__(self) -> Biclique:
        return next(self._bicliques)

    @property
    def complete(self) -> bool:
        return self._enumeration.complete

    def close(self) -> None:
        """End the search now. Dropping the iterator does so too."""
        self._bicliques.close()


def _by_labels(enumeration: Enumeration) -> Generator[Biclique, None, None]:
    row_labels, col_labels = enumeration.graph.row_labels, enumeration.graph.col_labels
    with closing(enumeration.batches()) as batches:
        for batch in batches:
            if batch.answers:
                sides = [_lists(*sets) for sets in (batch.answers.row_sets, batch.answers.col_sets)]
                for rows, cols in zip(*sides, strict=True):
                    named = [row_labels[i] for i in rows], [col_labels[j] for j in cols]
                    yield Biclique(*named, row_indices=rows, col_indices=cols)
    enumeration.warn_if_cut_short()


def _lists(ends: np.ndarray, vertices: np.ndarray) -> Iterator[list[int]]:
    flat, cuts = vertices.tolist(), ends.tolist()
    return (flat[start:end] for start, end in pairwise(cuts))


class Count(int):
    """A number of bicliques. ``complete`` is false if a time limit ended the count."""

    complete = True


def maximal_bicliques(
    graph: Input,
    *,
    min_rows: int = 1,
    min_cols: int = 1,
    max_rows: int | None = None,
    max_cols: int | None = None,
    min_edges: int = 1,
    keep_rows: Wanted = None,
    keep_cols: Wanted = None,
    top: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[int], None] | None = None,
    **options: object,
) -> Bicliques:
    """Each maximal biclique that meets the limits, exactly once, by the graph's labels.

    `graph` and `options` are anything that `read_graph` takes. The search keeps just ahead of the reader, and
    its order does not depend on `jobs`. With `top`, only that many of the largest come, by falling size.
    If `time_limit` ends it, a warning is logged and the iterator's ``complete`` stays false.

    >>> for biclique in maximal_bicliques({"ann": {"tea", "jam"}, "bob": {"tea"}}, top=2):
    ...     print(biclique.rows, sorted(biclique.cols))
    ['ann'] ['jam', 'tea']
    ['ann', 'bob'] ['tea']
    """
    constraints = Constraints(min_rows, min_cols, max_rows, max_cols, keep_rows, keep_cols)
    graph = given_graph(graph, False, options)
    return Bicliques(Enumeration(graph, constraints, min_edges, top, time_limit, jobs, progress))


def count_bicliques(graph: Input, **arguments: Any) -> Count:
    """How many `maximal_bicliques` would give for the same arguments, without building them.

    If `time_limit` ends it, a warning is logged and the result's ``complete`` is false.

    >>> count_bicliques([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    6
    """
    enumeration = maximal_bicliques(graph, **arguments)._enumeration
    count = Count(sum(batch.count for batch in enumeration.batches(counts_only=True)))
    count.complete = enumeration.complete
    enumeration.warn_if_cut_short()
    return count
