"""Pajek's .net. `*Vertices 13 7` makes the first 7 of 13 vertices the rows.

NetworkX's reader refuses that line, and merges vertices that share a label, so the lines are read here.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.errors import excerpt
from nfbench.formats.labels import distinct_labels
from nfbench.formats.matrix import LabelledMatrix, labelled
from nfbench.formats.objects.networkx_graphs import from_network_file
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_START = re.compile(
    rb"(?i)(?:[ \t]*(?:%.*|\*(?!vertices)[a-z]+\b.*)?\n)*+"
    rb"[ \t]*\*vertices[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?"
)
_VERTEX = re.compile(r'\s*(\d+)\s*(?:"(.*?)"(?!\S)|(\S*))')
Link = tuple[int, int, float, bool]  # two vertices from 0, a weight, and whether it is directed


def recognises(text: Text) -> bool:
    return _START.match(text.head) is not None


def _links(section: str, fields: list[str], row: int, first_column: int) -> Iterator[Link]:
    is_directed = not section.startswith("*edges")
    if section == "*matrix":
        yield from ((row, first_column + k, float(x), True) for k, x in enumerate(fields) if float(x))
    elif section in ("*edgeslist", "*arcslist"):
        yield from ((int(fields[0]) - 1, int(v) - 1, 1.0, is_directed) for v in fields[1:])
    elif section in ("*edges", "*arcs"):
        has_weight = len(fields) > 2 and re.match(r"[-+.\d]", fields[2])
        yield int(fields[0]) - 1, int(fields[1]) - 1, float(fields[2]) if has_weight else 1.0, is_directed


def _parse(text: Text, start: int, size: int, rows: int) -> tuple[list[Any], list[Link]]:
    names = dict[int, str]()
    links = list[Link]()
    section = "*vertices"
    row = 0
    for offset, line in text.lines(text.end_of_line(start)):
        if not (fields := line.split()) or fields[0].startswith("%"):
            continue
        if fields[0].startswith("*"):
            section = fields[0].lower()
            row = 0
            if section in ("*network", "*partition", "*vector", "*permutation", "*cluster"):
                break  # A project file goes on with other objects.
            if section not in ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix"):
                raise text.error(f"Pajek has no section {excerpt(fields[0])}", offset)
            continue
        try:
            found = list(_links(section, fields, row, rows))
            if section == "*vertices" and (vertex := _VERTEX.match(line)):
                names[int(vertex[1])] = vertex[2] or vertex[3]
            elif section == "*vertices" or not all(
                0 <= min(u, v) <= max(u, v) < size for u, v, _, _ in found
            ):
                raise ValueError
        except (ValueError, IndexError):
            raise text.error(f"expected vertices from 1 to {size}, found {excerpt(line)}", offset) from None
        if rows and any((u < rows) == (v < rows) for u, v, _, _ in found):
            raise text.error(f"this joins two vertices of the same side: {excerpt(line)}", offset)
        links += found
        row += 1
    if section == "*vertices" or (section == "*matrix" and row < (rows or size)):
        raise text.error("the edges are missing; is the file cut off?")
    return [names.get(k) or str(k) for k in range(1, size + 1)], links


def read(text: Text, reading: Reading) -> LabelledMatrix:
    start = _START.match(text.data)
    assert start is not None
    size, rows = int(start[1]), int(start[2] or 0)
    reading.check_size(size, size - rows)
    labels, links = _parse(text, start.end(), size, rows)
    reading.facts["format"] = "Pajek"
    if not rows:
        import networkx

        labels = distinct_labels(labels, "vertex", reading)
        directed = any(link[3] for link in links)
        graph = networkx.MultiDiGraph() if directed else networkx.MultiGraph()
        graph.add_nodes_from(labels)
        links += [(v, u, weight, True) for u, v, weight, is_arc in links if directed and not is_arc]
        graph.add_weighted_edges_from((labels[u], labels[v], weight) for u, v, weight, _ in links)
        return from_network_file(graph, reading)
    u, v, weights, _ = np.array(links, float).reshape(-1, 4).T
    ends = np.minimum(u, v).astype(int), np.maximum(u, v).astype(int) - rows
    reading.taken_as = "a two-mode network"
    sides = distinct_labels(labels[:rows], "row", reading), distinct_labels(labels[rows:], "column", reading)
    return labelled(sparse.coo_array((weights, ends), shape=(rows, size - rows)), reading, *sides)
