"""DIMACS graphs as text: a line `p edge VERTICES EDGES`, then `e U V` for each edge."""

import re
from itertools import islice

import numpy as np

from nfbench import limits
from nfbench.errors import excerpt
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading, counted
from nfbench.formats.undirected import UndirectedGraph
from nfbench.formats.unpack.text import Text

# Comments, then the problem line; or, in a file that has lost that line, its edges.
_START = re.compile(
    rb"(?:[ \t]*(?:[cC](?:[ \t].*)?|[#%].*)?\n)*+[ \t]*"
    rb"(?:[pP][ \t]+(?:(?i:edges?|col|clq)[ \t]+-?\d|[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*\ne[ \t])"
    rb"|(?:e \d+ \d+\n){3})"
)
_PROBLEM = re.compile(r"p\s+\w+\s+(-?\d{1,30})\s+(-?\d{1,30})\s*", re.ASCII | re.IGNORECASE)
_EDGE = rb"[ \t]*[eE][ \t]+(\d{1,15})[ \t]+(\d{1,15})"
_OTHER_LINE = re.compile(rb"(?m)^(?!" + _EDGE + rb"[ \t]*$).+$")
_WEIGHTED_EDGE = re.compile(_EDGE + rb"[ \t]+[-+.\deE]+[ \t]*")
_ANY_EDGE = re.compile(rb"(?m)^" + _EDGE)


def recognises(text: Text) -> bool:
    return _START.match(text.data) is not None


def _declared_size(text: Text, line: str, offset: int) -> tuple[int, int]:
    match = _PROBLEM.fullmatch(line.strip())
    if not match:
        raise text.error(f"expected 'p edge VERTICES EDGES', found {excerpt(line)}", offset)
    vertices, edges = int(match[1]), int(match[2])
    if problem := limits.size_problem(vertices, vertices, edges):
        raise text.error(problem, offset)
    return vertices, edges


def read_preamble(text: Text) -> tuple[int, int, int]:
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
        start = match.end()
        line = match[0].decode().strip()
        if weighted := _WEIGHTED_EDGE.fullmatch(match[0]):
            pieces.append(b"%s %s" % weighted.groups())
        elif line[:1].lower() == "p":
            raise text.error("a second 'p' line", match.start())
        elif line[:1].lower() not in ("", "c", "#", "%") and line.split()[0].lower() != "n":
            raise text.error(f"expected 'e U V' with vertices from 1, found {excerpt(line)}", match.start())
    return b"".join([*pieces, text.data[start:]]).translate(None, b"eE").strip()


def _check_count(
    text: Text, header: int, declared: int, listed: int, graph: UndirectedGraph, reading: Reading
) -> None:
    # Real files count lines, distinct edges, or both directions of each edge.
    if declared in (listed, graph.edges, 2 * graph.edges):
        return
    cause = f"the header declares {declared} edges, but the file has {listed}"
    if listed < declared:
        raise text.error(f"{cause}; is it cut off?", header)
    reading.warn(f"{cause}; all were read.")


def parse(text: Text, reading: Reading) -> UndirectedGraph:
    vertices, declared, header = read_preamble(text)
    body = text.end_of_line(header)
    ends = np.fromstring(_edge_lines(text, body), np.int64, sep=" ")
    if len(outside := np.flatnonzero((ends < 1) | (ends > vertices))):
        line = next(islice(_ANY_EDGE.finditer(text.data, body), outside[0] // 2, None))
        raise text.error(f"vertex {ends[outside[0]]} is outside the range 1 to {vertices}", line.start())
    u, v = ends[0::2] - 1, ends[1::2] - 1
    graph = UndirectedGraph.from_pairs(vertices, u, v)
    _check_count(text, header, declared, len(u), graph, reading)
    if loops := np.count_nonzero(u == v):
        reading.warn(f"left out {counted(int(loops), 'edge')} from a vertex to itself.")
    return graph


def read(text: Text, reading: Reading) -> LabelledMatrix:
    reading.facts["format"] = "DIMACS"
    return parse(text, reading).as_matrix(reading)
