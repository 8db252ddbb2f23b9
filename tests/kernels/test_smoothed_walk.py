import numpy as np
import pytest

from nfbench import Run, read_graph
from nfbench.graph import NearlyCompleteGraph
from nfbench.kernels import uncompiled
from nfbench.kernels.arrays import Walk
from nfbench.kernels.tabu.smoothed import new_scratch, smoothed_walk
from nfbench.runtime.stopping import Stop
from nfbench.search.incumbent import Incumbent
from nfbench.search.tabu.dense import Breeder, DenseSearch, misses_of
from tests.helpers import brute_force


@pytest.mark.parametrize("smoothing", [0, 0.3, 0.75])
@pytest.mark.parametrize("stored", [lambda graph: graph, NearlyCompleteGraph.of])
def test_the_stakes_are_what_a_move_would_change(monkeypatch, smoothing, stored):
    M = np.random.default_rng(0).random((20, 37)) < 0.8
    graph, work = stored(read_graph(M)), new_scratch(37)
    sides = [misses_of(graph, side, Run()) for side in (0, 1)]
    monkeypatch.setattr(uncompiled, "allowance", uncompiled.Allowance(10**8, tasks=1))
    chosen, common = np.zeros((2, 37), np.uint8)
    walk = Walk(1, 20, 40, 5, 8, np.uint64(0))
    smoothed_walk(*sides, chosen, common, 3, smoothing, walk, work, Stop().flag)

    def worth(rows):
        exact = 64 * float(smoothing) ** (~M[rows]).sum(0)
        return np.floor(exact[exact >= 3] + 0.5).sum()

    inside = work.inside[:20] != 0
    changes = [abs(worth(inside ^ (np.arange(20) == row)) - worth(inside)) for row in range(20)]
    assert inside.any() and work.stake[:20].tolist() == changes
    assert np.array_equal(common, M[chosen[:20] > 0].all(0))


def test_breeding_finds_the_optimum_from_cells_and_from_lists_alike():
    rng = np.random.default_rng(1)
    for _ in range(40):
        M = rng.random((rng.integers(4, 15), rng.integers(4, 80))) < rng.uniform(0.5, 0.97)
        least, found = rng.integers(1, 4, 2).tolist(), []
        for graph in (read_graph(M), NearlyCompleteGraph.of(read_graph(M))):
            search = DenseSearch(Incumbent(graph, Run(min_rows=least[0], min_cols=least[1])), 0)
            breeder = Breeder(search)
            while search.moves < 10_000:
                breeder.turn(0, Stop())
            found.append((search.incumbent.best.edges, search.incumbent.best.rows.tolist(), search.moves))
        assert found[0] == found[1] and found[0][0] == brute_force(M, *least)
