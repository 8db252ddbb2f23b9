import signal

import pytest

from nfbench.kernels.uncompiled import Allowance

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
