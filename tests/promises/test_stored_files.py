"""What a release stored opens, whole."""

import dataclasses
import io
import itertools
import json
import pickle
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nfbench as package
from nfbench import Biclique, Bicluster, Factorization, InputError, factorize, find_biclique

RATINGS = np.array([[5, 3, 0], [4, 1, 2], [0, 0, 2]])
ROWS, COLS = ["Zoë", "=ann", "bob"], ["tea", "007", "jam"]


def releases_with(name):
    folders = sorted(path.parent for path in Path(__file__).parent.glob(f"*/{name}"))
    return pytest.mark.parametrize("release", folders, indirect=True, ids=lambda path: path.name)


@pytest.fixture
def unpickled(release):
    return lambda name: pickle.loads((release / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("ending", ["txt", "csv", "json", "md", "tex"])
def test_solutions(ending, release, nfbench):
    verdict = nfbench.json("verify", "graph.csv", f"best.{ending}")
    assert (verdict["valid"], verdict["shape"]) == (True, [2, 2])


def test_factors(release, nfbench):
    fit = nfbench.json("factorize", "graph.csv", "--rank", 2, "--init", "factors.npz", "--iterations", 1)
    assert fit["history"][0]["relative_error"] == pytest.approx(
        np.load("factors.npz")["relative_error"], 1e-3
    )


def test_records(release, nfbench):
    runs = (release / "runs.csv").read_text("utf-8")
    assert nfbench("report", "records", "--runs").stdout == runs
    assert "hamming6-4" in nfbench("report", "records", "--format", "html").stdout
    assert "0 of 8 runs to make" in nfbench("run", "config.toml", "--output", "records").stderr
    assert len(nfbench("report", "records", "--runs").stdout.splitlines()) == len(runs.splitlines())


@releases_with("timed")
def test_timed_records(release, nfbench):
    runs = (release / "timed_runs.csv").read_text("utf-8")
    assert nfbench("report", "timed", "--runs").stdout == runs
    # Only tabu finds other answers than it did.
    assert "\n4 of 10 runs to make" in nfbench("run", "timed.toml", "--output", "timed").stderr
    kept = [line for line in runs.splitlines() if ",tabu" not in line]
    assert set(kept) < set(nfbench("report", "timed", "--runs").stdout.splitlines())


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0], list(connection.iterdump())


def test_an_old_runs_trace_is_its_result_and_reading_changes_nothing(release, nfbench):
    before = Path("records/records.sqlite").read_bytes()
    columns = ["instance", "graph", "finder", "run", "seconds", "size"]
    traces = pd.read_csv(io.StringIO(nfbench("report", "records", "--traces").stdout))
    assert traces.equals(pd.read_csv("runs.csv")[columns])
    assert Path("records/records.sqlite").read_bytes() == before


KILLED_AT_A_STATEMENT = """
import itertools, os, sqlite3, sys
from pathlib import Path
from nfbench.experiments import database

def connect(*arguments, count=itertools.count(), plain=database._connect):
    connection = plain(*arguments)
    connection.execute("PRAGMA cache_size = 1")  # so that the file itself is changed before the commit
    connection.set_trace_callback(lambda _: next(count) == int(sys.argv[1]) and os._exit(9))
    return connection

database._connect = connect
with database.open_for_writing(Path("records")):
    pass
"""


def test_a_migration_that_is_killed_at_any_statement_loses_nothing(release, nfbench):
    path = Path("records/records.sqlite")
    original = contents(path)
    for statement in itertools.count():
        status = subprocess.run([sys.executable, "-c", KILLED_AT_A_STATEMENT, str(statement)]).returncode
        if contents(path) != original:
            break
        assert status == 9
    version, dump = contents(path)
    assert statement > 3 and (original[0], version) == (1, 2) and set(original[1]) < set(dump)
    assert "0 of 8 runs to make" in nfbench("run", "config.toml", "--output", "records").stderr


def test_pickled_graph(unpickled):
    graph = unpickled("graph")
    assert (list(graph.row_labels), list(graph.col_labels)) == (ROWS, COLS)
    assert find_biclique(graph, weighted=True, time_limit=0.2).weight == 13
    assert factorize(graph, 3).relative_error < 1e-3


def test_pickled_results(unpickled):
    best, block, fit = map(unpickled, ("biclique", "bicluster", "factorization"))
    assert best == Biclique(ROWS[:2], COLS[:2], True, 4) and best.col_indices == [0, 1]
    assert block == Bicluster(ROWS[:2], COLS, 5) and block.density == 5 / 6
    assert type(fit) is Factorization and (list(fit.row_labels), list(fit.col_labels)) == (ROWS, COLS)
    error = np.linalg.norm(RATINGS - fit.V @ fit.W) / np.linalg.norm(RATINGS)
    assert fit.relative_error == fit.history[-1].relative_error == pytest.approx(error)
    for result in (best, block, fit):  # A field added since must have a value here too.
        assert repr(dataclasses.replace(result)) == repr(result)
    assert type(unpickled("error")) is InputError


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_pickled_estimator(unpickled):
    model, X = unpickled("estimator"), np.outer([3, 7], [3, 4, 5])
    assert model.inverse_transform(model.transform(X)) == pytest.approx(X, 1e-4)
    assert model.get_params()["n_components"] == 1 and "n_components=1" in repr(model)
    assert model.fit(X).reconstruction_err_ < 1e-2


@releases_with("proof.json")
def test_checkpoint(release):
    saved = json.loads((release / "proof.json").read_text("utf-8"))
    assert saved["parts"] and saved["value"] < saved["upper_bound"]
    resumed = find_biclique("hard.txt", finder="exact", checkpoint="proof.json")
    assert resumed.optimal and resumed.edges == find_biclique("hard.txt", finder="exact").edges


@releases_with("others.pickle")
def test_pickles_that_name_modules_which_have_moved(unpickled):
    others = unpickled("others")
    assert (others["count"], others["count"].complete) == (3, True)
    assert others["nearly complete"].edges == 600 * 599
    assert others["run"].seed == 3 and not others["run"].out_of_time()
    assert all(value is getattr(package, name) for name, value in others["names"].items())


@releases_with("cover.json")
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_covers(ending, release, nfbench):
    for name, blocks in (("cover", 2), ("inexact", 1), ("partial", 1)):
        verdict = nfbench.json("verify", "graph.csv", f"{name}.{ending}")
        assert (verdict["valid"], verdict["count"]) == (True, blocks)


@releases_with("cover.pickle")
def test_pickled_cover(unpickled):
    cover = unpickled("cover")
    assert (cover.count, cover.optimal, cover.coverage) == (2, True, 1)
    assert ((cover.V @ cover.W).toarray() == (RATINGS > 0)).all() and cover.blocks[0].cols == COLS[:2]
    for result in (cover, cover.blocks[0]):  # A field added since must have a value here too.
        assert repr(dataclasses.replace(result)) == repr(result)
