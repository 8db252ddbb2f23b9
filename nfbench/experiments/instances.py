"""The graphs of an experiment, grouped into the rows of its table."""

import functools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from nfbench import limits
from nfbench.datasets.catalogue import dimacs_entries
from nfbench.datasets.folder import DataFolder, entry_unless_file
from nfbench.datasets.random_graphs import random_graph
from nfbench.errors import UsageError
from nfbench.formats.dimacs import UndirectedGraph, parse_dimacs
from nfbench.formats.source import read_source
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

    @property
    def size(self) -> int:
        return sum(self.shape) + round(self.shape[0] * self.shape[1] * self.density)

    def load(self) -> BipartiteGraph:
        return _recent_random_graph(self.shape, self.density, self.seed, self.index)


@dataclass(frozen=True)
class Row:
    """One line of a table: its JSON keys, and the graphs whose figures it averages."""

    keys: dict[str, Any]
    instances: tuple[Instance, ...]


def undirected_row(name: str, undirected: UndirectedGraph, adjacency: str) -> Row:
    graph = undirected.as_bipartite(adjacency)
    keys = {"instance": name, "adjacency": adjacency, "shape": list(graph.shape), "edges": graph.edges}
    return Row(keys, (LoadedInstance(graph),))


def dimacs_row(name: str, adjacency: str, folder: DataFolder) -> Row:
    """The row for a catalogue name or a DIMACS file."""
    if entry := entry_unless_file(name):
        return undirected_row(entry.name, folder.dimacs_graph(entry), adjacency)
    graph = parse_dimacs(read_source(name))
    stem = re.sub(r"(?i)(\.(clq|col|b|gz|bz2|xz))+$", "", Path(name).name) or name
    # A catalogue name brings the paper's figures with it, so another graph may not borrow one.
    impostor = stem in dimacs_entries() and dimacs_entries()[stem].fingerprint != graph.fingerprint
    return undirected_row(f"{stem} (file)" if impostor else stem, graph, adjacency)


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


def random_row(shape: tuple[int, int], density: float, graphs: int, seed: int) -> Row:
    if not 0 <= density <= 1:
        raise UsageError(f"a density is between 0 and 1, not {density}")
    if problem := limits.size_problem(*shape, round(shape[0] * shape[1] * density)):
        raise UsageError(f"random graphs of {shape[0]} × {shape[1]}: {problem}")
    instances = tuple(RandomInstance(shape, float(density), seed, index) for index in range(graphs))
    return Row({"density": float(density), "shape": list(shape)}, instances)
