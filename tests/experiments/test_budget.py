"""Equal time, and what a run reports on the way. Times are held only to lower limits."""

import json

import pytest

from nfbench import Run, read_graph
from nfbench.search import trace
from tests.experiments.test_own_finders import STAR, finder_file
from tests.experiments.test_store import start, wait_for_more

ONE_GRAPH = 'runs = 2\nbudget = 0.2\ninstances = ["ham64"]\n'
# In the lower triangle of hamming6-4, row 63 has 22 neighbours, of which the first three are these.
NEIGHBOURS = read_graph("ham64", adjacency="lower").neighbours(63)[:3].tolist()


def program(code):
    return f'{{ name = "p", command = ["{{python}}", "-c", {json.dumps(code)}, "{{time_limit}}"] }}'


def test_a_finder_that_returns_early_is_started_again_with_fresh_seeds(workspace):
    log = workspace.folder / "starts.txt"
    note = f"graph.edges > 100 and print(run.seed, run.time_limit, file=open({str(log)!r}, 'a'))\n"
    pick = "row = run.rng.integers(graph.shape[0])\ntime.sleep(0.001)\nreturn [row], graph.neighbours(row)"
    workspace.write("mine.py", finder_file(note + pick, "import time"))
    workspace.run(ONE_GRAPH.replace("runs = 2", "runs = 1").replace("0.2", "1") + 'finders = ["mine.py"]')
    seeds, limits = zip(*(line.split() for line in log.read_text().splitlines()), strict=True)
    limits = list(map(float, limits))
    assert len(set(seeds)) == len(seeds) > 5 and limits == sorted(limits, reverse=True) and limits[0] <= 1
    (run,) = workspace.table("--runs").itertuples()
    assert (str(run.seed), run.status) == (seeds[0], "ok") and run.seconds >= 0.9
    assert workspace.table("--traces")["size"].max() == run.size


def test_ours_use_the_budget_too_unless_they_are_deterministic_or_have_a_proof(workspace):
    workspace.run(
        'runs = 2\nbudget = 0.3\ninstances = [{ family = "random", density = 0.7, graphs = 1 }]\n'
        'finders = ["ms", "mult", "tabu"]'
    )
    assert workspace.table("--runs").seconds.min() >= 0.27
    steps = workspace.table("--traces").groupby(["finder", "run"])
    assert steps["size"].is_monotonic_increasing.all() and steps.seconds.is_monotonic_increasing.all()
    assert (steps["size"].last() == workspace.table("--runs").set_index(["finder", "run"])["size"]).all()
    # With this budget, a finder that did not end of itself would hold the test up for ever.
    workspace.run('runs = 2\nbudget = 1e6\ninstances = ["ham64"]\nfinders = ["greedy", "exact"]')
    assert [row["best"] for row in workspace.figures()] == [42, 42]


def test_the_time_limit_caps_the_budget(workspace):
    result = workspace.run(
        'runs = 1\nbudget = 1e6\ntime_limit = 0.05\ninstances = ["ham64"]\nfinders = ["ms"]'
    )
    assert "time_limit" in result.stderr and workspace.figures()[0]["failed_runs"] == 0


def test_a_finders_own_budget_and_label_keep_their_meaning(workspace):
    source = finder_file(STAR.replace("self.row", "self.budget + len(self.label)"))
    workspace.write("mine.py", source.replace("row: int = 63", "budget: int = 0\n    label: str = ''"))
    workspace.run(
        'runs = 1\ninstances = ["ham64"]\nfinders = [{ file = "mine.py", budget = 61, label = "ab" }]'
    )
    assert workspace.figures()[0]["best"] == 22


@pytest.mark.parametrize(
    ("report", "status", "words"),
    [
        ("run.improved([0, 1], [2, 3])", "invalid", "reported is not a biclique"),
        ("run.improved([63], [-1])", "invalid", "reported is not a biclique"),
        ("run.improved([63], range(10**4))", "invalid", "reported is not a biclique"),
        ("try: run.improved('a', None)\nexcept TypeError: pass", "error", "run.improved takes"),
    ],
)
def test_a_false_or_malformed_improvement_fails_the_run(report, status, words, workspace):
    workspace.write("mine.py", finder_file(f"{report}\n{STAR}"))
    workspace.run(ONE_GRAPH + 'finders = ["mine.py"]')
    runs = workspace.table("--runs")
    assert set(zip(runs.status, runs["size"], strict=True)) == {(status, 0)}
    assert runs.reason.str.contains(words).all() and not workspace.table("--traces")["size"].any()


def test_a_finder_that_never_returns_keeps_what_it_reported(workspace, monkeypatch):
    monkeypatch.setattr("nfbench.plugins.isolated.PRACTICE_SECONDS", 0.2)
    workspace.write("mine.py", finder_file("while True: run.improved([63], graph.neighbours(63))"))
    workspace.run(ONE_GRAPH + 'finders = ["mine.py"]')
    assert workspace.query("SELECT status, size FROM runs") == [("ok", 22)] * 2
    assert len(workspace.table("--traces")) == 2


def test_endless_reports_are_thinned_and_the_best_stays():
    kept = trace.Trace((1, 20_000), Run())
    for size in range(1, 20_001):
        kept.report([0], range(size) if size % 500 == 0 or size < 3000 else [0])
    assert kept.best.edges == 20_000
    assert len(kept.improvements) < 1300 and len(kept.others) <= 1000


def test_a_program_that_is_stopped_keeps_its_last_whole_answer(workspace):
    answers = [f"63\\n{' '.join(map(str, NEIGHBOURS[:size]))}\\n" for size in (1, 3)]
    code = f"import time; print('{''.join(answers)}63\\n0 1', end=''); time.sleep(60)"
    for limit in ("budget", "time_limit"):
        workspace.run(f'runs = 1\n{limit} = 1\ninstances = ["ham64"]\nfinders = [{program(code)}]')
        assert workspace.figures()[0]["best"] == 3
        assert workspace.table("--traces")["size"].tolist() == [1, 3]


def test_a_programs_false_answer_fails_the_run_though_a_true_one_follows(workspace):
    code = f"print('0 1\\n2 3\\n63\\n{NEIGHBOURS[0]}')"
    workspace.run(f'runs = 1\ninstances = ["ham64"]\nfinders = [{program(code)}]')
    assert workspace.query("SELECT status, size FROM runs") == [("invalid", 0)]


def test_it_resumes_after_a_kill_with_a_whole_trace_for_each_run(workspace):
    workspace.write(
        "config.toml", 'runs = 40\nbudget = 0.05\ninstances = ["ham62"]\nfinders = ["mult", "tabu"]'
    )
    process = start(workspace)
    wait_for_more(workspace, process, 0)
    process.kill()
    process.communicate()
    made = workspace.count()
    assert 0 < made < 80 and workspace.new_runs() == 80 - made
    last = workspace.table("--traces").groupby(["finder", "run"])["size"].max()
    assert last.tolist() == workspace.table("--runs")["size"].tolist()
