"""The front door for data: a path, a catalogue name, or something already in memory."""

from pathlib import Path
from typing import Any

from scipy import sparse

from nfbench.datasets.folder import DataFolder, entry_unless_file
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.options import Options, ReadOptions
from nfbench.formats.reading import Reading
from nfbench.formats.recognise import read_matrix
from nfbench.graph import BipartiteGraph

Input = Any  # a path, a name, or any of the many objects that `read_graph` lists


def load(
    source: Input,
    with_values: bool,
    data_dir: Path | None = None,
    mirror: str | None = None,
    absent: str = "zero",
    is_explained: bool = False,
    **options: Any,
) -> LabelledMatrix:
    """Read anything that `read_graph` takes. `with_values` says that the entries' values will be used."""
    reading = Reading(
        "the input", ReadOptions.of(options), with_values, absent=absent, is_explained=is_explained
    )
    if isinstance(source, str) and (entry := entry_unless_file(source)):
        reading.name = entry.name
        folder = DataFolder.at(data_dir, mirror)
        if entry.is_matrix:
            given = {key: value for key, value in options.items() if value is not None}
            if given.get("na") == ():
                del given["na"]
            defaults = entry.options if with_values else entry.options | entry.graph_options
            reading.options = ReadOptions.of(defaults | given)
            return read_matrix(folder.fetch(entry), reading)
        return folder.dimacs_graph(entry).as_matrix(reading)
    return read_matrix(source, reading)


def load_graph(source: Input, weighted: bool = False, **options: Any) -> tuple[BipartiteGraph, Reading]:
    """The graph, and the account of how it was read."""
    matrix = load(source, weighted, **options)
    return matrix.as_graph(weighted), matrix.reading


def load_cells(
    source: Input, keeps_unknown: bool, options: Options
) -> tuple[BipartiteGraph, sparse.csr_array, Reading]:
    """The same, with the cells that are missing. Unless those are kept, they are no edge like any other."""
    matrix = load(source, False, absent="unknown" if keeps_unknown else "zero", **options)
    graph = matrix.as_graph()
    return graph, matrix.unknown_cells(graph), matrix.reading


def given_graph(
    source: Input, weighted: bool, options: Options, keeps_entries: bool = False
) -> BipartiteGraph:
    if isinstance(source, BipartiteGraph) and not (options or (weighted and source.entries is not None)):
        return source
    return load(source, weighted, **options).as_graph(weighted, keeps_entries)


def read_graph(source: Input, *, weighted: bool = False, **options: object) -> BipartiteGraph:
    """Read a bipartite graph from a file, the catalogue, or memory.

    `source` is a path (``-`` for standard input), a catalogue name, a NumPy or SciPy array, a pandas or
    polars frame, a Series, AnnData, a NetworkX graph, a list of pairs, or a list or dictionary of sets. It
    is never modified. Every nonzero entry of a matrix is an edge, or with ``threshold`` every one of at
    least that. With `weighted`, the entries are the edges' weights.

    A file's format is told from its content. The `options` override each guess, and have the names of the
    command line's: ``input_format``, ``encoding``, ``separator``, ``decimal``, ``comments``, ``skip_lines``,
    ``skip_footer``, ``header``, ``header_rows``, ``counts``, ``row_labels``, ``columns``, ``values``,
    ``skip_columns``, ``split``, ``weight_column``, ``threshold``, ``na``, ``unordered``, ``variable``,
    ``sheet``, ``member``, ``adjacency``, ``data_dir`` and ``mirror``. The logger ``nfbench`` gets a line that
    says what was read and what was left out, and a warning if a guess was close.

    >>> read_graph([[1, 1, 0], [0, 1, 0]])
    BipartiteGraph(2 × 3, 3 edges)
    >>> read_graph({"ann": {"tea", "jam"}, "bob": {"tea"}})
    BipartiteGraph(2 × 2, 3 edges)
    >>> read_graph("hamming6-4", adjacency="lower")
    BipartiteGraph(64 × 64, 704 edges)
    """
    return given_graph(source, weighted, options, keeps_entries=True)
