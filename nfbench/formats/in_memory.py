"""Arrays, sparse arrays, NetworkX graphs and pandas frames. None of them is modified."""

import sys
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.formats.arrays import from_array
from nfbench.formats.matrix import LabelledMatrix, Reading, labelled
from nfbench.graph import BipartiteGraph


def _is_instance(data: Any, module: str, class_name: str) -> bool:
    """Without importing the library: if it is not loaded, `data` is not one of its objects."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], class_name))


def _sides(graph: Any, reading: Reading) -> tuple[list[Any], list[Any]] | None:
    side_of = dict(graph.nodes(data="bipartite"))
    unmarked = [node for node, side in side_of.items() if side is None]
    if len(unmarked) == len(side_of):
        return None
    if unmarked:
        raise reading.error(f"some nodes have a 'bipartite' attribute, but {unmarked[0]!r} has none")
    kinds = list(dict.fromkeys(side_of.values()))
    if len(kinds) > 2:
        raise reading.error(f"the 'bipartite' attribute has more than two values: {kinds[:3]}")
    first = 0 if set(kinds) <= {0, 1} else kinds[0]
    return [n for n in side_of if side_of[n] == first], [n for n in side_of if side_of[n] != first]


def _from_networkx(graph: Any, reading: Reading) -> LabelledMatrix:
    sides = _sides(graph, reading)
    rows, cols = sides or (list(graph), list(graph))
    row_of, col_of = ({node: k for k, node in enumerate(nodes)} for nodes in (rows, cols))
    entries = []
    for u, v, weight in graph.edges(data=reading.options.weight_column or "weight", default=1):
        both_ways = u != v and (sides is not None or not graph.is_directed())
        pairs = [(a, b) for a, b in [(u, v), (v, u)][: 1 + both_ways] if a in row_of and b in col_of]
        if not pairs:
            raise reading.error(f"the edge ({u!r}, {v!r}) joins two nodes of the same side")
        entries += [(row_of[a], col_of[b], weight if reading.with_values else 1) for a, b in pairs]
    try:
        i, j, weights = np.array(entries, float).reshape(-1, 3).T
    except (TypeError, ValueError):
        raise reading.error("an edge's weight is not a number") from None
    values = sparse.coo_array((weights, (i.astype(int), j.astype(int))), shape=(len(rows), len(cols)))
    return labelled(values, reading, rows, cols)


def from_memory(data: Any, reading: Reading) -> LabelledMatrix:
    if isinstance(data, BipartiteGraph):
        values = data.to_scipy()
        values.data = values.data if data.weights is None else data.weights.copy()
        return labelled(values, reading, data.row_labels, data.col_labels)
    if _is_instance(data, "networkx", "Graph"):
        return _from_networkx(data, reading)
    if _is_instance(data, "pandas", "DataFrame"):
        from nfbench.formats.frames import from_pandas

        return from_pandas(data, reading)
    if sparse.issparse(data):
        return labelled(data, reading)
    try:
        values = np.asarray(data.filled(0) if np.ma.isMaskedArray(data) else data)
    except ValueError:
        raise reading.error("its rows differ in length") from None
    if values.ndim == 0:
        wanted = "a path, an array, a sparse array, a NetworkX graph or a DataFrame"
        raise reading.error(f"expected {wanted}, not {type(data).__name__}")
    return from_array(values, reading)
