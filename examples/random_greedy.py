"""A finder of your own: nfbench random --density 0.5 --finder examples/random_greedy.py:tries=5"""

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
                    best = max(best, (rows, cols), key=lambda b: len(b[0]) * len(b[1]))
        return best
