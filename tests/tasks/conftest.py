import math

import pytest

from nfbench.runtime.stopping import Stop


@pytest.fixture
def looks_left(monkeypatch):
    """Set its one entry, and a search is interrupted after so many looks at the clock."""
    is_set, left = Stop.is_set, [math.inf]

    def stop_after_some_looks(stop):
        left[0] -= 1
        if left[0] < 0:
            stop.interrupt()
        return is_set(stop)

    monkeypatch.setattr(Stop, "is_set", stop_after_some_looks)
    return left
