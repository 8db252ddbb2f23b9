import csv
import io
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from nfbench import maximal_bicliques
from nfbench.formats.escaping import from_csv

COMMAND = [sys.executable, "-m", "nfbench", "enumerate"]
SETS = {"007": ["=1+1", "a,b"], 'say "hi"': ["=1+1", "東京"], "x\x1b[31m": ["東京", "a,b", "1.0"]}


@pytest.fixture
def crown(tmp_path):
    np.save(tmp_path / "crown.npy", ~np.eye(60, dtype=bool))
    return tmp_path / "crown.npy"


def test_every_format_holds_the_same_labels(nfbench, tmp_path):
    (path := tmp_path / "sets.json").write_text(json.dumps(SETS))
    wanted = [{"rows": one.rows, "cols": one.cols, "edges": one.edges} for one in maximal_bicliques(path)]
    answer = nfbench.json("enumerate", path)
    assert (answer["bicliques"], answer["complete"], answer["input"]["edges"]) == (wanted, True, 7)
    result = nfbench("enumerate", path, "--output", tmp_path / "out.jsonl")
    assert list(map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())) == wanted
    assert f"{len(wanted)} maximal bicliques; the list is complete." in result.stderr
    table = nfbench("enumerate", path, "--format", "csv").stdout
    assert ",=" not in table
    assert [
        (int(k), side, from_csv(label)) for k, side, label in list(csv.reader(io.StringIO(table)))[1:]
    ] == [
        (k, side[:3], label)
        for k, one in enumerate(wanted, 1)
        for side in ("rows", "cols")
        for label in one[side]
    ]
    text = nfbench("enumerate", path).stdout
    assert len(text.splitlines()) == len(wanted)
    assert "\x1b" not in text
    assert nfbench.json("enumerate", path, "--count-only")["count"] == len(wanted)
    assert nfbench.json("enumerate", path, "--min-edges", 99)["bicliques"] == []


def test_a_time_limit_is_said(nfbench, crown):
    result = nfbench("enumerate", crown, "--count-only", "--time-limit", 0.1, "--format", "json")
    assert json.loads(result.stdout)["complete"] is False
    assert "the list is not complete" in result.stderr


def test_a_closed_pipe_ends_it_quietly(crown):
    with subprocess.Popen([*COMMAND, crown], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert "×" in process.stdout.readline().decode()
        process.stdout.close()
        process.wait(60)
        assert all(line.startswith((b"Read", b"Compil")) for line in process.stderr)


def test_ctrl_c_leaves_whole_json(crown):
    with subprocess.Popen([*COMMAND, crown, "--format", "json"], stdout=subprocess.PIPE) as process:
        start = process.stdout.read(1000)
        process.send_signal(signal.SIGINT)
        answer = json.loads(start + process.stdout.read())
    assert (answer["complete"], answer["count"]) == (False, len(answer["bicliques"]))
    assert process.returncode == 130


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk(nfbench, crown):
    assert "No space left" in nfbench("enumerate", crown, "-o", "/dev/full", status=1).stderr
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, crown], stdout=full, stderr=subprocess.PIPE, text=True, timeout=60)
    assert done.stderr.splitlines()[-1] == "Error: cannot write to standard output: No space left on device"


def test_a_terminal_gets_only_the_first_ones(crown):
    screen, terminal = pytest.importorskip("pty").openpty()
    with subprocess.Popen([*COMMAND, crown], stdout=terminal, stderr=subprocess.PIPE, text=True) as process:
        shown = b""
        while shown.count(b"Columns") < 20:
            shown += os.read(screen, 4096)
        assert "first 20, and there are more" in process.communicate(timeout=60)[1]
    os.close(screen)
    os.close(terminal)
