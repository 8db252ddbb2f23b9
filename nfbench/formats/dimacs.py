"""DIMACS graph files, text and binary. The content decides which: some text files are named `.b`."""

import hashlib
import logging
import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from nfbench import limits
from nfbench.errors import excerpt, file_error
from nfbench.formats.source import Source
from nfbench.formats.text import Text, decode
from nfbench.graph import BipartiteGraph

_BINARY_START = re.compile(rb"[ \t]*(\d{1,9})[ \t]*\r?\n(?=[cp](?:\s|$))")
_PROBLEM = re.compile(r"p\s+\w+\s+(-?\d{1,30})\s+(-?\d{1,30})\s*", re.ASCII | re.IGNORECASE)
_EDGE = rb"[ \t]*[eE][ \t]+(\d{1,15})[ \t]+(\d{1,15})"
_OTHER_LINE = re.compile(rb"(?m)^(?!" + _EDGE + rb"[ \t]*$).+$")
_WEIGHTED_EDGE = re.compile(_EDGE + rb"[ \t]+[-+.\deE]+[ \t]*")
_ANY_EDGE = re.compile(rb"(?m)^" + _EDGE)

log = logging.getLogger("nfbench")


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


def _declared_size(text: Text, line: str, offset: int) -> tuple[int, int]:
    match = _PROBLEM.fullmatch(line.strip())
    if not match:
        raise text.error(f"expected 'p edge VERTICES EDGES', found {excerpt(line)}", offset)
    vertices, edges = int(match[1]), int(match[2])
    if problem := limits.size_problem(vertices, vertices, edges):
        raise text.error(problem, offset)
    return vertices, edges


def _read_preamble(text: Text) -> tuple[int, int, int]:
    """The declared vertices and edges, and the offset of the line that declares them."""
    for offset, line in text.lines():
        if line.strip()[:1].lower() == "p":
            return *_declared_size(text, line, offset), offset
        if line.strip()[:1].lower() not in ("", "c", "#", "%"):
            raise text.error(f"expected 'p edge VERTICES EDGES' before {excerpt(line)}", offset)
    raise text.error("there is no 'p edge VERTICES EDGES' line; is the file cut off?")


def _edge_lines(text: Text, start: int) -> bytes:
    """The body without its comments. Only unusual lines are looked at one by one."""
    pieces = []
    for match in _OTHER_LINE.finditer(text.data, start):
        pieces.append(text.data[start : match.start()])
        start, line = match.end(), match[0].decode().strip()
        if weighted := _WEIGHTED_EDGE.fullmatch(match[0]):
            pieces.append(b"%s %s" % weighted.groups())
        elif line[:1].lower() == "p":
            raise text.error("a second 'p' line", match.start())
        elif line[:1].lower() not in ("", "c", "#", "%") and line.split()[0].lower() != "n":
            raise text.error(f"expected 'e U V' with vertices from 1, found {excerpt(line)}", match.start())
    return b"".join([*pieces, text.data[start:]]).translate(None, b"eE").strip()


def _check_count(text: Text, header: int, declared: int, listed: int, graph: UndirectedGraph) -> None:
    # Real files count lines, distinct edges, or both directions of each edge.
    if declared in (listed, graph.edges, 2 * graph.edges):
        return
    cause = f"the header declares {declared} edges, but the file has {listed}"
    if listed < declared:
        raise text.error(f"{cause}; is it cut off?", header)
    log.warning("%s; all were read.", text.error(cause, header))


def parse_text(text: Text) -> UndirectedGraph:
    vertices, declared, header = _read_preamble(text)
    body = text.end_of_line(header)
    ends = np.fromstring(_edge_lines(text, body), np.int64, sep=" ")
    if len(outside := np.flatnonzero((ends < 1) | (ends > vertices))):
        line = next(islice(_ANY_EDGE.finditer(text.data, body), outside[0] // 2, None))
        raise text.error(f"vertex {ends[outside[0]]} is outside the range 1 to {vertices}", line.start())
    u, v = ends[0::2] - 1, ends[1::2] - 1
    graph = UndirectedGraph.from_pairs(vertices, u, v)
    _check_count(text, header, declared, len(u), graph)
    if loops := np.count_nonzero(u == v):
        log.warning("%s: left out %d edges from a vertex to itself.", text.name, loops)
    return graph


def is_binary(source: Source) -> bool:
    return _BINARY_START.match(source.data) is not None


def parse_binary(source: Source) -> UndirectedGraph:
    """A line with the preamble's length; the preamble; then each row of the lower triangle as bits."""
    start = _BINARY_START.match(source.data)
    assert start is not None
    body = start.end() + int(start[1])
    if body > len(source.data):
        raise file_error(source.name, "the file is cut off inside its preamble")
    preamble = Text(
        source.name, b"\n" + source.data[start.end() : body].decode("latin-1").encode(), "latin-1"
    )
    vertices, declared, header = _read_preamble(preamble)
    blocks, rest = divmod(vertices, 8)
    needed, present = (4 * blocks + rest) * (blocks + 1), len(source.data) - body
    if present < needed or source.data[body + needed :].strip():
        fault = "cut off" if present < needed else "damaged"
        cause = f"the file is {fault}: {vertices} vertices take {needed} bytes, but it has {present}"
        raise file_error(source.name, cause)
    row_starts = 8 * np.cumsum(np.append(0, np.arange(vertices) // 8 + 1))
    bits = np.flatnonzero(np.unpackbits(np.frombuffer(source.data, np.uint8, needed, body)))
    rows = np.searchsorted(row_starts, bits, side="right") - 1
    cols = bits - row_starts[rows]
    graph = UndirectedGraph.from_pairs(vertices, rows[cols < rows], cols[cols < rows])
    if declared not in (graph.edges, 2 * graph.edges):
        cause = f"the header declares {declared} edges, but the file has {graph.edges}; it is damaged"
        raise preamble.error(cause, header)
    return graph


def parse_dimacs(source: Source) -> UndirectedGraph:
    return parse_binary(source) if is_binary(source) else parse_text(decode(source))
