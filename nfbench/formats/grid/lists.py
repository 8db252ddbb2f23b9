"""A list in one cell: "a,b", a|b, or as Python, JSON, R or a database prints it. Nothing is evaluated."""

import ast
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from nfbench.formats.grid import cells
from nfbench.formats.grid.cells import PADDING, share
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


def are_printed_lists(entries: list[str]) -> bool:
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
