"""Running one or several finders on one graph, within what it must keep, for the best checked answer."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from nfbench.datasets.random_graphs import derive_seed
from nfbench.errors import NfbenchError, UsageError, log
from nfbench.finders.auto import Auto
from nfbench.finders.base import Finder, warmed_up
from nfbench.finders.exact import ProvingFinder
from nfbench.finders.multiplicative import Multiplicative
from nfbench.graph import BipartiteGraph
from nfbench.kernels.rng import run_seeds
from nfbench.runtime.threads import in_threads, until_interrupted
from nfbench.search.answers import Answer, Answers, check
from nfbench.search.constraints import Kept
from nfbench.search.exact.proof import Proof
from nfbench.search.hubs import best_among_hubs, best_columns
from nfbench.search.incumbent import Incumbent, objective_of
from nfbench.search.reductions import LARGE, reduce
from nfbench.search.run import DEFAULT_SECONDS, Run
from nfbench.search.tabu.restarts import is_dense
from nfbench.search.tabu.weighted import WeightedSearch
from nfbench.search.warm_up import compile_basics, compile_sparse_tabu, expecting_search


def most_edges(graph: BipartiteGraph, finders: list[Finder], run: Run, kept: Kept, runs: int) -> Answer:
    part = kept.restrict(graph)
    run = part.narrow(run)
    jobs = run.threads if any(finder.proves for finder in finders) else 1
    # A user's finder warms up in a process of its own, where our clock would not stop for it.
    with (
        warmed_up([finder for finder in finders if not finder.proves]),
        expecting_search(jobs, compile_basics, compile_sparse_tabu),
        run.stop.after(run.time_limit) as stop,
    ):
        answer = until_interrupted(lambda: _search(part.graph, finders, replace(run, stop=stop), runs), stop)
    return _verified(graph, kept.put_into(part.lift(answer), run), run)


def most_weight(
    graph: BipartiteGraph, finders: list[Finder], run: Run, kept: Kept, runs: int
) -> tuple[Answer, float]:
    """The answer, whose bound is a weight too, and its weight."""
    part = kept.restrict(graph)
    weights = part.graph.weights
    if weights is None or not len(weights) or weights.min() == weights.max():
        best = most_edges(graph.unweighted(), finders, run, kept, runs)
        unit = 1.0 if weights is None or not len(weights) else float(weights[0])
        return best._replace(upper_bound=unit * (best.upper_bound or 0)), unit * best.edges
    finder = finders[0]
    if len(finders) > 1 or not isinstance(finder, ProvingFinder | Multiplicative):
        raise UsageError("a weighted search takes the finder auto, exact or mult")
    seconds = run.time_limit or (DEFAULT_SECONDS if isinstance(finder, Auto) else None)
    with run.stop.after(seconds) as stop:
        run = part.narrow(replace(run, time_limit=seconds, stop=stop))
        incumbent = Incumbent(part.graph, run, objective_of(part.graph))
        bound = incumbent.bound(until_interrupted(lambda: _improve(incumbent, finder, runs), stop))
    return _verified(graph, part.lift(incumbent.best._replace(upper_bound=bound)), run), incumbent.measure


def _improve(incumbent: Incumbent, finder: ProvingFinder | Multiplicative, runs: int) -> int:
    if isinstance(finder, ProvingFinder):
        return finder.improve(incumbent)
    search = WeightedSearch(incumbent, incumbent.run.seed)
    search.run_mult(finder.schedule(incumbent.graph), runs, incumbent.run.stop)
    return Proof(incumbent).upper_bound()


def _search(graph: BipartiteGraph, finders: list[Finder], run: Run, runs: int) -> Answer:
    if graph.edges >= LARGE and not is_dense(graph) and any(finder.proves for finder in finders):
        with ThreadPoolExecutor(min(2, run.threads)) as pool:
            pool.submit(best_columns, graph, run)  # What it counts stays with the graph.
            is_transposed = pool.submit(graph.transpose_unless, run.stop.flag)
        if not is_transposed.result():
            return best_among_hubs(graph, run)._replace(upper_bound=graph.edges)
    core = reduce(graph, run)
    run = core.narrow(run)
    incumbent = Incumbent(core.graph, run)
    bounds = [core.graph.edges]
    for position, finder in enumerate(finders):
        if min(bounds) == incumbent.best.edges:
            break
        seconds = run.time_limit and run.stop.remaining() / (len(finders) - position) + 1e-3
        with run.stop.after(seconds) as stop:
            bounds += _offer_runs(finder, incumbent, replace(run, time_limit=seconds, stop=stop), runs)
    bound = min(bounds) if len(bounds) > 1 or not core.graph.edges else Proof(incumbent).upper_bound()
    return core.lift(incumbent.best._replace(upper_bound=bound))


def _offer_runs(finder: Finder, incumbent: Incumbent, run: Run, runs: int) -> list[int]:
    """Run one finder, keep its best answer, and return the upper bounds that it proved."""
    graph = incumbent.graph
    if not finder.proves:
        finder.prepare(graph)
    seeds = run_seeds(derive_seed("solve", run.seed), np.arange(1 if finder.deterministic else runs))
    step = finder.batch_size(sum(graph.shape) + graph.edges, run)
    starts = range(0, len(seeds), step)
    threads = min(run.threads, len(starts))

    def attempt(start: int, _: object) -> tuple[int, Answers] | None:
        if start and run.out_of_time():
            return None
        own = replace(run, threads=run.threads // threads)
        return start, finder.find_many(graph, seeds[start : start + step], own)

    done = dict(result for batch in in_threads(attempt, starts, threads) for result in batch if result)
    bounds: list[int] = []
    reasons: set[str] = set()
    completed = 0
    for answers in (done[start] for start in sorted(done)):  # In order, so that the seed settles ties.
        sizes, failures = check(graph, answers, run)
        if sizes.max() > 0:
            incumbent.offer(0, answers[int(sizes.argmax())].rows)
        if finder.proves:
            bounds += answers.upper_bounds.values()
        faults = [reason for status, reason in failures.values() if status != "empty"]
        reasons.update(faults)
        completed += len(sizes) - len(faults)
    if reasons and not completed and run.min_rows == run.min_cols == 1:
        raise NfbenchError(f"every run of {finder.spec} failed: {'; '.join(sorted(reasons)[:3])}")
    if reasons:
        log.warning("Some runs of %s failed: %s.", finder.spec, "; ".join(sorted(reasons)[:3]))
    return bounds


def _verified(graph: BipartiteGraph, answer: Answer, run: Run) -> Answer:
    """The answer, after a last check against the graph as it was given."""
    sizes, _ = check(graph, Answers.of([answer]), run)
    if sizes[0] != answer.edges:
        raise RuntimeError("the answer failed its final check; this is a fault in nfbench")
    return answer
