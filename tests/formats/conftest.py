import pytest

from nfbench.inputs import read_graph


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


@pytest.fixture(params=["by line", "pyarrow"])
def either_reader(request, monkeypatch):
    if request.param == "pyarrow":
        monkeypatch.setattr("nfbench.formats.edge_list.ARROW_FROM_BYTES", 0)
        monkeypatch.setattr("nfbench.formats.matrix_market.ARROW_FROM_BYTES", 0)
