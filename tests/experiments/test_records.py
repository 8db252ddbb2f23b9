import numpy as np
import pytest

from nfbench import Finder
from nfbench.experiments.experiment import Settings, Task
from nfbench.experiments.instances import LoadedInstance
from nfbench.experiments.runner import execute
from nfbench.runtime.stopping import Stop
from tests.helpers import graph_of


@pytest.mark.parametrize(
    ("answer", "size", "status"),
    [
        (([0, 1], [0]), 2, None),
        (({1}, np.array([1, 0])), 2, None),
        (([0, 1], [0, 1]), 0, "invalid"),
        (([0, 0], [0]), 0, "invalid"),
        (([1], [0, 0]), 0, "invalid"),
        (([-1], [0]), 0, "invalid"),
        (([2**32], [0]), 0, "invalid"),
        (([0], [2]), 0, "invalid"),
        (None, 0, "empty"),
    ],
)
def test_no_finder_is_trusted(answer, size, status):
    class Fixed(Finder):
        def find(self, graph, run):
            return answer

    records = execute(
        Task((0, 0, 0), LoadedInstance(graph_of([[1, 0], [1, 1]])), Fixed(), [0], Settings()), Stop()
    )
    assert records.sizes == [size]
    assert records.failures.get(0, [None])[0] == status
