import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from nfbench import InputError
from nfbench.datasets.inputs import read_graph
from tests.formats.examples import COLS, EDGES, HEADER, ROWS, M, labelled_edges


def test_explicit_zeros_and_duplicates_are_resolved_on_a_copy():
    data, indices = np.array([1, 0, 2, -2, 64, 64, 64, 64], np.int8), [2, 0, 1, 1, 0, 0, 0, 0]
    for dtype in (np.int8, float):
        matrix = sparse.csr_array((data.astype(dtype), indices, [0, 4, 8]), shape=(2, 3))
        for given in (matrix, matrix.tocoo(), sparse.csr_matrix(matrix)):
            assert labelled_edges(read_graph(given)) == {(0, 2), (1, 0)}
            assert given.data.tolist() == data.tolist()


def test_frames_as_tables_and_as_edge_lists():
    table, edges = pd.DataFrame(M, ROWS, COLS), pd.DataFrame(EDGES, columns=HEADER)
    for frame in (table, table == 1, table.astype("Int64"), table.reset_index(), edges, edges[::-1]):
        before = frame.copy()
        assert labelled_edges(read_graph(frame)) == set(EDGES)
        assert frame.equals(before)
    assert read_graph(pd.DataFrame(M)).shape == M.shape
    numbers = pd.DataFrame({"user": [5, 6, 6], "item": [1, 1, 0], "rating": [1, 1, 1]})
    assert labelled_edges(read_graph(numbers)) == {(5, 1), (6, 1), (6, 0)}
    assert labelled_edges(read_graph(numbers, columns=["item", "user"])) == {(1, 5), (1, 6), (0, 6)}


def test_networkx_graphs():
    assert labelled_edges(read_graph(nx.complete_bipartite_graph(1, 2))) == {(0, 1), (0, 2)}
    assert labelled_edges(read_graph(nx.path_graph("ab"))) == {("a", "b"), ("b", "a")}
    assert labelled_edges(read_graph(nx.DiGraph([("a", "b")]))) == {("a", "b")}
    assert read_graph(nx.davis_southern_women_graph()).shape == (18, 14)


def test_bad_arguments():
    same_side = nx.complete_bipartite_graph(2, 2)
    same_side.add_edge(0, 1)
    for given, message in [
        (same_side, "same side"),
        ([[1, 0], [1]], "differ in length"),
        (np.ones(3), "expected a matrix"),
        (None, "not NoneType"),
        (pd.DataFrame([[1, np.inf]], ["r"], ["a", "b"]), "row 'r', column 'b' is infinite"),
    ]:
        with pytest.raises(InputError, match=message):
            read_graph(given)
