import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd

NFBENCH = [sys.executable, "-m", "nfbench"]


def test_help_imports_neither_numba_nor_scipy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *NFBENCH[1:], "--help"], capture_output=True, text=True
    )
    assert "Usage:" in imports.stdout and " click" in imports.stderr
    assert "numba" not in imports.stderr and "scipy" not in imports.stderr


def test_compiling_is_announced_once_and_a_spoilt_cache_is_made_again(tmp_path):
    command = [*NFBENCH, "random", "--graphs", "1", "--finder", "greedy"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(command, capture_output=True, text=True, env=environment) for _ in range(2)
    )
    assert first.stderr.count("Compiling") == 1 and "Compiling" not in second.stderr
    assert first.stdout == second.stdout
    emptied, changed, *_ = files = list(tmp_path.rglob("*.nbi"))
    emptied.write_bytes(b"")
    changed.write_bytes(changed.read_bytes()[:-900] + bytes(900))
    racing = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) for _ in range(2)]
    assert [process.communicate()[0] for process in racing] == [first.stdout] * 2
    assert "Compiling" not in subprocess.run(command, capture_output=True, text=True, env=environment).stderr
    assert sorted(path for path in tmp_path.rglob("*") if path.is_file()) == sorted(files)


def test_a_cache_over_quota_costs_only_the_compilation(tmp_path):
    script = (
        "import resource, nfbench\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
        "print(nfbench.read_graph([[1, 1]]).T.shape)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], capture_output=True, text=True, env=environment
    )
    assert done.stdout == "(2, 1)\n", done.stderr
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_small_graph_needs_no_compiler(repository):
    command = [
        sys.executable,
        "-X",
        "importtime",
        *NFBENCH[1:],
        "solve",
        repository / "data" / "purchases.csv",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "12 edges, proved" in done.stdout and "numba" not in done.stderr


def test_compile_leaves_nothing_for_later():
    """Kernels that are loaded count as those that are compiled do, so a full cache hides nothing."""
    script = """
import gc, numba, numpy as np, nfbench
from nfbench.cli import cli
def ready():
    kernels = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    return {(one.py_func.__name__, kinds) for one in kernels for kinds in one.signatures}
cli(["compile"], standalone_mode=False)
before = ready()
rng = np.random.default_rng(0)
A, quick = (rng.random((90, 90)) < 0.7) * rng.random((90, 90)), {"time_limit": 0.6}
nfbench.find_biclique(A, keep_rows=[0], **quick), nfbench.find_biclique(A, weighted=True, **quick)
nfbench.find_biclique(rng.random((2000, 2000)) < 0.02, min_rows=3, min_cols=3, **quick)
nfbench.dropna(np.where(rng.random((9000, 90)) < 0.02, np.nan, 1), max_missing=0.01, **quick)
nfbench.find_bicluster(A, min_density=0.9), nfbench.find_biclique(A, finder=["mult", "ms", "greedy"])
list(nfbench.maximal_bicliques(A[:20], top=2)), nfbench.factorize(A, 2, loss="kl", iterations=2)
nfbench.dropna(np.where(A, A, np.nan), max_row_missing=0.2, **quick), nfbench.unusual_edges(A)
for question in ({}, {"blocks": 3}, {"blocks": 3, "allow_added": True}, {"blocks": "auto"}):
    nfbench.find_cover(A[:30], **question, **quick)
assert len(before) > 30 and not ready() - before, {name for name, _ in ready() - before}
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_pydoc_works_without_scikit_learn():
    script = "import sys, pydoc; sys.modules['sklearn'] = None; print(pydoc.render_doc('nfbench'))"
    assert (
        "maximal_bicliques"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    )


def test_ctrl_c_stops_the_work_and_leaves_no_file(tmp_path):
    endless = ["random", "--finder", "ms", "--iterations", "1000000000", "--output", "table.txt"]
    process = subprocess.Popen([*NFBENCH, *endless], cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    try:
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_during_a_proof_gives_the_best_so_far():
    script = (
        "import os, signal, nfbench\n"
        "sent = []\n"
        "def interrupt(*_): sent or (sent.append(1), os.kill(os.getpid(), signal.SIGINT))\n"
        "best = nfbench.find_biclique('hamming8-2', finder='exact', progress=interrupt)\n"
        "print(best.optimal, 0 < best.edges <= 8649 <= best.upper_bound)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=200)
    assert done.stdout == "False True\n", done.stderr


def test_reading_a_file_imports_no_pandas(tmp_path):
    rng = np.random.default_rng(0)
    edges = pd.DataFrame(
        {"user": rng.integers(900, size=30_000), "item": rng.choice(list("abcdefgh"), 30_000)}
    )
    edges.assign(stars=rng.choice([1.5, np.nan], 30_000)).to_csv(tmp_path / "edges.csv", index=False)
    edges.to_parquet(tmp_path / "edges.parquet")
    pd.DataFrame(rng.choice([0, 1, np.nan], (3000, 40))).add_prefix("c").to_csv(tmp_path / "table.csv")
    (tmp_path / "sets.txt").write_text(
        "".join(f"u{k} {'a b c d'[: 1 + 2 * (k % 4)]}\n" for k in range(30_000))
    )
    code = "import sys, nfbench; print(all(map(nfbench.read_graph, sys.argv[1:])), 'pandas' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *tmp_path.iterdir()], capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr
