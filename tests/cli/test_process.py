import os
import signal
import subprocess
import sys
import time

NFBENCH = [sys.executable, "-m", "nfbench"]


def test_help_imports_neither_numba_nor_scipy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *NFBENCH[1:], "--help"], capture_output=True, text=True
    )
    assert "Usage:" in imports.stdout and " click" in imports.stderr
    assert "numba" not in imports.stderr and "scipy" not in imports.stderr


def test_compiling_is_announced_once_and_cached_outside_the_package(tmp_path):
    command = [*NFBENCH, "random", "--graphs", "1", "--finder", "greedy"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(command, capture_output=True, text=True, env=environment) for _ in range(2)
    )
    assert first.stderr.count("Compiling") == 1 and "Compiling" not in second.stderr
    assert first.stdout == second.stdout
    assert list(tmp_path.rglob("*.nbi"))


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
