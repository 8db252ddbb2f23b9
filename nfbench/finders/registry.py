"""Finders by name: `ms:alpha=1.05` selects a class and sets its parameters."""

from importlib import import_module
from typing import Any

from nfbench.errors import UsageError, unknown
from nfbench.finders.base import Finder

_BUILT_IN = {
    "greedy": "greedy.Greedy",
    "ms": "motzkin_straus.MotzkinStraus",
    "mult": "multiplicative.Multiplicative",
    "tabu": "tabu.Tabu",
    "exact": "exact.Exact",
    "auto": "auto.Auto",
}


def finder_names() -> list[str]:
    return list(_BUILT_IN)


def finder_class(name: str) -> type[Finder]:
    if name.lower() not in _BUILT_IN:
        raise unknown("finder", name, finder_names())
    module, _, class_name = _BUILT_IN[name.lower()].partition(".")
    return getattr(import_module(f"nfbench.finders.{module}"), class_name)


def parse_spec(spec: str) -> tuple[str, dict[str, Any]]:
    """Split ``NAME[:key=value,...]``.

    >>> parse_spec("ms:alpha=1.05, rounding=sweep")
    ('ms', {'alpha': '1.05', 'rounding': 'sweep'})
    """
    name, _, settings = spec.partition(":")
    parameters: dict[str, Any] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals and value):
            raise UsageError(f"cannot read {setting!r} in finder {spec!r}: write NAME:key=value,key=value")
        if key in parameters:
            raise UsageError(f"{key} is given twice in finder {spec!r}")
        parameters[key] = value
    return name.strip(), parameters


def make_finder(spec: str, defaults: dict[str, dict[str, Any]] | None = None) -> Finder:
    """`defaults` holds, by finder name, parameters to use where the spec is silent."""
    name, parameters = parse_spec(spec)
    return finder_class(name)(**(defaults or {}).get(name.lower(), {}) | parameters)
