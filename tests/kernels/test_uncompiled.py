"""Kernels that run as Python give what compiled ones do."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import nfbench
from nfbench.kernels import uncompiled
from nfbench.kernels.bits import extract_bits, lowest_bit, lowest_bits, popcount
from nfbench.kernels.jit import kernel
from nfbench.kernels.rng import draw
from nfbench.kernels.simd import load, log2, store, times_exp2
from nfbench.kernels.uncompiled import Allowance, for_small_input
from tests.helpers import brute_force

PLENTY = 10**8


@pytest.fixture
def both_ways(monkeypatch):
    """The results of a call in Python, and with compiled code."""

    def call(function, *arguments, **keywords):
        monkeypatch.setattr(uncompiled, "allowance", allowance := Allowance(PLENTY))
        with for_small_input(0):
            plain = function(*arguments, **keywords)
        assert allowance.reads > 0, "compiled code took over"
        uncompiled.end()
        return plain, function(*arguments, **keywords)

    return call


def tables(count, most=9):
    random = np.random.default_rng(count)
    for _ in range(count):
        shape = random.integers(2, most), random.choice([random.integers(2, most), 70], p=[0.8, 0.2])
        yield random, random.random(shape) < random.uniform(0.2, 0.95)


def test_solve(both_ways):
    for random, M in tables(25):
        limits = {"min_rows": int(random.integers(1, 3)), "min_cols": int(random.integers(1, 3))}
        plain, compiled = both_ways(nfbench.find_biclique, M, **limits)
        assert plain.optimal and plain.edges == compiled.edges == brute_force(M, *limits.values())
        weights = M * random.random(M.shape)
        plain, compiled = both_ways(nfbench.find_biclique, weights, weighted=True, **limits)
        assert plain.optimal and plain.weight == compiled.weight


@pytest.mark.parametrize("finder", ["greedy", "tabu:moves=300", "mult", "ms"])
def test_heuristics(both_ways, finder):
    for _, M in tables(3):
        plain, compiled = both_ways(nfbench.find_biclique, M, finder=finder, runs=2, iterations=20)
        assert plain.edges == compiled.edges > 0


def test_listing(both_ways):
    for random, M in tables(30):
        asked = {"min_rows": int(random.integers(1, 3)), "top": random.choice([None, 3])}
        plain, compiled = both_ways(lambda M=M, asked=asked: list(nfbench.maximal_bicliques(M, **asked)))
        assert [one.edges for one in plain] == [one.edges for one in compiled]
        assert asked["top"] or plain == compiled


def test_covers_and_the_review_list(both_ways):
    for _, M in tables(12, 7):
        plain, compiled = both_ways(nfbench.find_cover, M[:, :7], jobs=1)
        assert plain.optimal and plain.count == compiled.count
        plain, compiled = both_ways(nfbench.unusual_edges, M)
        assert plain == compiled


def test_gaps_and_biclusters(both_ways):
    for random, M in tables(3):
        plain, compiled = both_ways(nfbench.find_bicluster, M, min_density=0.8)
        assert plain == compiled
        table = np.where(random.random((30, 20)) < 0.02, np.nan, 1)
        plain, compiled = both_ways(nfbench.dropna, table)
        assert plain.size == compiled.size


@pytest.mark.parametrize("settings", [{}, {"loss": "kl"}, {"absent": "missing"}, {"method": "hals"}])
def test_factors(both_ways, settings):
    M = sparse.csr_array((np.random.default_rng(0).random((7, 20)) - 0.4).clip(0))
    plain, compiled = both_ways(nfbench.factorize, M, 2, iterations=10, **settings)
    assert np.allclose(plain.V @ plain.W, compiled.V @ compiled.W, atol=1e-3)


def _scalars(words, counts, out):
    for k in range(len(words) - 1):
        a, b = words[k], words[k + 1]
        out[k, 0], out[k, 1] = popcount(~a), lowest_bit(a | ~(~np.uint64(0) >> np.uint64(1)))
        out[k, 2], out[k, 3] = extract_bits(a, b), lowest_bits(a, counts[k])
        out[k, 4], out[k, 5] = draw(a, counts[k]), (a + counts[k]) >> 60
        out[k, 6], out[k, 7] = np.int32(a * b), (a << np.uint64(9)) - b


def _lanes(values, out):
    store(out, 0, times_exp2(load(values, 0), log2(load(values, 0))))


def test_integers_wrap_and_lanes_round_as_in_compiled_code(both_ways, monkeypatch):
    monkeypatch.setattr("nfbench.kernels.llvm.dispatch.folder_for", lambda function: None)
    random = np.random.default_rng(0)

    def result(function, out, *arguments):
        function(*arguments, out := out.copy())
        return out

    words, counts = random.integers(2**64, size=200, dtype=np.uint64), random.integers(70, size=200)
    assert np.array_equal(*both_ways(result, kernel(_scalars), np.zeros((199, 8), np.int64), words, counts))
    values = random.uniform(0.1, 9, 16).astype(np.float32)
    assert np.allclose(*both_ways(result, kernel(_lanes), values, values), rtol=1e-5)


def test_compiled_code_can_take_over_at_any_point(monkeypatch):
    """What the call that is cut short has written is undone, a raised lower bound included."""
    M = np.random.default_rng(1).random((14, 16)) < 0.6
    expected = brute_force(M), nfbench.count_bicliques(M)
    for reads in np.geomspace(1, 30_000, 40).astype(int):
        monkeypatch.setattr(uncompiled, "allowance", Allowance(reads, may_grow=False))
        edges = nfbench.find_biclique(M).edges
        monkeypatch.setattr(uncompiled, "allowance", Allowance(reads, may_grow=False))
        assert (edges, nfbench.count_bicliques(M)) == expected


def test_small_tables_need_no_compiler(tmp_path):
    script = """
import sys
from nfbench.cli import cli
for command in sys.argv[1:]:
    cli(command.split(), standalone_mode=False)
assert "numba" not in sys.modules
"""
    commands = [
        "solve purchases.csv",
        "dropna survey.csv",
        "cover permissions.csv --format json",
        "enumerate purchases.csv --top 3",
        "bicluster purchases.csv --min-density 0.8 --count 2",
        "factorize purchases.csv --rank 2",
    ]
    root = Path(__file__).parents[2]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(root)}
    done = subprocess.run(
        [sys.executable, "-c", script, *commands], cwd=root / "data", env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
