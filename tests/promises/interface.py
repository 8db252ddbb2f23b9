"""What programs rely on, described as plain data so that two releases can be compared."""

import dataclasses
import inspect
import json

import click
from click.testing import CliRunner

import nfbench
from nfbench.cli import cli

# Run in a release's folder. The paths are its stored files.
JSON_COMMANDS = [
    "solve graph.csv",
    "solve graph.csv --weighted --time-limit 0.2",
    "info graph.csv",
    "info table.csv",
    "info matrix.mtx",
    "info hamming6-4",
    "verify graph.csv best.json",
    "bicluster graph.csv --min-density 0.8 --compare-paper",
    "bicluster graph.csv --d-max 1",
    "factorize graph.csv --rank 2 --iterations 3",
    "dimacs hamming6-4 --runs 2 --compare-paper --reference",
    "random --size 8 --density 0.5 --graphs 2 --runs 2",
    "dropna gaps.csv --tradeoff",
    "enumerate graph.csv",
    "enumerate graph.csv --count-only",
    "factorize gaps.csv --rank 1 --iterations 3",
    "cover graph.csv",
    "cover graph.csv --blocks 1 --allow-added",
    "cover graph.csv --coverage 0.6",
    "verify graph.csv cover.json",
    "list",
    "report records",
    "report records --bicliques",
]


def _parameters(function):
    return [
        {
            "name": parameter.name,
            "kind": parameter.kind.name,
            "default": None if parameter.default is parameter.empty else repr(parameter.default),
        }
        for parameter in inspect.signature(function).parameters.values()
    ]


def _members(cls):
    own = {name for base in cls.__mro__ if base.__module__.startswith("nfbench") for name in vars(base)}
    own |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in own if not name.startswith("_") or name == "__init__")


def python_names():
    """Each exported name and public member, with its parameters if it can be called."""
    found = {}
    for name in [*nfbench.__all__, "NonnegativeFactorization"]:
        exported = getattr(nfbench, name)
        found[name] = None if inspect.isclass(exported) else _parameters(exported)
        for member in _members(exported) if inspect.isclass(exported) else ():
            value = getattr(exported, member, None)
            found[f"{name}.{member}"] = _parameters(value) if callable(value) else None
    return found


def flags():
    """Each command's arguments and flags."""
    return {
        f"{name} {spelling}": {
            "takes_value": not getattr(parameter, "is_flag", False),
            "repeats": parameter.multiple or parameter.nargs == -1,
            "required": parameter.required,
            "choices": list(parameter.type.choices) if isinstance(parameter.type, click.Choice) else None,
        }
        for name, command in cli.commands.items()
        for parameter in command.params
        for spelling in parameter.opts + parameter.secondary_opts
    }


def _paths(value, path=""):
    if isinstance(value, dict):
        return {path}.union(*(_paths(item, f"{path}.{key}") for key, item in value.items()))
    return {path}.union(*(_paths(item, f"{path}[]") for item in value)) if isinstance(value, list) else {path}


def output_of(command):
    result = CliRunner().invoke(cli, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def json_keys(command):
    return sorted(_paths(json.loads(output_of(f"{command} --format json"))) - {""})
