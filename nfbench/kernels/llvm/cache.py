"""Storing compiled code. A fault here costs a recompilation, never the command.

Numba's own store has an index that two processes can spoil between them, and it trusts what it reads. Here
each compiled function is one file, which is named after its key, written atomically and checked when read.
"""

import contextlib
import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

import numba
from numba.core import caching, serialize
from numba.core.codegen import CPUCodegen
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext

from nfbench.kernels import ahead

_DIGEST_BYTES = 32


def _prepare_to_load(context: CPUContext) -> None:
    """Compiled code needs only Numba's runtime. Its own way, `refresh`, imports all of the compiler too."""
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
    except (ImportError, AttributeError, TypeError):
        context.refresh()


def has_known_internals() -> bool:
    """Whether Numba's dispatchers, and the results of its compiler, are as this module expects."""
    needed = {CompileResult: "_rebuild _reduce codegen", CPUCodegen: "magic_tuple", serialize: "dumps"}
    return all(hasattr(owner, name) for owner, names in needed.items() for name in names.split())


class KernelCache(caching.NullCache):
    failures: ClassVar[list[OSError]] = []  # to save

    def __init__(self, function: Callable, folder: Path) -> None:
        self._name = function.__name__
        self._folder = folder

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def _path(self, signature: tuple[numba.types.Type, ...], codegen: CPUCodegen) -> Path:
        key = repr((signature, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.nbi"

    def load_overload(
        self, signature: tuple[numba.types.Type, ...], context: CPUContext
    ) -> CompileResult | None:
        _prepare_to_load(context)
        found = self._load(signature, context)
        while found is None and ahead.is_worth_another_look(self._name):
            found = self._load(signature, context)
        return found

    def _load(self, signature: tuple[numba.types.Type, ...], context: CPUContext) -> CompileResult | None:
        with contextlib.suppress(Exception):
            stored = self._path(signature, context.codegen()).read_bytes()
            digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(content).digest() == digest:
                return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: tuple[numba.types.Type, ...], result: CompileResult) -> None:
        if result.library.has_dynamic_globals:  # type: ignore[attr-defined]
            return  # Such code holds addresses of this process.
        path = self._path(signature, result.codegen)
        content = serialize.dumps(result._reduce())
        scratch = path.with_suffix(f".{secrets.token_hex(4)}.part")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(content).digest() + content)
            scratch.replace(path)
        except OSError as error:
            self.failures.append(error)
            with contextlib.suppress(OSError):
                scratch.unlink()
