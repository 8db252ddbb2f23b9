"""A list in one cell: "a,b", a|b, or as Python, JSON, R or a database prints it. Nothing is evaluated."""

import ast
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from nfbench.formats.grid import cells
from nfbench.formats.grid.cells import LISTED, PADDING, share
from nfbench.formats.grid.profile import Members, Profile
from nfbench.formats.options import BRACKETS

_PLAIN = re.compile(r"(?s)\[.*\]|\{.*\}|set\(\)")
_ANY = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|frozenset\(\{(.*)\}\)|(?:c|set|frozenset)?\((.*)\)|<(.*)>")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ITEM = re.compile(rf"""(?s)\s*(?:u?({_QUOTED})(?=[\s,]|\Z)|([^,]+))""")
_NUMPY_SCALAR = re.compile(rf"np\.\w+\(({_QUOTED}|[^()]*)\)")
_NAMING_KEYS = ("name", "label", "title", "id")


def _literal(text: str) -> object:
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return parse(text)
    return text


def _name_of(record: Any) -> str:
    keys = [key for key in _NAMING_KEYS if isinstance(record, dict) and key in record]
    return str(record[keys[0]] if keys else record)


def printed_items(cell: str) -> list[str] | None:
    """None if it has no brackets.

    >>> [printed_items(cell) for cell in ("['a, b' 'c']", "[1 2]", 'c("a", "b")', "{a b,c}", "<a><b>")]
    [['a, b', 'c'], ['1', '2'], ['a', 'b'], ['a b', 'c'], ['a', 'b']]
    """
    if not (match := _ANY.fullmatch(cell := cell.strip(PADDING))):
        return None
    inside = _NUMPY_SCALAR.sub(r"\1", match[match.lastindex or 0])
    if cell[0] == "<":
        return inside.split("><")
    if inside.startswith(("{", "(", "[")) and isinstance(records := _literal(f"[{inside}]"), list):
        return list(map(_name_of, records))
    if "," not in inside and all(map(cells.is_number, inside.split())):
        return inside.split()
    found = [
        str(_literal(quoted)) if quoted else bare.strip(PADDING) for quoted, bare in _ITEM.findall(inside)
    ]
    is_python_set = "'" in inside and cell.startswith(("{", "frozenset"))  # Its order varies from run to run.
    return (sorted if is_python_set else list)(filter(None, found))


def _are_printed_lists(entries: list[str]) -> bool:
    """Where they could be labels, as "(3, 4)" and "<b>" could, their lengths must vary."""
    if share(_PLAIN.fullmatch, entries) > 0.8 and any("," in one and ":" not in one for one in entries):
        return True
    lists = [printed_items(one) for one in entries if not (one.startswith("{") and ":" in one)]
    lengths = [len(items) for items in lists if items is not None]
    return len(lengths) > 0.8 * len(entries) and len(set(lengths)) > 2


def split_list(cell: Any, mark: str) -> Sequence[Any]:
    """
    >>> split_list("a, b", ","), split_list("['a, b', 7]", BRACKETS), split_list("{a,b}", BRACKETS)
    (['a', 'b'], ['a, b', '7'], ['a', 'b'])
    """
    if not isinstance(cell, str):
        return cell if isinstance(cell, tuple) else [cell]
    if mark == BRACKETS and (items := printed_items(cell)) is not None:
        return items
    return [item for part in cell.split(None if mark == " " else mark) if (item := part.strip(PADDING))]


def _evidence(column: Profile, entries: list[str], mark: str) -> float:
    """The parts of a label such as "Smith, John" keep their places and their number. Members do not."""
    items = Members([list(split_list(entry, mark)) for entry in entries])
    if items.widest < 2:
        return -10
    alone = {row[0] for row in items.rows if len(row) == 1}
    several = share(lambda cell: mark in cell, column.cells)
    are_amounts = column.is_numeric and all(map(cells.is_number, entries)) and items.widest < 5
    are_tags = items.recurrence > 0.8 and len(entries) > 0.5 * len(column.cells)
    signs = {
        "most labels are not lists": -3,
        "members move between places": 5 * min(1, 2.5 * items.moving()) * min(1, 1.5 * items.recurrence),
        "members also stand alone": 2 if any(items.uses[item] > 1 for item in alone) else 0,
        "the lengths vary": 1.5 * min(2, len(items.widths) - 1),
        "never more than two parts": -2 if items.widest == 2 else 0,
        "few cells have the mark": -3 if several < 0.1 else 0,
        "nothing recurs": -3 if items.recurrence < 0.3 else 0,
        "each line has its own list": 1 if len(entries) > 0.5 * len(column.cells) else 0,
        "a bar is seldom part of a label": 3 if mark == "|" else 0,
        "whole numbers": 3 if items.are_numbers and (not are_amounts) else 0,
        "a comma or a space within a number": -10 if are_amounts and items.recurrence < 0.7 else 0,
        "a decimal comma": -10 if are_amounts and items.widest < 3 else 0,
        "spaces are usual in labels": (-4 if are_tags else -10)
        if mark == " " and (not items.are_numbers)
        else 0,
    }
    return sum(signs.values())


def find_lists(column: Profile) -> tuple[str, float]:
    """What most likely separates the members in this column's cells, and the points for their being lists."""
    entries = list(filter(None, column.uses))
    if any(entry.startswith(LISTED) for entry in entries):
        return LISTED, 10
    if entries and not column.is_numeric and _are_printed_lists(entries):
        return BRACKETS, 10
    everything = "".join(entries)
    found = {mark: _evidence(column, entries, mark) for mark in "|;, " if mark in everything}
    if len(found) > 1:
        found.pop(" ", None)
    return max(found.items(), key=lambda item: item[1], default=("", -10))
