"""Tabu search."""

from nfbench.finders.base import Finder
from nfbench.graph import BipartiteGraph
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import reduce
from nfbench.search.run import Run
from nfbench.search.tabu import tabu_search_for
from nfbench.search.warm_up import compile_tabu, prepare_search


class Tabu(Finder):
    """Tabu search with restarts: the strongest heuristic here.

    The state is a set of vertices on one side, the other side is their common neighbours, and a move adds
    or drops a vertex. On a dense graph, short walks improve a small population of bicliques, on both sides
    and at different shapes. On a sparse one, each walk stays within one vertex's neighbourhood.

    Under a time limit a run uses that time. Otherwise it makes ``moves`` moves, and the seed fixes
    its result.

    >>> from nfbench import read_graph
    >>> Tabu().find(read_graph("hamming6-2", adjacency="lower"), Run(seed=0)).edges
    330
    """

    moves: int = 20_000

    results_version = 3

    def validate(self) -> None:
        self.require(self.moves >= 1, "moves must be at least 1")

    def warm_up(self) -> None:
        compile_tabu()

    def prepare(self, graph: BipartiteGraph) -> None:
        prepare_search(graph)

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        core = reduce(graph, run)
        if core.graph.edges == 0:
            return NOTHING
        incumbent = Incumbent(core.graph, core.narrow(run))
        search = tabu_search_for(incumbent, run.seed)
        search.start(run.stop)
        search.run(run.stop, lambda: run.time_limit is None and search.moves >= self.moves)
        return core.lift(incumbent.best)
