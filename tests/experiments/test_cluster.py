import socket

from tests.experiments.test_own_finders import STAR, finder_file
from tests.experiments.test_store import start, wait_for_more


def test_the_figures_equal_the_local_ones_though_a_worker_is_killed(workspace, cluster, repository):
    address, workers = cluster
    config = f"""
        runs = 20
        instances = ["ham62", {{ family = "random", density = 0.6, graphs = 24 }}, "john844", "ham84"]
        finders = ["greedy", "ms", "tabu:moves=3000", "{repository / "examples" / "random_greedy.py"}"]
    """
    workspace.write("config.toml", config)
    process = start(workspace, "--scheduler", address)
    wait_for_more(workspace, process, 150)
    workers[0].kill()
    at_the_kill = workspace.count()
    errors = process.communicate(timeout=240)[1]
    assert process.returncode == 0, errors
    assert at_the_kill < workspace.count() == 27 * 61
    on_cluster, workspace.out = workspace.figures(), workspace.folder / "local"
    workspace.run()
    assert on_cluster == workspace.figures()


def test_a_budget_its_traces_and_the_reference_search(workspace, cluster):
    workspace.write("mine.py", finder_file("run.improved([63], [0])\n" + STAR))
    workspace.write("g.csv", "a,x\na,y\n")
    config = 'runs = 2\nbudget = 0.1\ninstances = ["ham64"]\nfinders = ["mine.py", "mult"]'
    workspace.run(config, "--scheduler", cluster[0])
    runs, traces = workspace.table("--runs"), workspace.table("--traces")
    assert set(runs.status) == {"ok"} and runs.seconds.min() >= 0.09
    assert traces.query("finder == 'mine'")["size"].tolist() == [1, 22, 1, 22]
    workspace.run('instances = ["g.csv"]\nfinders = ["greedy"]', "--scheduler", cluster[0])
    assert workspace.query("SELECT size, upper_bound FROM reference") == [(2, 2)]


def test_an_unreachable_scheduler_is_a_clear_error(workspace, monkeypatch):
    monkeypatch.setattr("nfbench.runtime.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound but not listening, so that nothing else can be there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = workspace.run(
            'instances = ["ham62"]\nfinders = ["greedy"]', "--scheduler", address, status=1
        )
    assert f"cannot reach a Dask scheduler at {address}" in result.stderr
