"""Compiling a helper only as far as its callers need it.

Numba optimises every function and makes machine code of it, and does both again in each caller that it is
linked into. For a function that Python never calls, all but the last time is waste: half of the whole
compilation. This leans on Numba's internals. Where those are not as expected, helpers are compiled in Numba's
own way.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

_OVERRIDDEN = (
    "_optimize_functions _optimize_final_module _finalize_final_module get_pointer_to_function codegen"
)
_USED = "_finalize_dynamic_globals"
_Library: Any = getattr(codegen, "JITCodeLibrary", object)


class _LinkOnlyLibrary(_Library):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> SimpleNamespace:
        """There is no machine code for Numba to write the address of its environment into."""
        return SimpleNamespace(set_env=lambda name, environment: None)


def _is_as_expected() -> bool:
    return all(hasattr(_Library, name) for name in f"{_OVERRIDDEN} {_USED}".split())


class HelperCompiler(compiler.Compiler):
    """For `njit`'s `pipeline_class`."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        if _is_as_expected() and state.library is None:
            state.library = _LinkOnlyLibrary(state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
