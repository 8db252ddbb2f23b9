"""Running kernels as Python, on inputs so small that they end before Numba would have been imported.

Compiling takes seconds, and even loading from the cache takes half of one. So within `for_small_input`, a
process may read a fixed number of array entries in Python. When those are used up, or a kernel does what
Python cannot, such as dividing by zero, that call's writes are undone. It is made again by compiled code, as
all later ones are. Integers behave as they do there; floats may differ in their last digits.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, update_wrapper
from types import FunctionType, SimpleNamespace
from typing import Any, Literal

import numpy as np

from nfbench.errors import log
from nfbench.kernels.folder import seems_cached
from nfbench.runtime import clock

Kind = Literal["outer", "inner", "instruction"]
GIVEN_UP = object()
_MOST_ENTRIES = 4000  # of a small input: its edges, its gaps or its known cells
_READS = 100_000  # They take about half as long as loading does.
_READS_INSTEAD_OF_COMPILING = 600_000
_MASK = 2**64 - 1


@dataclass
class Allowance:
    reads: int = _READS
    may_grow: bool = True  # once, for a kernel that is not in the cache
    has_loaded: bool = False  # Once Numba is imported, only a kernel that is not in the cache is worth it.
    tasks: int = 0  # that are running on a small input
    # The call that is running, and where it has written, with what stood there.
    function: Callable = print
    writes: list[tuple[np.ndarray, Any, Any]] = field(default_factory=list)

    def grow(self) -> None:
        if not self.may_grow or seems_cached(self.function):
            raise TimeoutError("the allowance is used up")
        self.reads, self.may_grow = _READS_INSTEAD_OF_COMPILING, False


allowance = Allowance()
_lock = threading.RLock()  # One call at a time, so that undoing it spoils no other.


def _signed(value: int) -> int:
    return ((value + 2**63) & _MASK) - 2**63


def _wrapping(name: str) -> Callable[["Word", Any], Any]:
    plain = getattr(int, name)

    def operate(word: "Word", other: Any) -> Any:
        value = plain(word, other)
        if type(other) is Word or name in ("__lshift__", "__rshift__"):
            return value if value is NotImplemented else Word(value & _MASK)
        return value if value is NotImplemented else _signed(value)

    return operate


class Word(int):
    """A uint64. As in Numba, it wraps round, and gives an int64 when it meets one."""

    __slots__ = ()

    def __invert__(self) -> "Word":
        return Word(_MASK - self)


for _name in "add radd sub rsub mul rmul floordiv mod and rand or ror xor rxor lshift rshift".split():
    setattr(Word, f"__{_name}__", _wrapping(f"__{_name}__"))


def _whole(value: Any, dtype: np.dtype) -> int:
    """What is left of a number in this type of integer."""
    span = 1 << 8 * dtype.itemsize
    lowest = -span // 2 if dtype.kind == "i" else 0
    return (int(value) - lowest) % span + lowest


class _Array:
    """It counts reads and notes writes. Its entries come out 64 bits wide, as Numba computes with them."""

    __slots__ = ("_as_number", "data", "dtype", "shape")

    def __init__(self, data: np.ndarray) -> None:
        self.data, self.dtype, self.shape = data, data.dtype, data.shape
        self._as_number = {"u": Word, "i": int, "b": bool, "f": np.float64}[data.dtype.kind]

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> Any:
        allowance.reads -= 1
        if allowance.reads <= 0:
            allowance.grow()
        value = self.data[index]
        return _Array(value) if type(value) is np.ndarray else self._as_number(value)

    def __setitem__(self, index: Any, value: Any) -> None:
        old = self.data[index]
        allowance.writes.append((self.data, index, old.copy() if type(old) is np.ndarray else old))
        if type(value) is _Array:
            value = value.data
        try:
            self.data[index] = value
        except OverflowError:
            self.data[index] = _whole(value, self.dtype)

    def __getattr__(self, name: str) -> Any:
        if name not in ("ctypes", "itemsize", "size"):  # Others could change the array unnoticed.
            raise AttributeError(name)
        return getattr(self.data, name)

    def flat(self) -> "_Array":
        return _Array(self.data.reshape(-1))

    def copy(self) -> "_Array":
        return _Array(self.data.copy())

    def astype(self, dtype: Any) -> "_Array":
        return _Array(self.data.astype(dtype))


class _Cast:
    """In place of a type of integer, which kernels both call and give as a dtype."""

    def __init__(self, kind: type) -> None:
        self.dtype = np.dtype(kind)
        self._as_number = Word if self.dtype.kind == "u" else int

    def __call__(self, value: Any) -> int:
        return self._as_number(_whole(value, self.dtype))


_CASTS: dict[type, _Cast] = {
    kind: _Cast(kind) for kind in (np.int8, np.int32, np.int64, np.uint32, np.uint64)
}
_NUMPY = SimpleNamespace(
    **{kind.__name__: cast for kind, cast in _CASTS.items()},
    **{name: getattr(np, name) for name in ("bool_", "float32", "float64", "inf", "sqrt")},
    empty=lambda *arguments: _Array(np.zeros(*arguments)),
    zeros=lambda *arguments: _Array(np.zeros(*arguments)),
    full=lambda *arguments: _Array(np.full(*arguments)),
)


def _rebuilt(value: tuple, convert: Callable[[Any], Any]) -> tuple:
    return getattr(value, "_make", tuple)(map(convert, value))


def _inward(value: Any) -> Any:
    if isinstance(value, tuple):
        return _rebuilt(value, _inward)
    if isinstance(value, np.ndarray):
        return _Array(value)
    if isinstance(value, np.unsignedinteger):
        return Word(value)
    if isinstance(value, float | np.floating):
        return np.float64(value)
    return value.item() if isinstance(value, np.generic) else value


def _outward(value: Any) -> Any:
    if isinstance(value, tuple):
        return _rebuilt(value, _outward)
    if isinstance(value, np.generic):
        return value.item()
    if type(value) is Word:
        return int(value)
    return value.data if type(value) is _Array else value


def with_globals(function: Any, replaced: Callable[[Any], Any]) -> Callable:
    """A copy of a function, which sees `replaced(value)` in place of each global that it uses."""
    own = function.__globals__
    used = {name: replaced(own[name]) for name in function.__code__.co_names if name in own}
    return update_wrapper(FunctionType(function.__code__, own | used, None, function.__defaults__), function)


class Source:
    """A function that can be compiled, with Numba's `options`. Only an "outer" one is called from Python."""

    def __init__(self, function: Callable, kind: Kind = "outer", **options: object) -> None:
        self.function, self.kind, self.options = function, kind, options
        self.compiled: Any = None
        update_wrapper(self, function)  # type: ignore[arg-type]

    @cached_property
    def in_python(self) -> Callable:
        def replaced(value: Any) -> Any:
            if isinstance(value, Source):
                return value.in_python
            if isinstance(value, type):
                return _CASTS.get(value, value)
            return _NUMPY if value is np else value

        return with_globals(self.function, replaced)


