"""Whether a comparison at equal time can be trusted, and what its traces cost."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import NFBENCH, process, show, timed
from nfbench import Run, read_graph
from nfbench.finders.tabu import Tabu
from nfbench.search.trace import Trace

SEEDS = 20
# Hard enough that a run's size depends on the time that it gets.
GRAPHS = 'instances = [{ family = "random", size = 300, density = 0.85, graphs = 12 }]\n'
PLUG_IN = """
from nfbench.finders.tabu import Tabu

class Same(Tabu):
    name = "same"
"""
# Every finder has the same seeds, which would hide any difference in how the two are treated.
RESEEDED = """
import dataclasses
from nfbench.finders.tabu import Tabu

class Reseeded(Tabu):
    name = "reseeded"

    def find(self, graph, run):
        return super().find(graph, dataclasses.replace(run, seed=run.seed ^ 0x5EED))
"""
TWINS = {
    "Two labels": '{ name = "tabu", label = "A" }, { name = "tabu", label = "B" }',
    "Built in, and as a plug-in": '"tabu", "same.py"',
    "The same, with other seeds": '"tabu", "reseeded.py"',
}


def records_of(folder, config):
    (folder / "config.toml").write_text(config)
    records = tempfile.mkdtemp(dir=folder)
    process(*NFBENCH, "run", folder / "config.toml", "--output", records, "--reference-time", 0)
    return records


def false_verdicts(folder):
    rows = []
    for name, finders in TWINS.items():
        pairs = []
        for seed in range(SEEDS):
            records = records_of(
                folder, f"runs = 3\nbudget = 0.03\nseed = {seed}\n{GRAPHS}finders = [{finders}]"
            )
            report = process(*NFBENCH, "report", records, "--tests", "--format", "json")
            pairs += json.loads(report.output)["tests"]["pairs"]
        rows.append([name, sum(pair["verdict"] != "unclear" for pair in pairs), len(pairs)])
    show("One finder against itself", ["", "called different", "seeds"], rows)


def share_of_budget(folder):
    example = Path(__file__).parents[1] / "examples" / "random_greedy.py"
    config = f'runs = 10\nbudget = 0.1\n{GRAPHS}finders = ["ms", "mult", "tabu", "{example.as_posix()}"]'
    rows = []
    for busy in (0, os.cpu_count()):
        load = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(busy)]
        try:
            records = records_of(folder, config)
        finally:
            for one in load:
                one.kill()
                one.wait()
        runs = list(csv.DictReader(io.StringIO(process(*NFBENCH, "report", records, "--runs").output)))
        shares = [float(run["seconds"]) / 0.1 for run in runs]
        late = sum(share > 1.0499 for share in shares)  # Later time does not count, and is not recorded.
        rows.append([busy, len(runs), min(shares), late, sum(run["status"] != "ok" for run in runs)])
    show(
        "A run's time, as a share of its budget",
        ["busy cores", "runs", "least", "5% late or more", "failed"],
        rows,
    )


def cost_of_traces():
    rows = []
    for name in ("hamming8-2", "johnson32-2-4", "MANN_a27"):
        graph, finder, ratios = read_graph(name), Tabu(), []
        finder.find(graph, Run())
        for seed in range(40):
            runs = [Run(seed=seed), Run(seed=seed, trace=Trace(graph.shape, Run()))]
            seconds = {bool(run.trace): timed(finder.find, graph, run)[0] for run in runs[:: (-1) ** seed]}
            ratios.append(seconds[True] / seconds[False])
        rows.append([name, seconds[False], f"{median(ratios):.3f}"])
    show("tabu's time for the same moves, with a trace", ["graph", "seconds without", "median ratio"], rows)


if __name__ == "__main__":
    cost_of_traces()
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "same.py").write_text(PLUG_IN)
        Path(scratch, "reseeded.py").write_text(RESEEDED)
        share_of_budget(Path(scratch))
        false_verdicts(Path(scratch))
