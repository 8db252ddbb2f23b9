"""Edges as parallel arrays: choosing their columns, numbering their labels, and making the matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.errors import UsageError, unknown
from nfbench.formats import cells
from nfbench.formats.matrix import LabelledMatrix, Reading, labelled


class ArrowLabels(Sequence[Any]):
    """Labels left in an Arrow array, since a million Python strings are slow to make and few are shown."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        return self.array[index].to_pylist() if isinstance(index, slice) else self.array[index].as_py()

    def __iter__(self) -> Iterator[Any]:
        return iter(self.array.to_pylist())

    def __contains__(self, label: object) -> bool:
        return self.array.index(label).as_py() >= 0

    def index(self, label: Any, *bounds: Any) -> int:
        return self.array.index(label).as_py()


@dataclass
class Side:
    """One end of every edge, as positions in `labels`, which are in order of first appearance."""

    codes: np.ndarray
    labels: Sequence[Any]

    @classmethod
    def of_arrow(cls, column: Any) -> "Side":
        encoded = column.dictionary_encode()
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
        return cls(codes, ArrowLabels(encoded.chunks[-1].dictionary))

    def where(self, keep: np.ndarray) -> "Side":
        codes = self.codes[keep]
        first_seen = np.full(len(self.labels), len(codes))
        first_seen[codes[::-1]] = np.arange(len(codes))[::-1]
        used = np.argsort(first_seen)[: np.count_nonzero(first_seen < len(codes))]
        renumbered = np.empty(len(self.labels), np.int32)
        renumbered[used] = np.arange(len(used))
        if isinstance(self.labels, ArrowLabels):
            return Side(renumbered[codes], ArrowLabels(self.labels.array.take(used)))
        return Side(renumbered[codes], [self.labels[k] for k in used])


@dataclass
class Edges:
    rows: Side
    cols: Side
    weights: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.rows.codes)

    def where(self, keep: np.ndarray) -> "Edges":
        return Edges(
            self.rows.where(keep), self.cols.where(keep), None if self.weights is None else self.weights[keep]
        )

    def to_matrix(self, reading: Reading) -> LabelledMatrix:
        """A repeated edge counts once, or has the sum of its weights."""
        entries = np.ones(len(self), bool) if self.weights is None else self.weights
        shape = len(self.rows.labels), len(self.cols.labels)
        values = sparse.coo_array((entries, (self.rows.codes, self.cols.codes)), shape=shape).tocsr()
        reading.facts |= {"layout": "edge list", "duplicates": len(self) - values.nnz}
        if self.weights is None:
            return LabelledMatrix(values, self.rows.labels, self.cols.labels, reading)
        return labelled(values, reading, self.rows.labels, self.cols.labels)


def _position(wanted: Any, names: list[Any]) -> int:
    """A column's name, in any letter case, or its number from 1."""
    for same in (lambda name: name == wanted, lambda name: str(name).lower() == str(wanted).lower()):
        if matches := [k for k, name in enumerate(names) if same(name)]:
            return matches[0]
    if cells.is_count(str(wanted)) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise unknown(
        "column", str(wanted), [str(name) if name != "" else str(k + 1) for k, name in enumerate(names)]
    )


def _default_sides(names: list[str]) -> list[int]:
    """The first two, passing over an unnamed index, a row id, times and weights while others are left."""
    usable = [k for k, name in enumerate(names) if not cells.names_one_of(name, cells.ATTRIBUTE_WORDS)]
    if len(usable) > 2 and any(names) and names[usable[0]].lower() in ("", "index", "unnamed: 0"):
        usable = usable[1:]
    sides = [k for k in usable if cells.names_one_of(names[k], cells.SIDE_WORDS)]
    if len(sides) >= 2 and names[usable[0]].lower() == "id":
        usable = usable[1:]
    return usable[:2] if len(usable) >= 2 else [0, 1]


def choose_columns(names: list[Any], numeric: list[bool], reading: Reading) -> list[int]:
    """The positions of the rows' and the columns' labels, then of the weights if they are wanted.

    `names` has an empty string for each column without a name.
    """
    options, texts = reading.options, list(map(str, names))
    if len(names) < 2:
        raise reading.error("an edge list needs two columns, and this has one")
    chosen = (
        [_position(wanted, names) for wanted in options.columns] if options.columns else _default_sides(texts)
    )
    if chosen[0] == chosen[1]:
        raise UsageError("--columns names the same column twice")
    others = [k for k in range(len(names)) if k not in chosen]
    if not options.columns and any(texts) and (chosen != [0, 1] or not all(numeric[k] for k in others)):
        reading.warn(
            f"used the columns {texts[chosen[0]]!r} and {texts[chosen[1]]!r}; --columns picks others."
        )
    if options.weight_column is not None:
        chosen.append(_position(options.weight_column, names))
    elif reading.with_values:
        named = [k for k in others if cells.names_one_of(texts[k], cells.WEIGHT_WORDS)]
        later = [k for k in others if k > min(chosen) and numeric[k]]
        chosen += (named or [k for k in later if not cells.names_one_of(texts[k], cells.ATTRIBUTE_WORDS)])[:1]
        if len(chosen) == 2:
            reading.warn(
                "there is no column of weights, so every edge has weight 1; --weight-column names one."
            )
        elif len(named or later) > 1:
            reading.warn(
                f"the weights are column {texts[chosen[2]] or chosen[2] + 1}; --weight-column picks another."
            )
    used = [texts[k] or k + 1 for k in chosen]
    reading.facts |= {"columns": used[:2]} | ({"weight_column": used[2]} if len(used) > 2 else {})
    return chosen
