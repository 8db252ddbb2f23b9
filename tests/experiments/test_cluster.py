import json
import socket
import subprocess
import sys
import time

import pytest

from tests.experiments.test_store import start, wait_for_more

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler's address, and its two worker processes."""
    folder, processes = tmp_path / "dask", []
    folder.mkdir()

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        dask("scheduler", "--port", "0")
        for _ in range(2):
            dask("worker", "--nthreads", "1", "--no-nanny")
        for _ in range(600):
            if (folder / "scheduler.json").exists() and (
                text := (folder / "scheduler.json").read_text()
            ).endswith("}"):
                break
            time.sleep(0.1)
        yield json.loads(text)["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_figures_equal_the_local_ones_though_a_worker_is_killed(workspace, cluster, repository):
    address, workers = cluster
    config = f"""
        runs = 20
        instances = ["ham62", {{ family = "random", density = 0.6, graphs = 60 }}, "john844", "ham84"]
        finders = ["greedy", "ms", "tabu", "{repository / "examples" / "random_greedy.py"}"]
    """
    workspace.write("config.toml", config)
    process = start(workspace, "--scheduler", address)
    wait_for_more(workspace, process, 300)
    workers[0].kill()
    at_the_kill = workspace.count()
    errors = process.communicate(timeout=240)[1]
    assert process.returncode == 0, errors
    assert at_the_kill < workspace.count() == 63 * 61
    on_cluster, workspace.out = workspace.figures(), workspace.folder / "local"
    workspace.run()
    assert on_cluster == workspace.figures()


def test_an_unreachable_scheduler_is_a_clear_error(workspace, monkeypatch):
    monkeypatch.setattr("nfbench.experiments.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound but not listening, so that nothing else can be there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = workspace.run(
            'instances = ["ham62"]\nfinders = ["greedy"]', "--scheduler", address, status=1
        )
    assert f"cannot reach a Dask scheduler at {address}" in result.stderr
