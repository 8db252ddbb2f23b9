"""The cover kernels against plain statements of what they compute."""

import numpy as np

from nfbench.kernels.cover.fooling import improve_fooling_set
from nfbench.kernels.cover.reduction import FORCED, LIVE
from nfbench.runtime.stopping import Stop
from nfbench.search.cover.blocks import NumberedGraph
from nfbench.search.cover.fewest import _reduce
from nfbench.search.run import Run
from tests.helpers import graph_of, random_matrices


def compatibility(M):
    rows, cols = np.nonzero(M)
    joined = M[np.ix_(rows, cols)]
    return joined & joined.T


def test_the_reduction_sets_aside_only_dominated_edges_and_leaves_none():
    rng = np.random.default_rng(0)
    for M in filter(np.any, random_matrices(150, largest=9)):
        spread = np.zeros((len(M), 200), bool)  # over several words
        spread[:, np.sort(rng.choice(200, M.shape[1], replace=False))] = M
        compatible = compatibility(M)
        parent, order = _reduce(
            NumberedGraph(graph_of(spread), Run()), np.full(M.sum(), LIVE, np.int32), Stop()
        )
        is_live = np.ones(len(parent), bool)
        for edge in order:
            assert not (compatible[parent[edge]] & is_live & ~compatible[edge]).any()
            is_live[edge] = False
        assert np.array_equal(is_live, parent < 0)
        assert (compatible[parent == FORCED][:, is_live].sum(1) == 1).all()
        left = compatible[parent == LIVE][:, parent == LIVE]
        assert np.array_equal(~(left @ ~left), np.eye(len(left)))


def test_the_fooling_set_is_a_largest_one():
    import networkx

    for M in filter(np.any, random_matrices(100, largest=7)):
        apart = ~compatibility(M)
        sides, is_live = NumberedGraph(graph_of(M), Run()).sides, np.ones(len(apart), bool)
        found = improve_fooling_set(*sides, is_live, np.arange(0), 99, 10**6, np.uint64(0), Stop().flag)
        assert np.array_equal(~apart[found][:, found], np.eye(found.sum()))
        assert found.sum() == networkx.max_weight_clique(networkx.Graph(apart), weight=None)[1]
