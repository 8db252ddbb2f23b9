"""The list of objects that nfbench reads, and telling which one it has been given."""

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.formats.files.variables import choose
from nfbench.formats.grid.base import Content
from nfbench.formats.labels import distinct_labels
from nfbench.formats.matrix import LabelledMatrix, labelled
from nfbench.formats.objects.arrays import as_table, from_array, from_arrow, read_frame
from nfbench.formats.objects.collections import from_collection
from nfbench.formats.objects.networkx_graphs import from_networkx
from nfbench.formats.objects.pandas_frames import PandasFrame, series_as_frame
from nfbench.formats.reading import Reading
from nfbench.graph import BipartiteGraph


def is_instance(data: Any, class_path: str) -> bool:
    """Without importing the library: if it is not loaded, `data` is not one of its objects."""
    module, _, name = class_path.partition(".")
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _from_graph(graph: BipartiteGraph, reading: Reading) -> LabelledMatrix:
    values = graph.to_scipy(bool)
    if (known := graph.entries if graph.weights is None else graph.weights) is not None:
        values.data = known
    reading.taken_as = "a graph"
    if reading.with_values or reading.options.threshold is not None:
        return labelled(values, reading, graph.row_labels, graph.col_labels)
    return LabelledMatrix(values, graph.row_labels, graph.col_labels, reading, is_listed=True)


def _from_anndata(data: Any, reading: Reading) -> LabelledMatrix:
    absent = [name for name in ("X", "raw") if getattr(data, name) is None]
    names = [name for name in ("X", *data.layers, "raw") if name and name not in absent]
    name = choose("variable", names, ["X"] if "X" in names else names, reading)
    holder = data.raw if name == "raw" and name not in data.layers else data  # It has its own variables.
    values = data.layers[name] if name in data.layers and name != "X" else holder.X
    values = values.to_memory() if hasattr(values, "to_memory") else values
    reading.taken_as = "AnnData"
    reading.details = f"{name}, observations × variables"
    rows = distinct_labels(data.obs_names.tolist(), "row", reading)
    cols = distinct_labels(holder.var_names.tolist(), "column", reading)
    return labelled(values if sparse.issparse(values) else np.asarray(values), reading, rows, cols)


_READERS: dict[str, Callable[[Any, Reading], Content]] = {
    "networkx.Graph": from_networkx,
    "pandas.DataFrame": lambda frame, reading: read_frame(PandasFrame.of(frame), reading, frame),
    "pandas.Series": lambda series, reading: read_frame(series_as_frame(series, reading), reading),
    "polars.DataFrame": lambda frame, reading: from_arrow(frame.to_arrow(), reading, original=frame),
    "polars.LazyFrame": lambda frame, reading: from_arrow(
        frame.collect().to_arrow(), reading, original=frame
    ),
    "pyarrow.Table": from_arrow,
    "anndata.AnnData": _from_anndata,
}


def _as_numbers(rows: Any) -> np.ndarray | None:
    """The rows as a matrix, if they are numbers and of one length. None among numbers is missing."""
    if any(isinstance(row, set | frozenset | Mapping) for row in rows[:1]):
        return None
    try:
        values = np.asarray(rows)
        holds_objects = values.dtype == object and values.ndim == 2
        has_gaps = holds_objects and not any(isinstance(x, str) for x in values.flat)
        return values.astype(float) if has_gaps else values if values.dtype.kind in "biufc" else None
    except (ValueError, TypeError):
        return None


def _are_pairs(rows: Any, values: np.ndarray, reading: Reading) -> bool:
    """Tuples of two whole numbers are edges.

    Lists of them, and any numbers that are wanted as such, are not.
    """
    is_open = not (
        reading.with_values or reading.options.input_format or reading.options.threshold is not None
    )
    are_whole_pairs = values.dtype.kind in "iu" and values.shape[1:] == (2,)
    are_ids = are_whole_pairs and values.min() >= 0 and values.max() > 1
    return is_open and are_ids and all(isinstance(row, tuple) for row in rows)


def _filled(masked: Any) -> np.ndarray:
    """A masked number is missing."""
    if masked.dtype.kind in "biuf" and np.ma.is_masked(masked):
        return masked.astype(np.result_type(masked.dtype, np.float32)).filled(np.nan)
    return masked.filled(0)


def _as_objects(rows: Any, reading: Reading) -> np.ndarray:
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows) or len(set(map(len, rows))) > 1:
        raise reading.error("expected rows of one length")
    values = np.empty((len(rows), len(rows[0]) if rows else 0), object)
    for i, row in enumerate(rows):
        values[i] = np.fromiter(row, object, len(row))
    return values


def read_object(data: Any, reading: Reading) -> Content:
    if isinstance(data, BipartiteGraph):
        return _from_graph(data, reading)
    for class_path, read in _READERS.items():
        if is_instance(data, class_path):
            return read(data, reading)
    if sparse.issparse(data):
        return labelled(data, reading)
    if reading.wants_gaps and isinstance(data, np.ndarray):  # Any cell is a value, so nothing is converted.
        return from_array(data, reading)
    if (
        reading.wants_gaps
        and isinstance(data, list | tuple)
        and not any(isinstance(row, Mapping) for row in data[:1])
    ):
        return as_table(_as_objects(data, reading), reading, data)
    if isinstance(data, np.ma.MaskedArray):
        data = _filled(data)
    if hasattr(data, "__array__") or isinstance(data, memoryview):
        if (data := np.asarray(data)).dtype != object or not data.ndim:
            return from_array(data, reading)
        data = data.tolist()
    if isinstance(data, bytes) or not isinstance(data, Iterable) or hasattr(data, "read"):
        wanted = "a path, an array, a frame, a NetworkX graph, or a collection of pairs or sets"
        raise reading.error(f"expected {wanted}, not {type(data).__name__}")
    if type(data).__name__.endswith("EdgeView"):  # NetworkX's is a mapping as well.
        data = list(data)
    if isinstance(data, Mapping):
        return from_collection(data, reading)
    rows = sorted(data, key=repr) if isinstance(data, set | frozenset) else list(data)
    values = _as_numbers(rows)
    if values is None or _are_pairs(rows, values, reading):
        return from_collection(rows, reading)
    return from_array(values, reading)
