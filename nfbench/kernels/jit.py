"""The decorators for kernels. Numba is imported when the first one has to be compiled or loaded.

On a small input none has to be: `uncompiled` runs the same source as Python.
"""

import functools
from collections.abc import Callable
from typing import Any

from nfbench.kernels import uncompiled


class Kernel(uncompiled.Source):
    def __call__(self, *arguments: Any) -> Any:
        if uncompiled.may_run(self):
            result = uncompiled.attempt(self, arguments)
            if result is not uncompiled.GIVEN_UP:
                return result
        if self.compiled is None:
            uncompiled.loading(self._load)
        return self.compiled(*arguments)

    def _load(self) -> None:
        from nfbench.kernels.llvm.dispatch import compiled_form

        compiled_form(self)


def kernel(function: Callable) -> Kernel:
    """Compile on first use, release the GIL while running, and cache the machine code on disk."""
    return Kernel(function)


def summing_kernel(function: Callable) -> Kernel:
    """A kernel whose sums may be added up in any order, so that they vectorise."""
    return Kernel(function, fastmath={"reassoc", "contract", "nsz"})


def bare_kernel(function: Callable) -> Kernel:
    """A kernel that allocates nothing, so that neither it nor its helpers count references to arrays."""
    return Kernel(function, _nrt=False)


def inner_kernel(function: Callable) -> Kernel:
    """A function that only other kernels call. One that is large, or called from many places."""
    return Kernel(function, "inner")


def helper(function: Callable) -> Kernel:
    """The same, inlined into its callers."""
    return Kernel(function, "inner", forceinline=True)


def instruction(function: Callable) -> Kernel:
    """Its source says what it does. Compiled code uses the function of that name in `llvm` instead."""
    return Kernel(function, "instruction")


def warming(compile_some: Callable[..., None]) -> Callable[..., None]:
    """For a function that calls kernels just to have them ready: once is enough, or none on a small input."""
    once = functools.cache(compile_some)

    @functools.wraps(compile_some)
    def if_needed(*arguments: object, **keywords: object) -> None:
        if not uncompiled.is_allowed():
            once(*arguments, **keywords)

    return if_needed
