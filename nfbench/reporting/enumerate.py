"""A stream of bicliques in each output format. Arrow joins the labels, which are escaped once."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nfbench.formats.arrow_arrays import from_numpy, from_texts, text_scalar
from nfbench.formats.escaping import for_json
from nfbench.formats.labels import taken
from nfbench.formats.reading import JsonObject
from nfbench.graph import BipartiteGraph, Label
from nfbench.reporting.solve import label_list, quoted
from nfbench.reporting.table import csv_cell, to_json
from nfbench.search.answers import Answer, Answers, VertexSets

_LABELS_ON_SCREEN = 8
_TEXT = pa.large_string()


def _json_label(label: Label) -> str:
    return for_json(json.dumps(label, ensure_ascii=False, default=str))


class _Side:
    """One side's labels, as a format writes them."""

    def __init__(self, labels: Sequence[Label], escape: Callable[[Label], str]) -> None:
        self._labels, self._escape = labels, escape
        self._written = 0

    @cached_property
    def _escaped(self) -> pa.Array:
        return from_texts(map(self._escape, self._labels), _TEXT)

    def _take(self, vertices: np.ndarray) -> pa.Array:
        """A short list does not pay for escaping every label."""
        self._written += len(vertices)
        if self._written < len(self._labels) // 2:
            return from_texts(map(self._escape, taken(self._labels, vertices)), _TEXT)
        return self._escaped.take(from_numpy(vertices))

    def joined(self, sets: VertexSets, separator: str) -> pa.Array:
        ends, vertices = sets
        return _join_lists(ends, self._take(vertices), separator)

    def lines(self, sets: VertexSets, prefixes: pa.Array) -> pa.Array:
        """For each set, a line for each vertex, which starts with the set's prefix."""
        ends, vertices = sets
        owners = np.repeat(np.arange(len(prefixes)), np.diff(ends))
        return _join_lists(
            ends, _concatenate(prefixes.take(from_numpy(owners)), self._take(vertices), "\n"), ""
        )


def _join_lists(ends: np.ndarray, texts: pa.Array, separator: str) -> pa.Array:
    return pc.binary_join(pa.LargeListArray.from_arrays(from_numpy(ends), texts), text_scalar(separator))


def _concatenate(*pieces: pa.Array | str) -> pa.Array:
    texts = [text_scalar(piece) if isinstance(piece, str) else piece for piece in (*pieces, "")]
    return pc.binary_join_element_wise(*texts)


def _numbers(values: np.ndarray) -> pa.Array:
    return from_numpy(values).cast(_TEXT)


class BicliqueWriter:
    """`start`, then `batch` for each batch, then `end`."""

    def __init__(self, graph: BipartiteGraph, output_format: str) -> None:
        escapes: dict[str, Callable[[Label], str]] = {
            "text": quoted,
            "csv": lambda label: csv_cell(str(label)),
        }
        escape = escapes.get(output_format, _json_label)
        self._rows, self._cols = _Side(graph.row_labels, escape), _Side(graph.col_labels, escape)
        self._format, self._written = output_format, 0

    def start(self) -> bytes:
        return {"csv": b"biclique,side,label\n", "json": b'{\n  "bicliques": ['}.get(self._format, b"")

    def batch(self, answers: Answers) -> bytes:
        is_first = not self._written
        texts = self._texts(answers)
        self._written += len(texts)
        whole = _join_lists(np.array([0, len(texts)]), texts, "")[0].as_buffer().to_pybytes()
        return whole[1:] if is_first and self._format == "json" else whole  # without the first comma

    def end(self, keys: JsonObject) -> bytes:
        return f"\n  ],{to_json(keys)[1:]}".encode() if self._format == "json" else b""

    def _texts(self, answers: Answers) -> pa.Array:
        row_sets, col_sets = answers.row_sets, answers.col_sets
        sizes = answers.sizes()
        if self._format == "csv":
            numbers = _numbers(self._written + 1 + np.arange(len(sizes)))
            rows = self._rows.lines(row_sets, _concatenate(numbers, ",row,"))
            return _concatenate(rows, self._cols.lines(col_sets, _concatenate(numbers, ",col,")))
        rows, cols = self._rows.joined(row_sets, ", "), self._cols.joined(col_sets, ", ")
        edges = _numbers(sizes)
        if self._format == "text":
            a, b = (_numbers(np.diff(ends)) for ends, _ in (row_sets, col_sets))
            return _concatenate(a, " × ", b, " = ", edges, "\t", rows, "\t", cols, "\n")
        before, after = (",\n    ", "") if self._format == "json" else ("", "\n")
        return _concatenate(
            before + '{"rows": [', rows, '], "cols": [', cols, '], "edges": ', edges, "}" + after
        )


def on_screen(graph: BipartiteGraph, answer: Answer) -> str:
    rows = label_list([graph.row_labels[i] for i in answer.rows.tolist()], _LABELS_ON_SCREEN)
    cols = label_list([graph.col_labels[j] for j in answer.cols.tolist()], _LABELS_ON_SCREEN)
    return f"{len(answer.rows)} × {len(answer.cols)} = {answer.edges}\n  Rows: {rows}\n  Columns: {cols}\n"