def is_allowed() -> bool:
    """Whether every kernel now runs as Python."""
    return allowance.tasks > 0 and allowance.reads > 0 and not allowance.has_loaded


def may_run(source: Source) -> bool:
    if not (allowance.tasks and allowance.reads > 0):
        return False
    return not allowance.has_loaded or (source.compiled is None and not seems_cached(source.function))


def end() -> None:
    """From now on, this process compiles."""
    allowance.reads = 0


@contextmanager
def for_small_input(entries: int) -> Iterator[None]:
    is_small = entries <= _MOST_ENTRIES
    with _lock:
        allowance.tasks += is_small
    try:
        yield
    finally:
        with _lock:
            allowance.tasks -= is_small


@contextmanager
def _off_the_clock() -> Iterator[None]:
    """A time limit should get as much done as it does with compiled code that is ready."""
    clock.pause()
    try:
        yield
    finally:
        clock.resume()


def loading(load: Callable[[], None]) -> None:
    with _lock, _off_the_clock():
        allowance.has_loaded = True
        load()


def attempt(source: Source, arguments: tuple) -> Any:
    """The kernel's result, or GIVEN_UP with its arguments as they were."""
    with _lock:
        if allowance.reads <= 0:  # Another thread has just used them up.
            return GIVEN_UP
        allowance.function, allowance.writes = source.function, []
        try:
            with _off_the_clock(), np.errstate(all="ignore"):
                return _outward(source.in_python(*_inward(arguments)))
        except Exception as cause:  # If the fault is real, the compiled code raises it too.
            for array, index, old in reversed(allowance.writes):
                array[index] = old
            log.debug("Compiled code takes over at %s: %r", source.function.__name__, cause)
            end()
            return GIVEN_UP
