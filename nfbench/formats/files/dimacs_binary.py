"""DIMACS graphs in binary. The content decides: some text files are named `.b`."""

import re

import numpy as np

from nfbench.errors import file_error
from nfbench.formats.files import dimacs
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading, counted
from nfbench.formats.undirected import UndirectedGraph
from nfbench.formats.unpack.source import Source
from nfbench.formats.unpack.text import Text, decode

_START = re.compile(rb"[ \t]*(\d{1,9})[ \t]*\r?\n(?=[cp](?:\s|$))")
_PROBLEM_LINE = re.compile(rb"\np\s+\w+\s+\d+\s+\d")


def recognises(source: Source) -> bool:
    """A number on the first line and a 'c' on the second could also be a count above an edge list."""
    return bool(_START.match(source.data) and _PROBLEM_LINE.search(source.data, 0, 1_000_000))


def _parse(source: Source, reading: Reading) -> UndirectedGraph:
    """A line with the preamble's length; the preamble; then each row of the lower triangle as bits."""
    start = _START.match(source.data)
    assert start is not None
    body = start.end() + int(start[1])
    if body > len(source.data):
        raise file_error(source.name, "the file is cut off inside its preamble")
    preamble = Text(source.name, b"\n" + source.data[start.end() : body].decode("latin-1").encode())
    vertices, declared, header = dimacs.read_preamble(preamble)
    blocks, rest = divmod(vertices, 8)
    needed = (4 * blocks + rest) * (blocks + 1)
    present = len(source.data) - body
    if present < needed or source.data[body + needed :].strip():
        fault = "cut off" if present < needed else "damaged"
        cause = f"the file is {fault}: {vertices} vertices take {needed} bytes, but it has {present}"
        raise file_error(source.name, cause)
    row_starts = 8 * np.cumsum(np.append(0, np.arange(vertices) // 8 + 1))
    bits = np.flatnonzero(np.unpackbits(np.frombuffer(source.data, np.uint8, needed, body)))
    rows = np.searchsorted(row_starts, bits, side="right") - 1
    cols = bits - row_starts[rows]
    graph = UndirectedGraph.from_pairs(vertices, rows[cols < rows], cols[cols < rows])
    if loops := int(np.count_nonzero(rows == cols)):
        reading.warn(f"left out {counted(loops, 'edge')} from a vertex to itself.")
    # A converted file keeps its source's count, which may include loops and repeats. Its length is checked
    # above.
    if declared not in (graph.edges, graph.edges + loops, 2 * graph.edges, 2 * graph.edges + loops):
        cause = f"the header declares {declared} edges, but the file has {graph.edges}"
        if declared < graph.edges or (cols > rows).any():
            raise preamble.error(f"{cause}; it is damaged", header)
        reading.warn(f"{cause}; it may count repeated ones, or else the file is damaged.")
    return graph


def read(source: Source, reading: Reading) -> LabelledMatrix:
    reading.facts["format"] = "DIMACS binary"
    return _parse(source, reading).as_matrix(reading)


def parse_dimacs(source: Source, reading: Reading | None = None) -> UndirectedGraph:
    """A file that is known to be DIMACS, in binary or as text."""
    reading = reading or Reading(source.name)
    return _parse(source, reading) if _START.match(source.data) else dimacs.parse(decode(source), reading)
