"""NetworkX's graphs, and so the network formats."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from nfbench.formats.labels import distinct_labels
from nfbench.formats.matrix import LabelledMatrix, labelled
from nfbench.formats.reading import Reading
from nfbench.formats.sides import two_colours
from nfbench.graph import Label

if TYPE_CHECKING:
    import networkx

Sides = tuple[list[Label], list[Label]]


def _sides_by(attribute: str, graph: "networkx.Graph") -> Sides:
    """Raises ValueError with the cause if the attribute does not give two sides."""
    side_of = dict(graph.nodes(data=attribute))
    for node in (node for node, side in side_of.items() if side is None):
        raise ValueError(f"some nodes have a {attribute!r} attribute, but {node!r} has none")
    kinds = list(dict.fromkeys(map(str, side_of.values())))
    if len(kinds) > 2:
        raise ValueError(f"the {attribute!r} attribute has more than two values: {kinds[:3]}")
    is_one = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}
    is_column = {kind: is_one.get(kind.lower(), kind != kinds[0]) for kind in kinds}
    if len(set(is_column.values())) < len(kinds):  # such as 1 and 2
        is_column = {kind: kind != min(kinds) for kind in kinds}
    rows, cols = ([node for node, side in side_of.items() if is_column[str(side)] == k] for k in (0, 1))
    return rows, cols


def _marked_sides(graph: "networkx.Graph", reading: Reading) -> Sides | None:
    if all(side is None for _, side in graph.nodes(data="bipartite")):
        return None
    try:
        reading.details = "sides by the 'bipartite' attribute"
        return _sides_by("bipartite", graph)
    except ValueError as error:
        raise reading.error(str(error)) from None


def _found_sides(graph: "networkx.Graph", reading: Reading) -> Sides | None:
    """By igraph's `type`, by the arrows' direction, or by two-colouring."""
    nodes, edges = list(graph), list(graph.edges())
    try:
        rows, cols = _sides_by("type", graph)
        first = set(rows)
        if all((u in first) != (v in first) for u, v in edges):
            reading.details = "sides by the 'type' attribute"
            return rows, cols
    except ValueError:
        pass
    heads = {v for _, v in edges}
    if graph.is_directed() and not any(u in heads for u, _ in edges):
        reading.details = "from rows to columns"
        return [node for node in nodes if node not in heads], [node for node in nodes if node in heads]
    number = {node: k for k, node in enumerate(nodes)}
    u, v = np.array([(number[u], number[v]) for u, v in edges], np.int64).reshape(-1, 2).T
    is_column, is_odd = two_colours(u, v, len(nodes))
    if is_odd.any():
        reading.warn("the graph has no two sides, so each vertex is both a row and a column.")
        return None
    reading.details = "sides by two-colouring"
    rows, cols = ([nodes[k] for k in np.flatnonzero(is_column == side)] for side in (False, True))
    return rows, cols


def _as_matrix(graph: "networkx.Graph", sides: Sides | None, reading: Reading) -> LabelledMatrix:
    rows, cols = sides or (list(graph), list(graph))
    row_of, col_of = ({node: k for k, node in enumerate(nodes)} for nodes in (rows, cols))
    places = []
    weights = []
    options = reading.options
    for u, v, weight in graph.edges(data=options.weight_column or "weight", default=1):
        both_ways = u != v and (sides is not None or not graph.is_directed())
        pairs = [(a, b) for a, b in [(u, v), (v, u)][: 1 + both_ways] if a in row_of and b in col_of]
        if not pairs:
            raise reading.error(f"the edge ({u!r}, {v!r}) joins two nodes of the same side")
        places += [(row_of[a], col_of[b]) for a, b in pairs]
        weights += [weight] * len(pairs)
    are_wanted = reading.with_values or options.threshold is not None
    try:
        values = np.array(weights, float).reshape(len(places))
    except (TypeError, ValueError, OverflowError):
        if are_wanted:
            raise reading.error("an edge's weight is not a number") from None
        values = np.full(len(places), np.nan)
    matrix = sparse.coo_array(
        (values, np.array(places, np.int64).reshape(-1, 2).T), shape=(len(rows), len(cols))
    )
    reading.taken_as = "a network"
    reading.details = reading.details if sides else "its adjacency matrix"
    if are_wanted:
        result = labelled(matrix, reading, rows, cols)
    else:
        result = LabelledMatrix(matrix.tocsr(), rows, cols, reading, is_listed=True)
    result.may_be_unordered = sides is None
    return result


def from_networkx(graph: "networkx.Graph", reading: Reading) -> LabelledMatrix:
    """Split by the `bipartite` attribute if there is one, and otherwise the adjacency matrix."""
    return _as_matrix(graph, _marked_sides(graph, reading), reading)


def from_network_file(graph: "networkx.Graph", reading: Reading) -> LabelledMatrix:
    """The sides are sought if they are not marked, and nodes go by their names rather than their ids."""
    reading.know(unordered=False)
    if reading.options.weight_column is None:
        keys = dict.fromkeys(key for _, _, data in graph.edges(data=True) for key in data)
        reading.know(weight_column=next((key for key in ("weight", "Weight", "value") if key in keys), None))
    matrix = _as_matrix(graph, _marked_sides(graph, reading) or _found_sides(graph, reading), reading)
    key = next(
        (key for key in ("label", "name", "Label") if all(key in data for _, data in graph.nodes(data=True))),
        None,
    )
    matrix.row_labels, matrix.col_labels = (
        distinct_labels([str(graph.nodes[node][key] if key else node) for node in nodes], side, reading)
        for nodes, side in ((matrix.row_labels, "row"), (matrix.col_labels, "column"))
    )
    matrix.may_be_unordered = False
    return matrix


def is_node_links(data: Any) -> bool:
    """JSON as NetworkX and D3 write it."""
    links = data.get("links", data.get("edges")) if isinstance(data, dict) else None
    are_links = isinstance(links, list) and all(
        isinstance(one, dict) and {"source", "target"} <= one.keys() for one in links
    )
    nodes = data.get("nodes") if are_links else None
    return isinstance(nodes, list) and all(isinstance(one, dict) for one in nodes)


def from_node_links(data: Any, reading: Reading) -> LabelledMatrix:
    import networkx

    graph = networkx.MultiDiGraph() if data.get("directed") else networkx.MultiGraph()
    graph.add_nodes_from((str(node.get("id", k)), node) for k, node in enumerate(data["nodes"]))
    links = data["links" if "links" in data else "edges"]
    graph.add_edges_from((str(link["source"]), str(link["target"]), None, link) for link in links)
    return from_network_file(graph, reading)
