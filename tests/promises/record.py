"""Record a release: `python -m tests.promises.record FOLDER`, with that release's nfbench installed."""

import contextlib
import json
import pickle
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import nfbench
from tests.promises import interface

INPUTS = {
    "graph.csv": "user,item,rating\nZoë,tea,5\nZoë,007,3\n=ann,tea,4\n=ann,007,1\n=ann,jam,2\nbob,jam,2\n",
    "table.csv": "2,3\n,a,b,c\nr,1,0,1\ns,1,1,1\n",
    "gaps.csv": "id,a,b\nr,1,NA\ns,2,3\nt,,4\nu,5,6\n",
    "matrix.mtx": "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n2 2\n",
    "config.toml": 'runs = 3\ninstances = ["hamming6-4", "graph.csv"]\nfinders = ["greedy", "mult"]\n',
    "timed.toml": 'runs = 2\ntime_limit = 0.05\nmin_cols = 3\ninstances = ["hamming6-4", "graph.csv"]\n'
    'finders = ["tabu", "exact", "ms"]\n',
}


def results():
    # Labels from Parquet are held in a class of their own, which the pickles then name.
    pd.read_csv("graph.csv", dtype={"item": str}).to_parquet("graph.parquet", index=False)
    found = {
        "graph": nfbench.read_graph("graph.parquet", weighted=True),
        "biclique": nfbench.find_biclique("graph.csv"),
        "bicluster": nfbench.find_bicluster("graph.csv", min_density=0.8),
        "factorization": nfbench.factorize("graph.parquet", 2, iterations=5),
        "estimator": nfbench.NonnegativeFactorization(1, random_state=0).fit(np.outer([1, 2], [3, 4, 5])),
        "cover": nfbench.find_cover("graph.csv"),
        "error": nfbench.InputError("a cause"),
        "others": {
            "count": nfbench.count_bicliques("graph.csv"),
            "nearly complete": nfbench.read_graph(~np.eye(600, dtype=bool)),
            "run": nfbench.Run(seed=3),
            "names": {name: getattr(nfbench, name) for name in nfbench.__all__},  # as in a pickled pipeline
        },
    }
    Path("graph.parquet").unlink()
    return found


def record():
    for name, text in INPUTS.items():
        Path(name).write_text(text, "utf-8")
    for ending in ("txt", "csv", "json", "md", "tex"):
        interface.output_of(f"solve graph.csv --output best.{ending}")
    for ending in ("json", "csv", "xlsx"):
        interface.output_of(f"cover graph.csv --output cover.{ending}")
        interface.output_of(f"cover graph.csv --blocks 1 --allow-added --output inexact.{ending}")
        interface.output_of(f"cover graph.csv --coverage 0.6 --output partial.{ending}")
    interface.output_of("factorize graph.csv --rank 2 --iterations 50 --output factors.npz")
    hard = np.random.default_rng(0).random((84, 84)) < 0.77
    np.savetxt("hard.txt", hard, "%d", delimiter="")
    interface.output_of("solve hard.txt --finder exact --time-limit 0.1 --checkpoint proof.json")
    for config, folder, runs in (("config", "records", "runs"), ("timed", "timed", "timed_runs")):
        with mock.patch("platform.node", return_value="localhost"):
            interface.output_of(f"run {config}.toml --output {folder}")
        Path(folder, ".lock").unlink(missing_ok=True)
        Path(f"{runs}.csv").write_text(interface.output_of(f"report {folder} --runs"), "utf-8")
    for name, result in results().items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(result))
    described = {
        "python": interface.python_names(),
        "flags": interface.flags(),
        "json": {command: interface.json_keys(command) for command in interface.JSON_COMMANDS},
    }
    for part, entries in described.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        Path(f"{part}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    with contextlib.chdir(sys.argv[1]):
        record()
