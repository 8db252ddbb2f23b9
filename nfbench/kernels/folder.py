"""Where compiled code is kept: in a folder for each version of a module's source."""

import functools
import getpass
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from importlib import resources
from pathlib import Path

from platformdirs import user_cache_path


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
    config = sys.modules.get("numba.core.config")
    named = config.CACHE_DIR if config else os.environ.get("NUMBA_CACHE_DIR")
    if named and _is_private_and_writable(Path(named) / "nfbench"):
        return Path(named) / "nfbench"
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
    imported = re.findall(r"^ *from (nfbench\.kernels\.[\w.]+) import", source, re.MULTILINE)
    if "@instruction" in source:
        imported.append(module.replace(".kernels.", ".kernels.llvm."))
    elif ".llvm." in module:
        imported = []  # It imports the module that has brought us here.
    return hashlib.sha256("".join([source, *map(_source_digest, imported)]).encode()).hexdigest()[:16]


def folder_for(function: Callable) -> Path | None:
    root = cache_root()
    return root and root / _source_digest(function.__module__)


def seems_cached(function: Callable) -> bool:
    """It may still have been compiled for other types, or another processor."""
    folder = folder_for(function)
    return bool(folder and any(folder.glob(f"{function.__name__}-*.nbi")))
