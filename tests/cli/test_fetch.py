import socket
import threading
import time

import pytest

from nfbench.datasets.constructed import construct
from nfbench.datasets.download import ATTEMPTS
from tests.helpers import dimacs_binary, dimacs_text

NAME = "johnson8-2-4"
GOOD = dimacs_binary(construct(NAME))


def stored(tmp_path):
    return [path.name for path in (tmp_path / "downloads").iterdir()]


def test_a_file_is_downloaded_once(nfbench, mirror, tmp_path):
    mirror.replies[f"{NAME}.clq.b"] = [GOOD]
    for _ in range(2):
        assert nfbench("fetch", "john824").stdout.strip() == str(tmp_path / "downloads" / f"{NAME}.clq.b")
    assert mirror.requests == [f"/{NAME}.clq.b"]


def test_the_text_form_is_tried_second(nfbench, mirror, tmp_path):
    mirror.replies[f"{NAME}.clq"] = [dimacs_text(construct(NAME)).encode()]
    nfbench("fetch", NAME)
    assert mirror.requests == [f"/{NAME}.clq.b", f"/{NAME}.clq"]
    assert stored(tmp_path) == [f"{NAME}.clq"]


def test_passing_faults_are_retried(nfbench, mirror, tmp_path):
    mirror.replies[f"{NAME}.clq.b"] = [503, lambda handler: handler.answer(GOOD[:20], len(GOOD)), GOOD]
    nfbench("fetch", NAME)
    assert (tmp_path / "downloads" / f"{NAME}.clq.b").read_bytes() == GOOD


REFUSED = {
    "fingerprint": dimacs_binary(construct("hamming6-4")),
    "file is cut off": GOOD[:-5],
    "reply was cut off": lambda handler: handler.answer(GOOD[:20], len(GOOD)),
    "HTML": b"<!doctype html><p>Sign in",
    "HTTP 403": 403,
    "timed out": lambda handler: time.sleep(0.6),
    "over the limit": lambda handler: handler.answer(bytes(5000), None),
    "reply is over the limit": lambda handler: handler.answer(b"", 10**12),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_reply_is_refused_and_not_kept(cause, nfbench, mirror, tmp_path, monkeypatch):
    monkeypatch.setattr("nfbench.limits.MAX_DOWNLOAD_BYTES", 4000)
    mirror.replies[f"{NAME}.clq.b"] = [REFUSED[cause]]
    assert cause in nfbench("fetch", NAME, "--timeout", 0.3 if cause == "timed out" else 30, status=1).stderr
    assert stored(tmp_path) == []


def test_a_damaged_file_is_noticed_and_replaced(nfbench, mirror, tmp_path):
    mirror.replies[f"{NAME}.clq.b"] = [GOOD]
    nfbench("fetch", NAME)
    path = tmp_path / "downloads" / f"{NAME}.clq.b"
    path.write_bytes(GOOD[:-1])
    assert "damaged" in nfbench("fetch", NAME).stderr
    assert path.read_bytes() == GOOD


def test_proxy_settings_are_honoured(nfbench, mirror, monkeypatch):
    mirror.replies[f"{NAME}.clq.b"] = [GOOD]
    monkeypatch.setenv("http_proxy", mirror.url)
    nfbench("fetch", NAME, "--mirror", f"{mirror.url}/graphs/")
    assert mirror.requests == [f"{mirror.url}/graphs/{NAME}.clq.b"]  # Only a proxy is sent the whole URL.


def test_one_failure_does_not_stop_the_rest(nfbench, mirror, tmp_path):
    mirror.replies[f"{NAME}.clq.b"] = [GOOD]
    assert "1 of 2" in nfbench("fetch", "keller4", NAME, status=1).stderr
    assert stored(tmp_path) == [f"{NAME}.clq.b"]


def test_dimacs_downloads_what_it_needs(nfbench, mirror, public_data):
    mirror.replies["brock200_1.clq.b"] = [(public_data / "dimacs" / "brock200_1.clq.b").read_bytes()]
    assert nfbench.json("dimacs", "BROCK200_1", "--finder", "greedy")["rows"][0]["edges"] == 14834
    statuses = {row["name"]: row["status"] for row in nfbench.json("list", "instances")["instances"]}
    assert (statuses["brock200_1"], statuses["keller4"], statuses[NAME]) == ("stored", "to fetch", "built in")


def busy(seconds):
    def reply(handler):
        handler.send_response(429)
        handler.send_header("Retry-After", seconds)
        handler.end_headers()

    return reply


def test_the_pause_that_a_server_asks_for(nfbench, mirror, monkeypatch):
    monkeypatch.setattr("nfbench.datasets.download.time.sleep", (pauses := []).append)
    mirror.replies[f"{NAME}.clq.b"] = [busy("86400")]
    assert "try again in" in nfbench("fetch", NAME, status=1).stderr
    mirror.replies[f"{NAME}.clq.b"] = [busy("7"), busy("soon"), GOOD]
    nfbench("fetch", NAME)
    assert pauses == [7, 0.02]


def test_a_dropped_handshake_is_tried_again_and_is_no_bad_certificate(nfbench, mirror):
    def hang_up():
        for _ in range(2 * ATTEMPTS):
            with server.accept()[0] as connection:
                calls.append(connection.recv(4096))

    with socket.create_server(("127.0.0.1", 0)) as server:
        calls = []
        threading.Thread(target=hang_up, daemon=True).start()
        errors = nfbench(
            "fetch", NAME, "--mirror", f"https://127.0.0.1:{server.getsockname()[1]}", status=1
        ).stderr
    assert "secure connection was dropped" in errors and "certificate" not in errors
    assert len(calls) == 2 * ATTEMPTS


def test_the_real_graphs_come_from_a_mirror_as_the_catalogue_says(nfbench, mirror, public_data):
    mirror.replies |= {path.name: [path.read_bytes()] for path in (public_data / "real").iterdir()}
    listed = [one for one in nfbench.json("list", "instances")["instances"] if one["kind"] == "real"]
    assert len(listed) == 8
    for one in listed:
        best = nfbench.json("solve", one["name"])
        assert best["input"] == {key: one[key] for key in ("rows", "cols", "edges")}
        assert (best["edges"], best["upper_bound"]) == (one["best_known"], one["upper_bound"])


def test_the_role_mining_instances_come_from_a_mirror_however_they_are_spaced(nfbench, mirror, public_data):
    mirror.replies |= {path.name: [path.read_bytes()] for path in (public_data / "cover").glob("*.txt.gz")}
    listed = [one for one in nfbench.json("list", "instances")["instances"] if one["kind"] == "roles"]
    served = [one for one in listed if f"{one['name']}.txt.gz" in mirror.replies]
    assert len(served) >= 6
    for one in served:
        assert nfbench.json("cover", one["name"])["input"] == {
            key: one[key] for key in ("rows", "cols", "edges")
        }
