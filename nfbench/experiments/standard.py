"""The config that `compare` writes: some finders against the usual baselines, at equal time."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from nfbench.datasets.folder import looks_like_path
from nfbench.errors import UsageError
from nfbench.experiments.config import config_text
from nfbench.plugins.registry import BUILT_IN, parse_spec

BASELINES = ("greedy", "ms", "mult", "tabu")
# No download is needed. Each kind has the nine graphs that a test among five finders takes, or more. The
# adjacency is the paper's, for which the parameters of its methods were chosen.
_INSTANCES = """\
[[instances]]
names = ["hamming*", "johnson*", "MANN_a9", "MANN_a27"]
adjacency = "lower"

[[instances]]
family = "random"
size = 100
density = [0.5, 0.7, 0.8, 0.9]
graphs = 3

[[instances]]
family = "random"
size = 300
density = [0.6, 0.8]
graphs = 4

[[instances]]
family = "planted"
size = "300x200"
density = 0.3
planted = "12x12"
graphs = 6

[[instances]]
family = "planted"
size = "2000x1000"
density = 0.02
planted = "9x8"
graphs = 6
"""
_HEAD = """\
# Written by `nfbench compare`. After editing it, give that command again, or `nfbench run` with this file and
# this folder as --output. Only the runs that are new are made.
runs = {runs}
budget = {budget!r}
seed = {seed}
"""
_STAMP = re.compile(r"# As written: (\w+)\r?\n")


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _from(folder: Path, path: str) -> str:
    """A config's paths are relative to it, so that the two can move together."""
    path = os.path.expanduser(path)
    if os.path.isabs(path):
        return path
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return os.path.abspath(path)


def _finder_table(spec: str, folder: Path) -> str:
    if spec.lower() not in BUILT_IN and os.path.isfile(spec) and not spec.endswith(".py"):
        program = os.path.join(".", _from(folder, spec))
        return f"[[finders]]\ncommand = {_toml([program, '{graph}', '{seed}', '{time_limit}'])}\n"
    name, _ = parse_spec(spec)
    if name.endswith(".py"):
        return f"[[finders]]\nfile = {_toml(_from(folder, name) + spec.strip().removeprefix(name))}\n"
    return f"[[finders]]\nname = {_toml(spec)}\n"


def _instances_table(given: str, folder: Path) -> str:
    if not (os.path.isfile(given) or looks_like_path(given)):
        return f'[[instances]]\nnames = {_toml(given)}\nadjacency = "lower"\n'
    label = f"label = {_toml(given)}\n" if os.path.isfile(given) else ""
    return f'[[instances]]\nfiles = {_toml(_from(folder, given))}\n{label}adjacency = "lower"\n'


def standard_config(
    specs: Sequence[str], instances: Sequence[str], folder: Path, budget: float, runs: int, seed: int
) -> str:
    """The finders that were asked for come first."""
    baselines = [name for name in BASELINES if name not in map(str.lower, specs)]
    tables = [_instances_table(given, folder) for given in instances] or [_INSTANCES]
    tables += [_finder_table(spec, folder) for spec in [*specs, *baselines]]
    return "\n".join([_HEAD.format(runs=runs, budget=budget, seed=seed), *tables])


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:12]


def config_to_use(path: Path, wanted: str) -> tuple[str, bool]:
    """The text, and whether it is the user's own version of `wanted`. Their edits are never overwritten.

    A stamp on the last line tells which config was written, and whether it has been changed since.
    """
    if path.exists():
        present = config_text(path)
        stamp = _STAMP.search(present)
        if not stamp or stamp[1] != _digest(_STAMP.sub("", present)):
            if stamp and stamp[1] == _digest(wanted):
                return present, True
            raise UsageError(
                f"{path} has your own edits, and is for another comparison. Run it with `nfbench run {path} "
                f"--output {path.parent}`, delete it, or choose another folder"
            )
    return f"{wanted}# As written: {_digest(wanted)}\n", False
