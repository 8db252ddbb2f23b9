"""The one interface behind every finder. Its parameters are its annotated class attributes."""

import inspect
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from nfbench.errors import UsageError, nearest, unknown
from nfbench.graph import BipartiteGraph
from nfbench.runtime import clock
from nfbench.runtime.threads import interruptibly
from nfbench.search.answers import Answers, as_answer
from nfbench.search.run import Run

# Release fedcd4d filed every built-in finder's records under this hash of its source.
_FIRST_RELEASE = "336449fa4003272874c328c16c60a57e08374f05fcd9d8b2e2cae23d9235f0df"
_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


class Finder:
    """Subclass this and write `find`. Annotated class attributes are the finder's parameters.

    >>> class Star(Finder):
    ...     row: int = 0
    ...     def find(self, graph, run):
    ...         return [self.row], graph.neighbours(self.row)
    >>> Star(row="2").spec
    'star:row=2'
    """

    name: ClassVar[str]
    deterministic: ClassVar[bool] = False
    """True if the seed makes no difference; one run then stands for all."""

    proves: ClassVar[bool] = False
    """True for the built-in finders whose upper bounds are believed."""

    results_version: ClassVar[int] = 1
    """Of a built-in finder. Raise it with any change to what the finder returns."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__.lower()

    def __init__(self, **parameters: object) -> None:
        types = declared_types(type(self))
        for key, value in parameters.items():
            if key not in types:
                raise unknown(f"{self.name} parameter", key, types)
            setattr(self, key, _convert(f"{self.name}: {key}", value, types[key]))
        for key in types:
            self.require(hasattr(self, key), f"the parameter {key} needs a value")
        self.validate()

    def find(self, graph: BipartiteGraph, run: Run) -> Any:
        """Return ``(rows, cols)`` as positions from 0, or None for no biclique."""
        raise NotImplementedError(f"{type(self).__name__} has no find(graph, run) method")

    def validate(self) -> None:
        """Refuse parameter values that make no sense, by calling `require`."""

    def require(self, condition: bool, message: str) -> None:
        if not condition:
            raise UsageError(f"{self.name}: {message}")

    def warm_up(self) -> None:
        """Compile or load what `find` needs. Called before any run is timed."""
        rows, cols = np.nonzero(np.arange(64).reshape(8, 8) % 3)
        indptr = np.searchsorted(rows, np.arange(9))
        graph = BipartiteGraph(indptr, cols, (8, 8))
        self.find_many(graph, np.zeros(1, np.uint64), Run(iterations=1, time_limit=0.01))

    def prepare(self, graph: BipartiteGraph) -> None:
        """Untimed work before runs on this graph. It may be called again for the same graph."""
        if "nfbench.kernels.csr" in sys.modules:  # Otherwise this finder has had no use for the transpose.
            _ = graph.T

    def close(self) -> None:
        """Release what the finder holds. It can still be used afterwards."""

    def batch_size(self, graph_size: int, run: Run) -> int:
        """How many runs to hand to `find_many` at once, on a graph of this many vertices plus edges."""
        return 1

    def find_many(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        """One answer per seed. Override this only to compute several runs at once."""
        found, seconds = [], []
        for seed in seeds.tolist():
            with run.stop.after(run.time_limit) as stop:
                started = clock.now()
                returned = self.find(graph, replace(run, seed=seed, stop=stop))
                seconds.append(clock.now() - started)
            found.append(as_answer(returned))
        return replace(Answers.of(found), seconds=seconds)

    @property
    def params(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in declared_types(type(self))}

    @property
    def changed_params(self) -> dict[str, object]:
        """The parameters that differ from their defaults."""
        return {key: value for key, value in self.params.items() if value != getattr(type(self), key, ...)}

    @property
    def spec(self) -> str:
        """The text that selects this finder, such as ``ms:alpha=1.05``."""
        settings = format_params(self.changed_params)
        return f"{self.name}:{settings}" if settings else self.name

    @property
    def code_digest(self) -> str:
        """Changes when the finder's results do, so that its old records are not used."""
        return _FIRST_RELEASE if self.results_version == 1 else f"results version {self.results_version}"

    @property
    def title(self) -> str:
        """The heading of its columns in a table."""
        return self.spec

    def __repr__(self) -> str:
        return f"<finder {self.spec}>"


@contextmanager
def warmed_up(finders: Sequence[Finder]) -> Iterator[None]:
    try:
        for finder in finders:
            interruptibly(finder.warm_up)
        yield
    finally:
        for finder in finders:
            finder.close()


def format_params(params: dict[str, object]) -> str:
    return ",".join(f"{k}={str(v).lower() if isinstance(v, bool) else v}" for k, v in params.items())


def declared_types(finder_class: type) -> dict[str, object]:
    """The type of each parameter, the class's own before inherited ones."""
    hints = get_type_hints(finder_class)
    names = [name for base in finder_class.__mro__ for name in inspect.get_annotations(base)]
    return {
        name: hints[name]
        for name in names
        if not name.startswith("_") and get_origin(hints[name]) is not ClassVar
    }


def parameter_names(finder_class: type[Finder]) -> list[str]:
    return [*declared_types(finder_class), *inspect.signature(finder_class).parameters]


def _kinds(hint: object) -> tuple:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _as_kind(value: object, kind: Any) -> object:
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


def _convert(name: str, value: object, hint: object) -> object:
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
