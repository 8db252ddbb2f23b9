"""The front door for data: a path, a catalogue name, or something already in memory."""

import os
from pathlib import Path
from typing import Any

from nfbench.datasets.folder import DataFolder, entry_unless_file
from nfbench.formats.detect import from_undirected, read_any
from nfbench.formats.in_memory import from_memory
from nfbench.formats.matrix import LabelledMatrix, Reading
from nfbench.formats.options import ReadOptions
from nfbench.formats.source import read_source
from nfbench.graph import BipartiteGraph


def load(
    source: Any, with_values: bool, data_dir: Path | None = None, mirror: str | None = None, **options: Any
) -> LabelledMatrix:
    """Read anything that `read_graph` takes. Without `with_values`, an edge list's weights are not read."""
    if isinstance(source, LabelledMatrix):
        return source
    reading = Reading("the input", ReadOptions.of(options), with_values)
    if not isinstance(source, str | os.PathLike):
        return from_memory(source, reading)
    if isinstance(source, str) and (entry := entry_unless_file(source)):
        reading.name, folder = entry.name, DataFolder.at(data_dir, mirror)
        if entry.is_matrix:
            return read_any(folder.fetch(entry), reading)
        return from_undirected(folder.dimacs_graph(entry), reading)
    file = read_source(source)
    reading.name = file.name
    return read_any(file, reading)


def read_graph(source: Any, *, weighted: bool = False, **options: Any) -> BipartiteGraph:
    """Read a bipartite graph from a file, the catalogue, or memory.

    `source` is a path (``-`` for standard input), a catalogue name, a NumPy array, a SciPy sparse array,
    a NetworkX graph or a pandas frame, and is never modified. Every nonzero entry of a matrix is an edge.
    With `weighted`, the entries are kept as the edges' weights.

    A file's format is told from its content. The `options` override each guess, and have the names of the
    command line's: ``input_format``, ``encoding``, ``separator``, ``decimal``, ``comments``, ``skip_lines``,
    ``header``, ``counts``, ``row_labels``, ``columns``, ``weight_column``, ``variable``, ``sheet``,
    ``adjacency``, ``data_dir`` and ``mirror``. Doubtful guesses are logged as warnings.

    >>> read_graph([[1, 1, 0], [0, 1, 0]])
    BipartiteGraph(2 × 3, 3 edges)
    >>> read_graph("hamming6-4", adjacency="lower")
    BipartiteGraph(64 × 64, 704 edges)
    """
    if isinstance(source, BipartiteGraph):
        return source
    return load(source, weighted, **options).as_graph(weighted)
