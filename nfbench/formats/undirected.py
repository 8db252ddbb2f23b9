"""Undirected graphs, as the DIMACS files and the catalogue hold them."""

import hashlib
from dataclasses import dataclass

import numpy as np

from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading
from nfbench.graph import BipartiteGraph


@dataclass(frozen=True)
class UndirectedGraph:
    """Edges (low[k], high[k]) with low < high, numbered from 0, sorted and distinct."""

    vertices: int
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def from_pairs(cls, vertices: int, u: np.ndarray, v: np.ndarray) -> "UndirectedGraph":
        codes = np.sort((np.minimum(u, v).astype(np.int64) * vertices + np.maximum(u, v))[u != v])
        low, high = np.divmod(codes[np.diff(codes, prepend=-1) > 0], max(vertices, 1))
        return cls(vertices, low.astype(np.int32), high.astype(np.int32))

    @classmethod
    def from_matrix(cls, adjacency: np.ndarray) -> "UndirectedGraph":
        return cls.from_pairs(len(adjacency), *np.nonzero(np.triu(adjacency, 1)))

    @property
    def edges(self) -> int:
        return len(self.low)

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the edges as little-endian uint32 pairs: the same for the text and binary forms."""
        return hashlib.sha256(np.column_stack([self.low, self.high]).astype("<u4").tobytes()).hexdigest()

    def as_bipartite(self, adjacency: str) -> BipartiteGraph:
        """The `full` adjacency matrix or its strictly `lower` triangle, labelled from 1."""
        rows, cols = self.high, self.low
        if adjacency == "full":
            rows, cols = np.concatenate([rows, cols]), np.concatenate([cols, rows])
        labels = range(1, self.vertices + 1)
        return BipartiteGraph.from_edges(rows, cols, (self.vertices, self.vertices), labels, labels)

    def as_matrix(self, reading: Reading) -> LabelledMatrix:
        reading.facts.setdefault("format", "DIMACS")
        reading.facts["adjacency"] = adjacency = reading.options.adjacency
        reading.taken_as = "a DIMACS graph"
        reading.details = f"{adjacency} adjacency"
        bipartite = self.as_bipartite(adjacency)
        return LabelledMatrix(bipartite.to_scipy(bool), bipartite.row_labels, bipartite.col_labels, reading)
