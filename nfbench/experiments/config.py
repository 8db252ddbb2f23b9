"""An experiment described in TOML. All of it is checked before any run."""

import fnmatch
import glob
import itertools
import math
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from nfbench import limits
from nfbench.datasets.catalogue import dimacs_entries, entry_named
from nfbench.datasets.folder import DataFolder, looks_like_path
from nfbench.errors import (
    NfbenchError,
    UsageError,
    check_count,
    check_seconds,
    log,
    nearest,
    options_spelt_for,
    unknown,
)
from nfbench.experiments import paper
from nfbench.experiments.experiment import Experiment, Settings, check_pairs, check_size
from nfbench.experiments.instances import Row, catalogue_row, matrix_row, parse_shape, random_row
from nfbench.finders.base import Finder
from nfbench.formats.options import ReadOptions
from nfbench.formats.reading import JsonObject
from nfbench.formats.unpack.source import read_source
from nfbench.formats.unpack.text import decode
from nfbench.plugins.registry import finder_named, parameters_of, parse_spec

_SETTINGS = [field.name for field in fields(Settings)]
_READ_OPTIONS = [field.name for field in fields(ReadOptions)]
_FAMILY_KEYS = ["label", "family", "size", "density", "graphs", "planted"]
_FINDER_KEYS = ["name", "file", "command", "params"]


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except NfbenchError as error:
        raise type(error)(f"{place}: {error}") from None


def _check_keys(table: JsonObject, allowed: list[str]) -> None:
    for key in table:
        if key in _SETTINGS and key not in allowed:
            raise UsageError(f"{key} belongs at the top of the file, above the first [[table]]")
        if key not in allowed:
            raise unknown("key", key, allowed)


def _listed(table: JsonObject, key: str, kinds: Any, wanted: str, default: Any = None) -> list[Any]:
    """One value or a list of them."""
    value = table.get(key, default)
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(one, kinds) and not isinstance(one, bool) for one in values):
        problem = "is missing" if value is None else f"is {value!r}"
        raise UsageError(f"{key} must be {wanted}, or a list of them, but {problem}")
    return values


def _settings(document: JsonObject) -> Settings:
    given = {key: document[key] for key in _SETTINGS if key in document}
    for key, value in given.items():
        least = 0 if key == "seed" else 1
        is_time = key in ("time_limit", "budget")
        given[key] = check_seconds(key, value) if is_time else check_count(key, value, least)
    if given.get("time_limit") == math.inf:
        del given["time_limit"]
    if given.get("budget") == math.inf:
        raise UsageError("budget must be a finite number of seconds")
    if given.get("time_limit", math.inf) < given.get("budget", 0):
        log.warning("time_limit is below budget, so each run gets only %g s.", given["time_limit"])
    return Settings(**given)


