"""Making Numba's dispatcher for a kernel, which compiles or loads it when it is called."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUContext
from numba.core.typing import Signature

from nfbench.errors import PASSING, log
from nfbench.kernels.folder import cache_root, folder_for
from nfbench.kernels.llvm.cache import KernelCache, has_known_internals
from nfbench.kernels.llvm.linking import HelperCompiler
from nfbench.kernels.uncompiled import Source, with_globals
from nfbench.runtime import clock

Builder: TypeAlias = ir.IRBuilder
Values = Sequence[ir.Value]
# What an intrinsic returns: its signature, and the function that writes its instructions.
Lowering = tuple[Signature, Callable[[CPUContext, Builder, Signature, Values], ir.Value]]

# Numba's own annotations leave out options, settings, and that callers omit an intrinsic's first argument.
intrinsic: Any = extending.intrinsic
_njit: Any = numba.njit
_config: Any = numba.config

_NO_CACHE = "there is no folder to keep the result in, and NUMBA_CACHE_DIR names one"
_ALLOCATING = {"zeros", "empty", "full", "copy", "astype"}
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Kernels use instructions that Python lacks, so NUMBA_DISABLE_JIT holds only for others' code."""
    disabled, _config.DISABLE_JIT = _config.DISABLE_JIT, False
    try:
        yield
    finally:
        _config.DISABLE_JIT = disabled


def _dispatcher(function: Callable, **options: object) -> Any:
    with _jit_enabled():
        compiled = _njit(**_OPTIONS, **options)(function)
    if _config.DISABLE_JIT:
        compiled.compile = global_compiler_lock(_jit_enabled()(compiled.compile))
    return compiled


def _cached(function: Callable, **options: object) -> Any:
    compiled = _dispatcher(function, **options)
    if not (hasattr(compiled, "_cache") and has_known_internals()):
        with suppress(RuntimeError):  # It has found no folder to write to.
            compiled.enable_caching()
    elif folder := folder_for(function):
        compiled._cache = KernelCache(function, folder)
    return compiled


def _inner(function: Callable, **options: object) -> Any:
    compiled = _dispatcher(function, no_cpython_wrapper=True, pipeline_class=HelperCompiler, **options)
    template_for = compiled.get_call_template
    # Numba would compile it again for each constant that it is called with, such as a counter's first value.
    compiled.get_call_template = lambda kinds, named: template_for(tuple(map(types.unliteral, kinds)), named)
    return compiled


def source_of(kernel: Source) -> Callable:
    """Its function, calling the compiled forms of other kernels."""
    return with_globals(kernel.function, lambda one: compiled_form(one) if isinstance(one, Source) else one)


def _needs_no_memory(kernel: Source) -> bool:
    """Whether it allocates and returns no array, nor does any kernel that it calls.

    It then need not count references to arrays, which takes most of the time of compiling it.
    """
    function = kernel.function
    if kernel.kind == "instruction":
        return True
    names, result = function.__code__.co_names, str(function.__annotations__.get("return", "ndarray"))
    called = (function.__globals__.get(name) for name in names)
    return (
        _ALLOCATING.isdisjoint(names)
        and not re.search(r"ndarray|nfbench", result)
        and all(_needs_no_memory(one) for one in called if isinstance(one, Source))
    )


def compiled_form(kernel: Source) -> Any:
    function = kernel.function
    if kernel.compiled is None and kernel.kind == "instruction":
        module = import_module(function.__module__.replace(".kernels.", ".kernels.llvm."))
        kernel.compiled = getattr(module, function.__name__)
    elif kernel.compiled is None:
        options = ({"_nrt": False} if _needs_no_memory(kernel) else {}) | kernel.options
        kernel.compiled = (_inner if kernel.kind == "inner" else _cached)(source_of(kernel), **options)
    return kernel.compiled


class _CompileNotice(event.Listener):
    """It says once that there will be a wait, and then names each kernel."""

    kernels = 0

    def on_start(self, compilation: event.Event) -> None:
        dispatcher = compilation.data["dispatcher"]
        is_helper = dispatcher.targetoptions.get("no_cpython_wrapper")
        if dispatcher.py_func.__module__.startswith("nfbench.") and not is_helper:
            if not self.kernels:
                reuse = "later runs reuse the result" if cache_root() else _NO_CACHE
                log.info("Compiling for this processor; %s.", reuse)
            self.kernels += 1
            log.log(PASSING, "Compiling kernel %d: %s", self.kernels, dispatcher.py_func.__name__)

    def on_end(self, compilation: event.Event) -> None:
        pass


class _ClockStopper(event.Listener):
    """Numba holds this lock while it compiles or loads a kernel."""

    def on_start(self, _: event.Event) -> None:
        clock.pause()

    def on_end(self, _: event.Event) -> None:
        clock.resume()


event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", _ClockStopper())
