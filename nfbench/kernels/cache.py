"""Where compiled code is kept. A fault here costs a recompilation, never the command.

Numba's own store has an index that two processes can spoil between them, and it trusts what it reads. Here
each compiled function is one file, which is named after its key, written atomically and checked when read.
"""

import contextlib
import functools
import getpass
import hashlib
import os
import pickle
import re
import secrets
import sys
import tempfile
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core import caching, serialize
from numba.core.codegen import CPUCodegen
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext
from platformdirs import user_cache_path

from nfbench.kernels import ahead

_config: Any = numba.config
_DIGEST_BYTES = 32


def _is_private_and_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    # Cached code is executed, so another user's folder will not do.
    return not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()


@functools.cache
def cache_root() -> Path | None:
    """Never the package's own folder, which may be read-only."""
    if _config.CACHE_DIR and _is_private_and_writable(Path(_config.CACHE_DIR) / "nfbench"):
        return Path(_config.CACHE_DIR) / "nfbench"
    if _is_private_and_writable(preferred := user_cache_path("nfbench") / "kernels"):
        return preferred
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    try:
        fallback = Path(tempfile.gettempdir()) / f"nfbench-kernels-{user}"
    except OSError:  # There is no folder that it can write to.
        return None
    return fallback if _is_private_and_writable(fallback) else None


@functools.cache
def _source_digest(module: str) -> str:
    """Numba notices an edit to a kernel's own file only; this also covers the kernels it imports."""
    name = f"{module.removeprefix('nfbench.').replace('.', '/')}.py"
    source = resources.files("nfbench").joinpath(name).read_text("utf-8")  # It may be in a zip file.
    imported = re.findall(r"^from (nfbench\.kernels\.[\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_source_digest, imported)]).encode()).hexdigest()[:16]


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

    def __init__(self, function: Callable, root: Path) -> None:
        self._name = function.__name__
        self._folder = root / _source_digest(function.__module__)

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
        if found is None and ahead.is_worth_another_look(self._name):
            return self._load(signature, context)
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
