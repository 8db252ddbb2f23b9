"""The default finder: local search and proof together."""

from dataclasses import replace

from nfbench.finders.exact import ProvingFinder
from nfbench.graph import BipartiteGraph
from nfbench.runtime import clock
from nfbench.search.answers import Answer
from nfbench.search.exact.proof import Proof
from nfbench.search.run import DEFAULT_SECONDS, Run
from nfbench.search.tabu.restarts import TabuSearch

_PATIENCE, _LONGEST_PATIENCE = 0.03, 3.0  # as a share of the time limit, and in seconds
# Seconds of search for each of proof, in a thread that is to search.
_WHILE_IT_PAYS, _EVEN = 8.0, 1.0


class Auto(ProvingFinder):
    """Tabu search and branch and bound together: stops at a proof, or after 10 s by default.

    One thread searches for as long as that keeps paying, and the others prove. If the proof cannot end in
    time, the threads share their time between the search and lowering the upper bound.

    >>> from nfbench import read_graph
    >>> answer = Auto().find(read_graph("MANN_a9", adjacency="lower"), Run())
    >>> answer.edges, answer.upper_bound
    (342, 342)
    """

    limit_memory = searches_on = True

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        seconds = run.time_limit or DEFAULT_SECONDS
        with run.stop.after(seconds) as stop:
            return super().find(graph, replace(run, time_limit=seconds, stop=stop))

    def search_rate(self, search: TabuSearch, proof: Proof, thread: int) -> float:
        incumbent, run = proof.incumbent, proof.incumbent.run
        patience = min(_PATIENCE * (run.time_limit or 0), _LONGEST_PATIENCE)
        quiet = clock.now() - incumbent.improved_at
        pays = quiet < max(patience, incumbent.improved_at - incumbent.started)
        if proof.is_hopeless():
            return _WHILE_IT_PAYS if pays else _EVEN
        if pays and thread == 0:
            return _WHILE_IT_PAYS if run.threads > 1 else _EVEN
        return super().search_rate(search, proof, thread)
