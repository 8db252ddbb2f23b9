"""The graphs of an experiment, grouped into the rows of its table."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from nfbench import limits
from nfbench.datasets.catalogue import Entry, dimacs_entries
from nfbench.datasets.folder import DataFolder, entry_unless_file
from nfbench.datasets.random_graphs import random_graph
from nfbench.errors import UsageError
from nfbench.formats.files.dimacs_binary import parse_dimacs
from nfbench.formats.options import ReadOptions
from nfbench.formats.reading import JsonObject, Reading
from nfbench.formats.unpack.source import read_source
from nfbench.graph import BipartiteGraph


class Instance(Protocol):
    @property
    def size(self) -> int:
        """Vertices plus edges, roughly."""

    def load(self) -> BipartiteGraph: ...


@dataclass(frozen=True, eq=False)
class LoadedInstance:
    graph: BipartiteGraph

    @property
    def size(self) -> int:
        return sum(self.graph.shape) + self.graph.edges

    def load(self) -> BipartiteGraph:
        return self.graph


# A graph's tasks run one after another, so a few graphs in memory are enough.
_recent_random_graph = functools.lru_cache(maxsize=4)(random_graph)


@dataclass(frozen=True)
class RandomInstance:
    shape: tuple[int, int]
    density: float
    seed: int
    index: int
    planted: tuple[int, int] | None = None

    @property
    def size(self) -> int:
        return sum(self.shape) + round(self.shape[0] * self.shape[1] * self.density)

    def load(self) -> BipartiteGraph:
        return _recent_random_graph(self.shape, self.density, self.seed, self.index, self.planted)


@dataclass(frozen=True)
class Row:
    """One line of a table: its JSON keys, and the graphs whose figures it averages."""

    keys: JsonObject
    instances: tuple[Instance, ...]


def _single_row(name: str, graph: BipartiteGraph, adjacency: str | None) -> Row:
    keys = {"instance": name, "adjacency": adjacency, "shape": list(graph.shape), "edges": graph.edges}
    unlabelled = BipartiteGraph(*graph.csr, graph.shape)
    return Row(
        {key: value for key, value in keys.items() if value is not None}, (LoadedInstance(unlabelled),)
    )


def catalogue_row(entry: Entry, adjacency: str, folder: DataFolder) -> Row:
    return _single_row(entry.name, folder.dimacs_graph(entry).as_bipartite(adjacency), adjacency)


def matrix_row(name: str, source: str | Path, folder: DataFolder, options: JsonObject) -> Row:
    """The row for anything that `solve` reads."""
    from nfbench.datasets.inputs import load

    matrix = load(source, False, folder.path, folder.mirror, **options)
    return _single_row(name, matrix.as_graph(), matrix.reading.facts.get("adjacency"))


def dimacs_row(name: str, adjacency: str, folder: DataFolder) -> Row:
    """The row for a catalogue name or a DIMACS file."""
    if entry := entry_unless_file(name):
        return catalogue_row(entry, adjacency, folder)
    source = read_source(name)
    reading = Reading(source.name, ReadOptions(adjacency=adjacency))
    graph = parse_dimacs(source, reading)
    stem = re.sub(r"(?i)(\.(clq|col|b|gz|bz2|xz))+$", "", Path(name).name) or name
    # A catalogue name brings the paper's figures with it, so another graph may not borrow one.
    impostor = stem in dimacs_entries() and dimacs_entries()[stem].fingerprint != graph.fingerprint
    return _single_row(f"{stem} (file)" if impostor else stem, graph.as_matrix(reading).as_graph(), adjacency)


def parse_shape(size: str) -> tuple[int, int]:
    """
    >>> parse_shape("100"), parse_shape("50x200")
    ((100, 100), (50, 200))
    """
    match = re.fullmatch(r"\s*(\d{1,30})\s*(?:[xX×]\s*(\d{1,30})\s*)?", size)
    shape = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if min(shape) < 1:
        raise UsageError(f"a size is N or MxN with both at least 1, such as 100 or 50x200, not {size!r}")
    return shape


def random_row(
    shape: tuple[int, int], density: float, graphs: int, seed: int, planted: tuple[int, int] | None = None
) -> Row:
    if not 0 <= density <= 1:
        raise UsageError(f"a density is between 0 and 1, not {density}")
    if problem := limits.size_problem(*shape, round(shape[0] * shape[1] * density)):
        raise UsageError(f"random graphs of {shape[0]} × {shape[1]}: {problem}")
    keys: JsonObject = {"density": float(density), "shape": list(shape)}
    if planted:
        if planted[0] > shape[0] or planted[1] > shape[1]:
            raise UsageError("a block of {} × {} does not fit in {} × {}".format(*planted, *shape))
        keys = {
            "instance": "planted {}x{}, density {:g}".format(*planted, density),
            "planted": list(planted),
        } | keys
    return Row(keys, tuple(RandomInstance(shape, float(density), seed, k, planted) for k in range(graphs)))
