import json
import random
import resource
import subprocess
import sys
import time

import numpy as np

from nfbench import read_graph
from nfbench.experiments.database import open_for_writing

RANDOM = """
    instances = [{ family = "random", density = [0.3, 0.9], graphs = 60 }]
    finders = ["greedy", "ms", "ms:alpha=1.05", "mult"]
"""
SAME = ("random", "--density", 0.3, "--density", 0.9, "--graphs", 60)
TOTAL = 2 * 60 * 301


def start(workspace, *options, **popen):
    command = [sys.executable, "-m", "nfbench", "run", workspace.config, "--output", workspace.out, *options]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **popen)


def wait_for_more(workspace, process, than):
    while process.poll() is None and workspace.count() <= than:
        time.sleep(0.01)


def test_run_then_report_gives_the_figures_of_random(workspace, nfbench):
    printed = workspace.run(RANDOM, "--reference-time", 0).stdout
    assert printed == nfbench("report", workspace.out).stdout and printed.startswith(nfbench(*SAME).stdout)
    assert "Friedman" in printed and "Friedman" in nfbench(*SAME, "--tests").stdout
    assert workspace.figures() == nfbench.figures(*SAME)


def test_only_what_is_new_is_computed_and_nothing_stale_is_used(workspace):
    def config(finders='"mult"', **settings):
        top = "".join(f"{key} = {value}\n" for key, value in ({"runs": 5} | settings).items())
        return f'{top}instances = ["g.csv", "ham64", "hamming6-4"]\nfinders = [{finders}]'

    workspace.write("g.csv", "a,x\na,y\n")
    assert workspace.new_runs(config()) == 10
    assert workspace.new_runs() == 0
    assert workspace.new_runs(config('"greedy", "mult", "mult:d=1"')) == 2
    assert workspace.new_runs(config(runs=8)) == 6
    for setting in (
        {"seed": 1},
        {"iterations": 9},
        {"time_limit": 5},
        {"min_cols": 2},
        {"finders": '"mult:d=2"'},
    ):
        assert workspace.new_runs(config(**setting)) == 10
    workspace.write("g.csv", "a,x\na,y\na,z\n")
    assert workspace.new_runs(config()) == 5
    assert [(row["best"], row["runs"]) for row in workspace.figures()] == [(3, 5), (42, 5), (42, 5)]


def test_records_hold_the_biclique_the_versions_and_the_machine(workspace, nfbench):
    workspace.run('runs = 3\ninstances = ["ham62"]\nfinders = ["tabu"]')
    graph = read_graph("ham62", adjacency="lower")
    (best,) = json.loads(nfbench("report", workspace.out, "--bicliques").stdout)["bicliques"]
    assert graph.to_scipy().toarray()[np.ix_(best["rows"], best["cols"])].sum() == best["edges"] == 330
    ((fingerprint, machine),) = workspace.query("SELECT DISTINCT fingerprint, machine FROM records")
    assert (fingerprint, json.loads(machine)["versions"]["numpy"]) == (graph.fingerprint, np.__version__)


def test_killed_at_random_moments_it_resumes_to_the_same_figures(workspace, nfbench):
    workspace.write("config.toml", RANDOM)
    rng, counts = random.Random(0), [0]
    for attempt in range(4):
        process = start(workspace, "--jobs", "1")
        if attempt:
            wait_for_more(workspace, process, counts[-1])
        time.sleep(rng.random() * (0.2 if attempt else 1))
        process.kill()
        process.communicate()
        counts.append(workspace.count())
    assert counts == sorted(counts) and any(0 < count < TOTAL for count in counts)
    assert workspace.new_runs(None, "--reference-time", 0) == TOTAL - counts[-1]
    assert (workspace.count(), workspace.figures()) == (TOTAL, nfbench.figures(*SAME))


def test_a_full_disk_gives_a_clear_error_and_a_folder_that_resumes(workspace, nfbench):
    expected = nfbench.figures(*SAME)  # first, since compiled code could not be cached under the limit
    workspace.write("config.toml", RANDOM)
    process = start(
        workspace, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))
    )
    errors = process.communicate()[1]
    assert process.returncode == 1 and "is the disk full?" in errors and "Traceback" not in errors
    assert "runs are missing" in nfbench("report", workspace.out).stdout
    workspace.run(None, "--reference-time", 0)
    assert workspace.figures() == expected


def test_a_second_writer_is_turned_away(workspace):
    workspace.write("config.toml", RANDOM)
    with open_for_writing(workspace.out):
        assert "another nfbench run is using" in start(workspace).communicate()[1]


def test_newer_damaged_and_absent_records_are_refused(workspace, nfbench):
    assert "holds no records" in nfbench("report", workspace.out, status=1).stderr
    workspace.run('instances = ["ham62"]\nfinders = ["greedy"]')
    workspace.query("PRAGMA user_version = 3")
    assert "newer nfbench" in workspace.run(status=1).stderr
    assert "newer nfbench" in nfbench("report", workspace.out, status=1).stderr
    (workspace.out / "records.sqlite").write_bytes(b"not a database" * 100)
    assert "damaged" in workspace.run(status=1).stderr