def _label(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise UsageError(f"label must be one name, as text, but is {value!r}")
    return value


def _own_parameters(entry: JsonObject, kind: str, folder: Path) -> list[str]:
    """Those of a finder, asked for only if the entry has a key that may be either the finder's or ours."""
    if not entry.keys() & {"label", "budget"}:
        return []
    if kind == "command":
        from nfbench.plugins.program import placeholders

        return placeholders(_arguments(entry))
    name, in_spec = parse_spec(entry[kind])
    given = in_spec | entry | entry.get("params", {})
    classes = given["class"] if isinstance(given.get("class"), list) else [given.get("class")]
    return [own for one in classes for own in parameters_of(name, {"class": one}, folder)]


def _finders(entry: JsonObject, folder: Path, others: int) -> Iterator[tuple[Finder, str | None]]:
    """One for each combination of the values of its parameters, with its label. `others` came before."""
    kinds = [key for key in ("command", "file", "name") if key in entry]
    if not kinds:
        misspelt = [key for key in entry if nearest(key, _FINDER_KEYS[:3])]
        raise (
            unknown("key", misspelt[0], _FINDER_KEYS)
            if misspelt
            else UsageError("a finder needs a name, a file or a command")
        )
    if kinds[0] != "command" and (len(kinds) > 1 or not isinstance(entry[kinds[0]], str)):
        raise UsageError("give one name or one file, as text")
    if not isinstance(entry.get("params", {}), dict):
        raise UsageError("params must be a table, such as { alpha = [1.01, 1.05] }")
    direct = {key: value for key, value in entry.items() if key not in _FINDER_KEYS}
    own = _own_parameters(entry, kinds[0], folder)
    is_labelled = "label" in direct and ("label" not in own or "label" in entry.get("params", {}))
    label = _label(direct.pop("label")) if is_labelled else None
    _check_keys(direct, [key for key in direct if key not in _SETTINGS or (key == "budget" and key in own)])
    grid = {
        key: value if isinstance(value, list) else [value]
        for key, value in (direct | entry.get("params", {})).items()
    }
    for key in (key for key, values in grid.items() if not values):
        raise UsageError(f"{key} has no values")
    check_size("combinations of parameters", others + math.prod(map(len, grid.values())), limits.MAX_FINDERS)
    for values in itertools.product(*grid.values()):
        parameters = dict(zip(grid, values, strict=True))
        if kinds[0] == "command":
            yield _program(entry, parameters, folder), label
        else:
            name, in_spec = parse_spec(entry[kinds[0]])
            yield finder_named(name, in_spec | parameters, folder), label


def _arguments(entry: JsonObject) -> list[str]:
    if not isinstance(entry["command"], list):
        raise UsageError(
            'command must be a list of arguments, such as ["./solver", "{graph}"]; no shell is used'
        )
    return [str(one) for one in _listed(entry, "command", str | int | float, "text")]


def _program(entry: JsonObject, parameters: JsonObject, folder: Path) -> Finder:
    from nfbench.plugins.isolated import IsolatedFinder
    from nfbench.plugins.sources import Command

    name = str(entry["name"]) if "name" in entry else None
    return IsolatedFinder.loaded(Command.at(folder, _arguments(entry), name, parameters), parameters)


def _family_rows(entry: JsonObject, seed: int, finders: int, others: int) -> Iterator[Row]:
    if entry["family"] not in ("random", "planted"):
        raise unknown("family", str(entry["family"]), ["random", "planted"])
    is_planted = entry["family"] == "planted"
    _check_keys(entry, _FAMILY_KEYS if is_planted else _FAMILY_KEYS[:-1])
    a_size = 'a size such as 100 or "50x200"'
    shapes = [
        parse_shape(str(size)) for size in _listed(entry, "size", str | int, a_size, paper.TABLE2_SHAPE[0])
    ]
    blocks: Sequence[tuple[int, int] | None] = [None]
    if is_planted:
        blocks = [parse_shape(str(size)) for size in _listed(entry, "planted", str | int, a_size)]
    graphs = check_count("graphs", entry.get("graphs", paper.TABLE2_GRAPHS))
    densities = _listed(entry, "density", int | float, "a number")
    check_pairs(others + len(shapes) * len(blocks) * len(densities) * graphs, finders)
    for shape, block, density in itertools.product(shapes, blocks, densities):
        yield random_row(shape, density, graphs, seed, block)


def _matching_files(pattern: str, folder: Path) -> list[str]:
    pattern = str(Path(pattern).expanduser())
    is_literal = (folder / pattern).exists()
    matches = [pattern] if is_literal else sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    if files := [match for match in matches if (folder / match).is_file() or match == pattern]:
        return files
    raise UsageError(f"no file matches {pattern!r}; paths are relative to {folder.resolve()}")


def _named_rows(entry: JsonObject, folder: Path, data: DataFolder) -> Iterator[Row]:
    _check_keys(entry, ["names", "files", "family", "label", *_READ_OPTIONS])
    if not entry.keys() & {"names", "files"}:
        raise UsageError("instances need names, files or a family")
    options = {"adjacency": paper.TABLE1_ADJACENCY} | {
        key: entry[key] for key in _READ_OPTIONS if key in entry
    }
    ReadOptions.of(options)
    for pattern in _listed(entry, "names", str, "a name") if "names" in entry else []:
        matches = [name for name in dimacs_entries() if fnmatch.fnmatch(name.lower(), pattern.lower())]
        for known in map(entry_named, matches or [pattern]):
            if known.is_matrix:
                yield matrix_row(known.name, known.name, data, options)
            else:
                yield catalogue_row(known, options["adjacency"], data)
    for pattern in _listed(entry, "files", str, "a path") if "files" in entry else []:
        for match in _matching_files(pattern, folder):
            yield matrix_row(Path(match).as_posix(), folder / match, data, options)


def _labelled(rows: list[Row], label: str) -> list[Row]:
    """The label names the row, if there is one, and the group, if there are several graphs."""
    keys = {"instance_label": label} if len(rows) == 1 else {}
    if sum(len(row.instances) for row in rows) > 1:
        keys["group"] = label
    return [replace(row, keys=row.keys | keys) for row in rows]


def _spelt_out(entry: Any, folder: Path) -> JsonObject:
    """A bare string is a file or pattern if it looks like a path, and otherwise a name."""
    if isinstance(entry, dict):
        return entry
    is_file = (folder / entry).is_file() or looks_like_path(entry)
    return {"files" if is_file else "names": entry}


def config_text(path: Path) -> str:
    return decode(read_source(path)).data.decode()


def read_config(path: Path, data: DataFolder, text: str | None = None, is_written: bool = True) -> Experiment:
    """`text` is its content, if that is at hand. Unless it is written, errors name no place in it."""
    text = text or config_text(path)
    folder = path.parent
    within = _within if is_written else nullcontext
    with within(str(path)), options_spelt_for("config"):
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise UsageError(f"this is not valid TOML: {error}") from None
        _check_keys(document, [*_SETTINGS, "instances", "finders"])
        settings = _settings(document)
        finders = list[tuple[Finder, str | None]]()
        rows = list[Row]()
        finder_entries = _listed(document, "finders", str | dict, "a table or a name")
        instance_entries = _listed(document, "instances", str | dict, "a table or a name")
        for number, entry in enumerate(finder_entries, 1):
            with within(f"finder {number}"):
                finders += _finders(
                    {"name": entry} if isinstance(entry, str) else entry, folder, len(finders)
                )
        for number, entry in enumerate(instance_entries, 1):
            with within(f"instances {number}"):
                table = _spelt_out(entry, folder)
                label = _label(table.pop("label")) if "label" in table else None
                if "family" in table:
                    graphs = sum(len(row.instances) for row in rows)
                    listed = list(_family_rows(table, settings.seed, len(finders), graphs))
                else:
                    listed = list(_named_rows(table, folder, data))
                rows += _labelled(listed, label) if label else listed
    labels = {f: label for f, (_, label) in enumerate(finders) if label}
    return Experiment(rows, [finder for finder, _ in finders], settings, labels)
