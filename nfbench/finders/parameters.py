"""A finder's parameters are its annotated class attributes. This reads them and converts values."""

import inspect
import math
import types
from typing import Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints

from nfbench.errors import UsageError, nearest

_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def declared_types(finder_class: type) -> dict[str, Any]:
    """The type of each parameter, the class's own before inherited ones."""
    hints = get_type_hints(finder_class)
    names = [name for base in finder_class.__mro__ for name in inspect.get_annotations(base)]
    return {
        name: hints[name]
        for name in names
        if not name.startswith("_") and get_origin(hints[name]) is not ClassVar
    }


def _kinds(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)


def _as_kind(value: Any, kind: Any) -> Any:
    if get_origin(kind) is Literal:
        return {str(choice): choice for choice in get_args(kind)}[str(value)]
    if kind is type(None):
        return {"none": None}[str(value).lower()]
    if kind is bool:
        return _WORDS[str(value).lower()]
    if kind in (int, float):
        number = kind(str(value))
        if math.isnan(number):
            raise ValueError
        return number
    return str(value) if kind is str else value


def convert(name: str, value: Any, hint: Any) -> Any:
    """`value`, which may be text from the command line, as the declared type."""
    for kind in _kinds(hint):
        try:
            return _as_kind(value, kind)
        except (KeyError, ValueError):
            continue
    words = [str(choice) for kind in _kinds(hint) if get_origin(kind) is Literal for choice in get_args(kind)]
    wanted = [_NAMES[kind] for kind in _kinds(hint) if kind in _NAMES] + [repr(word) for word in words]
    match = nearest(str(value), words)
    advice = f" Did you mean {match!r}?" if match else ""
    raise UsageError(f"{name} must be {' or '.join(wanted)}, not {value!r}.{advice}")
