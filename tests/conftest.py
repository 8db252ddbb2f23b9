import json
import logging
import os
import signal
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from click.testing import CliRunner

from nfbench.cli import cli
from nfbench.kernels.uncompiled import Allowance
from tests.dask_cluster import two_workers

_NO_DATA = "needs public data"


def pytest_configure():
    # A shell ignores Ctrl-C for a job in the background, and the commands that we start would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_terminal_summary(terminalreporter):
    if any(_NO_DATA in str(report.longrepr) for report in terminalreporter.stats.get("skipped", ())):
        terminalreporter.write_line(
            "Tests on public data were skipped, as those files are not part of the project. To run them, set "
            "NFBENCH_TEST_DATA to a folder that is laid out as docs/development.md says."
        )


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    """Small inputs go to compiled code too, so that no test depends on those before it."""
    monkeypatch.setattr("nfbench.kernels.uncompiled.allowance", Allowance(reads=0))


@pytest.fixture(params=["by line", "pyarrow"])
def either_reader(request, monkeypatch):
    if request.param == "pyarrow":
        monkeypatch.setattr("nfbench.formats.grid.text.ARROW_FROM_BYTES", 0)
        monkeypatch.setattr("nfbench.formats.grid.text.PIECE_BYTES", 60)
        monkeypatch.setattr("nfbench.formats.grid.text._PIECE_BYTES_A_COLUMN", 0)


@pytest.fixture(autouse=True)
def no_network(monkeypatch, tmp_path):
    """A download that a test did not plan fails on its mirror's scheme, before any connection."""
    monkeypatch.setenv("NFBENCH_DATA_DIR", str(tmp_path / "downloads"))
    monkeypatch.setenv("NFBENCH_MIRROR", "none:")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def plain_logging():
    """A command takes the logger over, and the next test may want to see what is logged."""
    yield
    log = logging.getLogger("nfbench")
    log.handlers, log.propagate, log.level = [], True, logging.NOTSET


@pytest.fixture(scope="session")
def public_data():
    if not os.environ.get("NFBENCH_TEST_DATA"):
        pytest.skip(_NO_DATA)
    return Path(os.environ["NFBENCH_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parents[1]


@pytest.fixture
def cluster(tmp_path_factory):
    with two_workers(tmp_path_factory.mktemp("dask")) as started:
        yield started


class Commands:
    def __call__(self, *arguments, status=0, stdin=None):
        result = CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--format", "json", **options).stdout)

    def figures(self, *arguments):
        """The rows of a table, without the times."""
        return [row | {"seconds": None} for row in self.json(*arguments)["rows"]]


@pytest.fixture(scope="session")
def nfbench():
    return Commands()


class _Mirror(BaseHTTPRequestHandler):
    """Serves `server.replies`: by file name, a list of bodies, statuses or functions. The last repeats."""

    def do_GET(self):
        self.server.requests.append(self.path)
        replies = self.server.replies.get(self.path.rpartition("/")[2], [404])
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if callable(reply):
            reply(self)
        elif isinstance(reply, int):
            self.send_error(reply)
        else:
            self.answer(reply, len(reply))

    def answer(self, body, length):
        self.send_response(200)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Mirror)
    server.replies, server.requests = {}, []
    server.url = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("NFBENCH_MIRROR", server.url)
    monkeypatch.setattr("nfbench.datasets.download.FIRST_PAUSE", 0.01)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()
