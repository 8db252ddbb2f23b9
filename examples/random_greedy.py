"""A finder of your own: nfbench compare examples/random_greedy.py:tries=5 --output records"""

import nfbench


class RandomGreedy(nfbench.Finder):
    name = "random_greedy"
    tries: int = 10  # a parameter

    def find(self, graph, run):
        best = [], []
        for _ in range(self.tries):
            rows = []
            for row in run.rng.permutation(graph.shape[0])[:20]:
                cols = graph.common_neighbours([*rows, row])
                if len(cols) > len(rows):
                    rows = [*rows, row]
                    if len(rows) * len(cols) > len(best[0]) * len(best[1]):
                        best = rows, cols
                        run.improved(rows, cols)
        return best
