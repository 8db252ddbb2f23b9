"""Checkpoints, and proofs on a cluster."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

from nfbench import InputError, Run, find_biclique
from nfbench.runtime.stopping import Stop
from nfbench.search.exact import proof as proof_module
from nfbench.search.exact import work
from nfbench.search.exact.checkpoint import Checkpoint
from nfbench.search.exact.proof import Proof
from nfbench.search.incumbent import Incumbent
from tests.helpers import graph_of
from tests.search.test_exact import by_closure

HARD = np.random.default_rng(0).random((92, 92)) < 0.77


@pytest.fixture(scope="module")
def optimum():
    return find_biclique(HARD, finder="exact").edges


def test_saved_and_restored_after_every_step(monkeypatch, tmp_path):
    monkeypatch.setattr(work, "_BUDGET", 700)
    monkeypatch.setattr(proof_module, "_TASK_SECONDS", 0)
    rng, with_branches = np.random.default_rng(1), 0
    for k in range(8):
        M, path = rng.random((24, 26)) < 0.7, tmp_path / str(k)
        while True:
            checkpoint = Checkpoint.open(path, {"graph": ""}).within(np.arange(len(M)))
            checkpoint.restore(proof := Proof(Incumbent(graph_of(M), Run())))
            for _ in range(3):
                proof.work(Stop(), lambda: True)
            checkpoint.save(proof)
            with_branches += any(
                isinstance(p, work.Branch)
                for one in proof.main.open
                if one.queue
                for p in one.queue.unfinished()
            )
            if proof.is_complete():
                break
        assert proof.incumbent.best.edges == by_closure(M, 1, 1)
    assert with_branches


def test_short_calls_add_up_to_the_proof_under_constraints(tmp_path):
    M = np.vstack([np.eye(92, dtype=bool)[:40], HARD])  # These rows are peeled away.
    limits = {"min_rows": 3, "min_cols": 2, "keep_cols": [5]}
    bounds = []
    for _ in range(2000):
        best = find_biclique(M, checkpoint=tmp_path / "proof", time_limit=0.1, **limits)
        bounds.append(best.upper_bound)
        if best.optimal:
            break
    assert bounds == sorted(bounds, reverse=True)
    assert bounds[-1] == best.edges == find_biclique(M, finder="exact", **limits).edges


def solving(tmp_path, *options):
    np.save(tmp_path / "hard.npy", HARD)
    command = [
        "solve",
        "hard.npy",
        "--finder",
        "exact",
        "--checkpoint",
        "proof",
        "--format",
        "json",
        *options,
    ]
    process = subprocess.Popen(
        [sys.executable, "-m", "nfbench", *command], cwd=tmp_path, stdout=subprocess.PIPE
    )
    saved = tmp_path / "proof"
    while process.poll() is None and not (saved.exists() and "]]]" in saved.read_text()):  # a branch
        time.sleep(0.02)
    assert process.poll() is None
    return process


def test_killed_and_resumed(tmp_path, nfbench, optimum):
    process = solving(tmp_path, "--jobs", "1")
    process.kill()
    process.communicate()
    assert json.loads((tmp_path / "proof").read_text())["upper_bound"] > optimum
    best = nfbench.json(
        "solve", tmp_path / "hard.npy", "--finder", "exact", "--checkpoint", tmp_path / "proof"
    )
    assert (best["edges"], best["optimal"]) == (optimum, True)


def test_on_a_cluster_that_loses_a_worker(tmp_path, cluster, optimum):
    process = solving(tmp_path, "--scheduler", cluster[0])
    cluster[1][0].kill()
    best = json.loads(process.communicate(timeout=240)[0])
    assert (best["edges"], best["optimal"]) == (optimum, True)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda text: text[:-40], {}, "is damaged"),
        (lambda text: text.replace('"value": ', '"value": 1'), {}, "is damaged"),
        (lambda text: "", {}, "is empty"),
        (lambda text: "a,b\n", {}, "is not a checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 2'), {}, "needs a newer nfbench"),
        (str, {"graph": HARD[:20, :21]}, "another graph"),
        (str, {"min_rows": 2}, "other limits .min_rows was 1"),
        (str, {"keep_cols": [3]}, "other limits .keep_cols"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_alone(tmp_path, change, arguments, message):
    path, given = tmp_path / "proof", {"graph": HARD[:20, :20]}
    find_biclique(**given, checkpoint=path)
    path.write_text(text := change(path.read_text()))
    with pytest.raises(InputError, match=message):
        find_biclique(**given | arguments, checkpoint=path)
    assert path.read_text() == text


def test_a_heuristic_takes_no_checkpoint(nfbench, repository, tmp_path):
    arguments = (
        "solve",
        repository / "data" / "purchases.csv",
        "--finder",
        "tabu",
        "--checkpoint",
        tmp_path / "p",
    )
    assert "--checkpoint is for a proof" in nfbench(*arguments, status=2).stderr


def test_the_gap_is_said_as_a_share(nfbench, tmp_path):
    np.save(tmp_path / "hard.npy", HARD)
    assert "% below the largest" in nfbench("solve", tmp_path / "hard.npy", "--time-limit", 0.05).stdout
