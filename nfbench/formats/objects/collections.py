"""Lists, dictionaries and sets, from Python or from JSON: pairs, records, rows, and sets of members."""

from collections import ChainMap, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from nfbench.formats.edges import Side
from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import Content, ListGrid, Row
from nfbench.formats.grid.cells import LISTED
from nfbench.formats.grid.frame import as_text, as_tuple
from nfbench.formats.grid.guess.profile import Members
from nfbench.formats.grid.guess.signs import CLOSE, points
from nfbench.formats.grid.read import sets_as_matrix
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading
from nfbench.graph import Label

_LISTS = (list, tuple, set, frozenset, np.ndarray, range)
_WRAPPERS = ("edges", "links", "data", "records", "rows", "results", "transactions", "baskets", "matrix")
_EXPECTED = "expected pairs, records, rows of a table, or a list or dictionary of sets"


def _member(one: Any) -> Any:
    if isinstance(one, list | set | dict | np.ndarray):
        raise TypeError
    return one


class ObjectGrid(ListGrid):
    """Rows of Python's objects as text. The labels that are read become those objects again."""

    def __init__(
        self, rows: Collection[Sequence[Any]], header: Sequence[Any] | None, reading: Reading
    ) -> None:
        objects: defaultdict[int, dict[str, Any]] = defaultdict(dict)

        def spell(cell: Any, k: int) -> str:
            if isinstance(cell, list | set | frozenset | np.ndarray):
                return LISTED + LISTED.join(spell(_member(one), k) for one in as_tuple(cell))
            objects[k].setdefault(text := cell if type(cell) is str else as_text(cell), _member(cell))
            return text

        self.lines = [[spell(cell, k) for k, cell in enumerate(row)] for row in rows]
        top = [[spell(name, -1) for name in header]] if header else []
        super().__init__([Row(line, row) for line, row in enumerate(top + self.lines, 1)], reading)
        self.header, self.objects = header, rows
        self._by_column: list[dict] = list(objects.values())

    def restored(self, labels: Sequence[Label]) -> Sequence[Label]:
        if isinstance(labels, range):
            return labels
        own = next((k for k, known in enumerate(self._by_column) if known.keys() == set(labels)), None)
        known = dict(ChainMap(*self._by_column)) if own is None else self._by_column.pop(own)
        return [known.get(label, label) for label in labels]


def _from_rows(rows: Collection[Sequence[Any]], header: Sequence[Any] | None, reading: Reading) -> Content:
    grid = ObjectGrid(rows, header, reading)
    first = grid.lines[0] if grid.lines else []
    reading.know(counts=False, skip_lines=0)
    if header:
        reading.know(header=True)
    elif (len(first) == 2 and not all(map(names.is_plain, first))) or any(
        isinstance(cell, float | int) for cell in next(iter(rows))
    ):
        reading.presume(header=False)
    return grid


def _from_sets(sets: Collection[Any], labels: Collection[Any] | None, reading: Reading) -> LabelledMatrix:
    members = [[one for one in as_tuple(found) if _member(one) is not None and one == one] for found in sets]
    ends = np.cumsum([0, *map(len, members)])
    reading.taken_as = "sets"
    return sets_as_matrix(
        ends, Side.of(chain(*members)), None if labels is None else Side.of(labels), reading
    )


