"""How often float32 and the early exit change a run's size, on Table 2's graphs."""

import numpy as np

from benchmarks.measure import show
from nfbench.datasets.random_graphs import random_graph
from nfbench.experiments import paper
from nfbench.experiments.runner import seeds_for
from nfbench.kernels.paper.multiplicative import iterate_multiplicative
from nfbench.plugins.registry import make_finder
from nfbench.search.iterations import kernel_inputs, starts
from nfbench.search.run import Run
from tests import twins
from tests.helpers import as_columns

TWINS = {"ms": twins.ms, "ms:alpha=1.05": lambda *a: twins.ms(*a, alpha=1.05), "mult": twins.mult}


def main():
    tally = {name: np.zeros(2, int) for name in [*TWINS, "mult, early exit"]}
    for density in paper.TABLE2:
        for index in range(paper.TABLE2_GRAPHS):
            graph = random_graph(paper.TABLE2_SHAPE, density, 0, index)
            M, seeds = graph.to_scipy().toarray(), seeds_for(graph, 0, np.arange(paper.RUNS))

            def sizes(v, w, M=M):
                return twins.half_sizes(M, as_columns(v, paper.RUNS), as_columns(w, paper.RUNS))

            ends = {early: starts(graph, seeds) for early in (False, True)}
            for early, (v, w) in ends.items():
                iterate_multiplicative(
                    *kernel_inputs(graph), v, w, (1.0, 1.1, np.inf), 200, early, Run().stop.flag
                )
            tally["mult, early exit"] += paper.RUNS, (sizes(*ends[False]) != sizes(*ends[True])).sum()
            for spec, twin in TWINS.items() if index < 10 else ():
                v, w = starts(graph, seeds)
                expected = twins.half_sizes(M, *twin(M, as_columns(v, paper.RUNS), as_columns(w, paper.RUNS)))
                make_finder(spec).iterate(graph, v, w, Run())
                tally[spec] += paper.RUNS, (sizes(v, w) != expected).sum()
    against = dict.fromkeys(TWINS, "float64 NumPy") | {"mult, early exit": "200 full iterations"}
    rows = [[name, against[name], *counts] for name, counts in tally.items()]
    show("Runs whose size differs", ["kernel", "against", "runs", "differ"], rows)


if __name__ == "__main__":
    main()
