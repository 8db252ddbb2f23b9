import pytest

from nfbench.datasets.inputs import load_graph, read_graph
from nfbench.errors import options_spelt_for


@pytest.fixture
def saved(tmp_path):
    """Write content to a file whose name gives nothing away."""

    def save(content):
        path = tmp_path / "graph"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: read_graph(saved(content), **options)


@pytest.fixture
def account(saved):
    """The graph, and its warnings as the command line words them."""

    def read(content, **options):
        with options_spelt_for("command line"):
            graph, reading = load_graph(
                saved(content) if isinstance(content, str | bytes) else content, **options
            )
        return graph, " ".join(reading.warnings)

    return read