def _flat(record: Mapping) -> Mapping:
    """
    >>> _flat({"user": {"id": 7}, "item": "tea"})
    {'user.id': 7, 'item': 'tea'}
    """
    flat: dict[Any, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": one for inner, one in _flat(value).items()}
        else:
            flat[key] = value
    return flat


def _from_records(records: Collection[Mapping], reading: Reading) -> Content:
    records = list(map(_flat, records))
    keys = list(dict.fromkeys(chain(*records)))
    reading.check_size(
        len(records), len(keys), 100 * len(records) * len(keys)
    )  # Each cell is a Python object.
    if not keys:
        raise TypeError
    sides = [k for k, key in enumerate(keys) if names.is_plain(str(key)) and names.is_side(str(key))]
    if (
        len(sides) == 2
        and not reading.wants_gaps
        and [names.has_word(str(keys[k]), names.ROW_WORDS) for k in sides] == [False, True]
    ):
        # Keys have no order of their own, and sorting them puts item before user.
        keys[sides[0]], keys[sides[1]] = keys[sides[1]], keys[sides[0]]
    return _from_rows([[record.get(key) for key in keys] for record in records], keys, reading)


def _are_columns(data: Mapping, reading: Reading) -> bool:
    """Whether lists of one length are a frame's columns, rather than sets."""
    options, lists = reading.options, data.values()
    if reading.wants_gaps or options.input_format or options.columns:
        return options.input_format != "sets" and (bool(options.columns) or len(set(map(len, lists))) == 1)
    if len(set(map(len, lists))) > 1 or any(isinstance(one, set | frozenset) for one in lists):
        return False
    texts = [list(map(as_text, one)) for one in lists]
    members = Members(texts)
    lead = points(
        {
            "keys: lists of one length are seldom columns": True,
            "keys: they are usual names of columns": sum(
                names.is_plain(str(key)) and len(str(key)) > 1 for key in data
            )
            > 1,
            "keys: their lists hold something twice": members.repeats / len(texts),
            "keys: their lists share members, and repeat none": members.recurrence > 0 == members.repeats,
        }
    )
    if abs(lead) < CLOSE and lead > 0:
        reading.doubt("took the keys for the names of columns", input_format="sets")
    elif abs(lead) < CLOSE and len(texts) > 1:
        is_table = all(map(cells.is_value, members.uses)) and len(texts) > 2
        reading.doubt("took each key's list for a set", input_format="table" if is_table else "edges")
    return lead > 0


def _from_nested(data: Mapping[Any, Mapping], reading: Reading) -> Content:
    """{row: {column: weight}}, unless it is a frame by columns, as pandas writes one."""
    inner = [value for row in data.values() for value in row.values()]
    are_weights = all(isinstance(value, Mapping) or cells.is_value(as_text(value)) for value in inner)
    if (
        sum(names.is_plain(str(key)) and len(str(key)) > 1 for key in data) >= 2
        or not are_weights
        or reading.wants_gaps
    ):
        index = list(dict.fromkeys(chain(*data.values())))
        return _from_rows(
            [[column.get(key) for column in data.values()] for key in index], list(data), reading
        )
    edges = [
        (row, col, weight.get("weight", 1) if isinstance(weight, Mapping) else weight)
        for row, weights in data.items()
        for col, weight in weights.items()
    ]
    return _from_weighted_edges(edges, reading)


def _from_weighted_edges(edges: list[tuple], reading: Reading) -> Content:
    reading.know(input_format="edges", columns=[1, 2], weight_column=3)
    return _from_rows(edges, ["row", "column", "weight"], reading)


def _wrapped(data: Mapping) -> Any:
    """The key of the data, in a document that has it beside other things."""

    def holds_rows(value: Any) -> bool:
        return isinstance(value, list) and bool(value) and isinstance(value[0], list | tuple | Mapping)

    keys = [key for key, value in data.items() if holds_rows(value)]
    named = [key for key in keys if key in _WRAPPERS]
    return named[0] if named else keys[0] if len(keys) == 1 else None


def _from_mapping(data: Mapping, reading: Reading, is_text: bool) -> Content:
    values = data.values()
    if {"columns", "data"} <= data.keys() <= {"columns", "data", "index"}:  # pandas' "split"
        index = data.get("index", [])
        if list(map(str, index)) == list(map(str, range(len(index)))):
            return _from_rows(data["data"], data["columns"], reading)
        rows = [[label, *row] for label, row in zip(index, data["data"], strict=False)]
        return _from_rows(rows, ["", *data["columns"]], reading)
    if (key := _wrapped(data)) is not None:
        if others := [repr(other) for other in data if other != key]:
            reading.warn(f"read {key!r}, and passed over {', '.join(others[:5])}.")
        return _from_sequence(data[key], reading, is_text)
    if all(isinstance(value, Mapping) for value in values):
        return _from_nested(data, reading)
    if all(isinstance(value, _LISTS) for value in values):
        if _are_columns(data, reading):
            return _from_rows(list(zip_longest(*values)), list(data), reading)
        return _from_sets(values, data, reading)
    if all(isinstance(key, tuple) and len(key) == 2 for key in data):
        return _from_weighted_edges([(*pair, weight) for pair, weight in data.items()], reading)
    kinds = _LISTS if is_text else (*_LISTS, str)
    if all(isinstance(value, kinds) or value is None for value in values):
        return _from_sets([[one] if isinstance(one, str) else one or () for one in values], data, reading)
    raise TypeError


def _from_sequence(data: Collection[Any], reading: Reading, is_text: bool) -> Content:
    if all(isinstance(one, Mapping) for one in data):
        return _from_records(data, reading)
    if not all(isinstance(one, _LISTS) for one in data):
        raise TypeError
    widths = set(map(len, data))
    if any(isinstance(one, set | frozenset) for one in data):
        return _from_sets(data, None, reading)
    if reading.wants_gaps:
        return _from_rows(data, None, reading)
    if widths <= {2, 3} and any(
        isinstance(one[-1], Mapping if widths == {3} else float | Mapping) for one in data if len(one) == 3
    ):
        # As NetworkX takes edges: some may have a weight, or a dictionary of attributes.
        reading.presume(input_format="edges")
        triples = [(*one, 1)[:3] for one in data]
        data = [(u, v, w.get("weight", 1) if isinstance(w, Mapping) else w) for u, v, w in triples]
        widths = {3}
    if len(widths) > 1 and reading.options.input_format in (None, "sets"):
        if all(
            cells.kind_of(as_text(cell)) is cells.Kind.BIT or isinstance(cell, bool)
            for row in data
            for cell in row
        ):
            raise reading.error("its rows differ in length")
        return _from_sets(data, None, reading)
    if widths == {2} and not is_text:
        reading.presume(input_format="edges")
    if widths == {0}:
        raise TypeError
    return _from_rows(data, None, reading)


def from_collection(data: Any, reading: Reading, is_text: bool = False) -> Content:
    """With `is_text`, numbers have come as text, and two of them may be a table's row or an edge."""
    if not len(data):
        raise reading.error("it is empty")
    try:
        if isinstance(data, Mapping):
            content = _from_mapping(data, reading, is_text)
        else:
            content = _from_sequence(as_tuple(data), reading, is_text)
    except TypeError:
        raise reading.error(_EXPECTED) from None
    if isinstance(content, ObjectGrid) and not is_text:
        content.original = data
    return content
