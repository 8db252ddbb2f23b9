"""A random labelled graph survives every format, and damage gives a graph or our own error."""

import contextlib
import copy
import itertools
import pickle
import random

import numpy as np
import pytest

from nfbench import NfbenchError, factorize, find_biclique, read_graph
from tests.formats import test_binary, test_dimacs, test_matrix_market, writers
from tests.formats.examples import LAYOUTS, SAVINGS, M, delimited, labelled_edges
from tests.formats.writers import Ratings

pytestmark = pytest.mark.filterwarnings("ignore::anndata.ImplicitModificationWarning")
FILES = writers.WEIGHTED_FILES | writers.LABELLED_FILES | writers.MATRIX_FILES
FILES |= {f"baskets, {name}": write for name, write in writers.BASKET_FILES.items()}


def is_hdf5(way):
    """Each read of these starts a process, so they get fewer."""
    return any(mark in way for mark in ("HDF5", "h5ad", "7.3"))


def graphs(way=""):
    rng, kinds = np.random.default_rng(0), itertools.product(("words", "ids", "numbers"), (None, 5))
    return [Ratings.random(rng, labels, size=size) for labels, size in kinds][: 1 if is_hdf5(way) else None]


def weighted_edges(graph):
    places = zip(graph.edge_rows(), graph.indices, graph.weights, strict=True)
    return {(graph.row_labels[i], graph.col_labels[j], weight) for i, j, weight in places}


@pytest.mark.parametrize("way", writers.WEIGHTED_FILES)
def test_files_with_weights(way, read):
    for g in graphs(way):
        content = writers.WEIGHTED_FILES[way](g)
        assert weighted_edges(read(content, weighted=True)) == set(g.edges)
        assert labelled_edges(graph := read(content)) == {edge[:2] for edge in g.edges}
        assert graph.shape == g.M.shape
        assert labelled_edges(read(content, threshold=4)) == {(u, v) for u, v, w in g.edges if w >= 4}


@pytest.mark.parametrize("way", [way for way in writers.WEIGHTED_FILES if way.startswith("edges")])
def test_large_edge_lists_agree_with_small_ones(way, read, monkeypatch):
    monkeypatch.setattr("nfbench.formats.grid.text.ARROW_FROM_BYTES", 0)
    for g in graphs():
        assert weighted_edges(read(writers.WEIGHTED_FILES[way](g), weighted=True)) == set(g.edges)


@pytest.mark.parametrize("way", writers.LABELLED_FILES)
def test_files_with_labels(way, read, either_reader):
    for g in graphs():
        graph = read(writers.LABELLED_FILES[way](g))
        assert (labelled_edges(graph), graph.shape) == ({edge[:2] for edge in g.edges}, g.M.shape)


@pytest.mark.parametrize("way", writers.BASKET_FILES)
def test_baskets(way, read, either_reader):
    for g in graphs():
        graph = read(writers.BASKET_FILES[way](g))
        assert labelled_edges(graph) == {(g.rows.index(u), v) for u, v, _ in g.edges}


@pytest.mark.parametrize("way", writers.MATRIX_FILES)
def test_files_without_labels(way, read):
    for g in graphs(way):
        graph = read(writers.MATRIX_FILES[way](g), weighted=True)
        assert graph.shape == g.M.shape and graph.weights.tolist() == g.M[g.M > 0].tolist()
        assert (graph.to_scipy().toarray() == (g.M > 0)).all()


def test_a_10x_folder(tmp_path):
    g = graphs()[0]
    for name, content in writers.tenx_files(g).items():
        (tmp_path / name).write_bytes(content)
    assert weighted_edges(read_graph(tmp_path, weighted=True)) == set(g.edges)


@pytest.mark.parametrize("way", writers.WEIGHTED_OBJECTS)
def test_objects_with_weights(way):
    for g in graphs():
        given = writers.WEIGHTED_OBJECTS[way](g)
        before = repr(copy.deepcopy(given)) if way != "NetworkX" else repr(given)
        assert weighted_edges(read_graph(given, weighted=True)) == set(g.edges)
        assert read_graph(given).shape == g.M.shape and repr(given) == before


@pytest.mark.parametrize("way", writers.LABELLED_OBJECTS)
def test_objects_with_labels(way):
    for g in graphs():
        assert labelled_edges(read_graph(writers.LABELLED_OBJECTS[way](g))) == {edge[:2] for edge in g.edges}


@pytest.mark.parametrize("way", writers.BASKET_OBJECTS)
def test_objects_of_baskets(way):
    for g in graphs():
        graph = read_graph(writers.BASKET_OBJECTS[way](g))
        assert labelled_edges(graph) == {(g.rows.index(u), v) for u, v, _ in g.edges}


@pytest.mark.parametrize(
    "way", ["baskets, commas", "baskets, spaces", "GMT", "adjacency list", "lists, pipes"]
)
def test_sets_however_they_were_saved(way, read, either_reader):
    for g in list(graphs())[::2]:
        text = FILES[way](g)
        separator, expected = next(mark for mark in "\t, " if mark in text), labelled_edges(read(text))
        for how, save in SAVINGS.items():
            assert labelled_edges(read(save(text, separator))) == expected, how


@pytest.mark.parametrize("way", ["edges", "table", "GraphML", "edges, NetworkX"])
def test_a_graph_keeps_its_weights_for_later(way, saved):
    g = Ratings.random(np.random.default_rng(1), shape=(8, 6))
    path = saved(FILES[way](g))
    graph = pickle.loads(pickle.dumps(read_graph(path)))
    assert graph.weights is None
    heaviest = [find_biclique(one, weighted=True, time_limit=0.2).weight for one in (graph, path, g.M)]
    assert heaviest[0] == heaviest[1] == heaviest[2] > find_biclique(graph).edges
    assert factorize(graph, 2).relative_error == pytest.approx(factorize(path, 2).relative_error, 1e-4)


def damaged(original, rng):
    data = bytearray(original.encode() if isinstance(original, str) else original)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        patch = bytes([rng.choice([rng.randrange(256), *b'\n,"# 019'])])
        data[at : at + rng.choice([0, 1, 1, 1, 9, 10**6])] = patch * rng.choice([0, 1, 1, 1])
    return bytes(data)


def test_damaged_bytes_give_a_graph_or_our_own_error(read, either_reader):
    rng, g = random.Random(0), Ratings.random(np.random.default_rng(0), shape=(5, 4))
    originals = [delimited(rows, rng.choice(",\t ")) for rows in (*LAYOUTS.values(), M)]
    originals += [
        test_dimacs.TEXT,
        test_dimacs.BINARY,
        test_matrix_market.GENERAL,
        *test_binary.UNLABELLED.values(),
    ]
    read_whole = 0
    trials = [(original, 16) for original in originals]
    for original, count in trials + [(write(g), 1 if is_hdf5(way) else 8) for way, write in FILES.items()]:
        for _ in range(count):
            with contextlib.suppress(NfbenchError):
                graph = read(damaged(original, rng), weighted=rng.random() < 0.3)
                assert graph.indices.max(initial=-1) < graph.shape[1] == len(graph.col_labels)
                read_whole += 1
    assert read_whole > 50
