"""Finders by name: `ms:alpha=1.05` selects a class and sets its parameters, `mine.py` loads a file."""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from nfbench.errors import UsageError, unknown
from nfbench.finders.base import Finder, parameter_names
from nfbench.formats.options import Options
from nfbench.plugins.entry_points import installed_finders

if TYPE_CHECKING:
    from nfbench.plugins.sources import EntryPoint, PythonFile

BUILT_IN = {
    "greedy": "greedy.Greedy",
    "ms": "motzkin_straus.MotzkinStraus",
    "mult": "multiplicative.Multiplicative",
    "tabu": "tabu.Tabu",
    "exact": "exact.Exact",
    "auto": "auto.Auto",
}


def built_in_class(name: str) -> type[Finder]:
    module, _, class_name = BUILT_IN[name].partition(".")
    return getattr(import_module(f"nfbench.finders.{module}"), class_name)


def parse_spec(spec: str) -> tuple[str, Options]:
    """Split ``NAME[:key=value,...]``.

    >>> parse_spec("ms:alpha=1.05, rounding=sweep")
    ('ms', {'alpha': '1.05', 'rounding': 'sweep'})
    """
    file = re.fullmatch(r"(.*?\.py)(?::(.*))?", spec)  # A path may have colons of its own.
    name, settings = (file[1], file[2] or "") if file else spec.partition(":")[::2]
    parameters: Options = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals and value):
            raise UsageError(f"cannot read {setting!r} in finder {spec!r}: write NAME:key=value,key=value")
        if key in parameters:
            raise UsageError(f"{key} is given twice in finder {spec!r}")
        parameters[key] = value
    return name.strip(), parameters


def _source(name: str, parameters: Options, folder: Path) -> tuple["PythonFile | EntryPoint", Options]:
    """Of a user's finder, with the parameters that are the finder's own."""
    if not name.endswith(".py") and name not in installed_finders():
        raise unknown("finder", name, [*BUILT_IN, *installed_finders(), "FILE.py"])

    from nfbench.plugins.sources import EntryPoint, PythonFile

    if name.endswith(".py"):
        own = {key: value for key, value in parameters.items() if key != "class"}
        return PythonFile.at(folder / Path(name).expanduser(), parameters.get("class")), own
    return EntryPoint(name), parameters


def finder_named(name: str, parameters: Options, folder: Path = Path()) -> Finder:
    """A built-in finder, an installed one, or a Python file relative to `folder`."""
    if name.lower() in BUILT_IN:
        return built_in_class(name.lower())(**parameters)

    from nfbench.plugins.isolated import IsolatedFinder

    return IsolatedFinder.loaded(*_source(name, parameters, folder))


def parameters_of(name: str, parameters: Options, folder: Path) -> list[str]:
    """The names of those that `finder_named` would accept."""
    if name.lower() in BUILT_IN:
        return parameter_names(built_in_class(name.lower()))

    from nfbench.plugins.isolated import ask_about

    return ask_about(_source(name, parameters, folder)[0], "parameter_names")


def make_finder(spec: str, defaults: dict[str, Options] | None = None) -> Finder:
    """`defaults` holds, by finder name, parameters to use where the spec is silent."""
    name, parameters = parse_spec(spec)
    return finder_named(name, (defaults or {}).get(name.lower(), {}) | parameters)
