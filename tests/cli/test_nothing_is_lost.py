"""No command overwrites its input, replaces a good file with a fragment, or leaves litter."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

NFBENCH = [sys.executable, "-m", "nfbench"]
GRAPH = "user,item\na,x\na,y\nb,x\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(GRAPH)
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "solve in.csv -o {}",
        "solve in.csv --checkpoint {}",
        "info in.csv -o {}",
        "enumerate in.csv -o {}",
        "dropna in.csv -o {}",
        "bicluster in.csv --min-density 0.9 -o {}",
        "factorize in.csv --rank 1 -o {}",
        "factorize hamming6-4 --rank 1 --init in.csv -o {}",
        "dimacs in.csv -o {}",
    ],
)
def test_an_output_may_not_be_the_input(command, nfbench, folder):
    os.symlink("in.csv", "soft.csv")
    os.link("in.csv", "hard.csv")
    for name in ("in.csv", "./in.csv", "soft.csv", "hard.csv"):
        assert "would overwrite the input" in nfbench(*command.format(name).split(), status=2).stderr
    assert (folder / "in.csv").read_text() == GRAPH


def test_two_outputs_may_not_be_one(nfbench):
    result = nfbench("solve", "in.csv", "-o", "new.json", "--checkpoint", "new.json", status=2)
    assert "another output" in result.stderr


def test_standard_input_is_an_input_too(folder):
    with open("in.csv") as stream:
        done = subprocess.run([*NFBENCH, "solve", "-", "-o", "in.csv"], stdin=stream, capture_output=True)
    assert done.returncode == 2 and (folder / "in.csv").read_text() == GRAPH


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="needs /dev/stdout")
def test_standard_output_is_appended_to(folder):
    (log := folder / "log").write_text("before\n")
    with log.open("a") as stream:
        subprocess.run([*NFBENCH, "solve", "in.csv", "-o", "/dev/stdout"], stdout=stream, check=True)
    assert log.read_text().startswith("before\nBiclique")


# Each command signals itself once its work is under way, so that no timing is involved.
SIGNALLING = """
import importlib, os, signal, sys
module, _, path = sys.argv.pop(1).partition(":")
number, calls = int(sys.argv.pop(1)), []
owner, name = getattr(importlib.import_module(module), path.split(".")[0]), path.split(".")[1]
original = getattr(owner, name)
def signalling(*arguments):
    calls.append(1)
    if len(calls) == 3:
        os.kill(os.getpid(), number)
    return original(*arguments)
setattr(owner, name, signalling)
from nfbench.cli import main
main()
"""
LONG_RUNS = {
    "dropna": ("nfbench.search.exact.proof:Proof.upper_bound", "--tradeoff --time-limit 600 -o out.csv"),
    "solve": ("nfbench.search.exact.proof:Proof.upper_bound", "--time-limit 600 -o out.json"),
    "cover": ("nfbench.search.cover.fewest:FewestBlocks._take_stock", "--time-limit 600 -o out.json"),
    "enumerate": ("nfbench.reporting.enumerate:BicliqueWriter.batch", "-o out.json"),
    "factorize": ("tqdm:tqdm.update", "--rank 9 --tolerance 0 --time-limit 600 -o out.npz"),
}


def signalled(command, number, folder):
    values = np.where(
        np.random.default_rng(0).random((300, 300)) < 0.9, "1", "" if command == "dropna" else "0"
    )
    np.savetxt("in.csv", values, "%s", ",")
    place, options = LONG_RUNS[command]
    (output := folder / options.split()[-1]).write_text("good")
    arguments = [
        sys.executable,
        "-c",
        SIGNALLING,
        place,
        str(int(number)),
        command,
        "in.csv",
        *options.split(),
    ]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=280), output


@pytest.mark.parametrize("command", LONG_RUNS)
def test_after_ctrl_c_the_best_so_far_goes_beside_a_file_that_exists(command, folder):
    done, output = signalled(command, signal.SIGINT, folder)
    beside = output.with_suffix(".interrupted" + output.suffix)
    assert (done.returncode, output.read_text()) == (130, "good") and beside.name in done.stderr
    if command == "factorize":
        assert np.load(beside)["V"].shape == (300, 9)
    elif command == "dropna":
        assert np.loadtxt(beside, delimiter=",").all()
    else:
        answer = json.loads(beside.read_text())
        assert not answer.get("optimal", answer.get("complete", True))


def test_sigterm_leaves_no_scratch_file(folder):
    done, output = signalled("enumerate", signal.SIGTERM, folder)
    assert done.returncode == -signal.SIGTERM and output.read_text() == "good"
    assert sorted(path.name for path in folder.iterdir()) == ["in.csv", "out.json"]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on a file's size is Linux's")
def test_a_full_disk_under_a_workbook_is_one_message(folder):
    np.savetxt("in.csv", np.random.default_rng(0).random((2000, 9)), delimiter=",")
    capped = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999)); "
    capped += "from nfbench.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-B", "-c", capped, "dropna", "in.csv", "-o", "out.xlsx"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr and "File too large" in done.stderr
    assert [path.name for path in folder.iterdir()] == ["in.csv"]


def test_a_scheduler_of_another_version_is_one_message(nfbench, monkeypatch):
    def as_an_old_scheduler_makes_it(*arguments, **options):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr("distributed.Client.start", as_an_old_scheduler_makes_it)
    np.savetxt("in.csv", np.random.default_rng(0).random((90, 90)) < 0.8, "%d", ",")
    result = nfbench("solve", "in.csv", "--finder", "exact", "--scheduler", "tcp://127.0.0.1:1", status=1)
    assert "install one version of it on every machine" in result.stderr
