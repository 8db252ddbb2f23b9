"""Writing files so that they appear whole or not at all, and never in place of something that is needed."""

import itertools
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nfbench.errors import NfbenchError, UsageError, log
from nfbench.runtime import interrupts

_unfinished: set[Path] = set()


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def _descriptor(path: Path) -> int | None:
    """Of a name such as /dev/stdout. Opening that anew would empty a file that the shell is appending to."""
    name = os.path.abspath(path)
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", name)
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(name)


def _is_stream(path: Path) -> bool:
    """Devices and pipes such as /dev/stdout must be written to, not replaced."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file() and not path.is_dir())


def _cannot_write(path: Path, error: OSError) -> NfbenchError:
    return NfbenchError(f"cannot write {path}: {error.strerror or error}")


def check_writable(path: Path) -> None:
    """Fail now, rather than after the work, if `path` cannot be written."""
    try:
        if path.is_dir():
            raise OSError("it is a folder")
        if not path.parent.is_dir():
            raise OSError(f"the folder {path.parent} does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError("it is read-only")
        if not _is_stream(path):
            scratch = _scratch_beside(path.resolve())
            scratch.touch(exist_ok=False)
            scratch.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None


def _identity(path: Path | int) -> object:
    """The same for all names of one ordinary file, links included. None for a device or a pipe."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path) if isinstance(path, Path) else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_distinct(inputs: Iterable[Path | int], outputs: Iterable[Path]) -> None:
    """No output may be an input, which may be an open descriptor, or another output."""
    taken = dict.fromkeys(map(_identity, inputs), "the input")
    for path in outputs:
        identity = _identity(path)
        if identity is not None and identity in taken:
            raise UsageError(f"{path} would overwrite {taken[identity]}; name another file")
        taken[identity] = "another output"


def remove_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for scratch in list(_unfinished):
        with suppress(OSError):
            scratch.unlink()


def _free_name_beside(path: Path) -> Path:
    stem, dot, ending = path.name.partition(".")
    marks = ("interrupted" if count == 1 else f"interrupted-{count}" for count in itertools.count(1))
    return next(one for mark in marks if not (one := path.with_name(f"{stem}.{mark}{dot}{ending}")).exists())


@contextmanager
def replacing(path: Path, is_result: bool = True) -> Iterator[BinaryIO]:
    """Open a scratch file that takes the place of `path` once the block has succeeded.

    A result that Ctrl-C has cut short takes the place of nothing, but goes beside it.
    """
    try:
        if _is_stream(path):
            descriptor = _descriptor(path)
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                yield stream
            return
        target = path.resolve()
        scratch = _scratch_beside(target)
        _unfinished.add(scratch)
        try:
            with scratch.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            if is_result and interrupts.has_happened():
                if target.exists():
                    target = _free_name_beside(target)
                    log.warning("%s stays as it was.", path)
                log.warning("The result so far is in %s.", target)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
            _unfinished.discard(scratch)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_file(path: Path, content: str | bytes, is_result: bool = True) -> None:
    with replacing(path, is_result) as stream:
        stream.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise NfbenchError(f"cannot create the folder {path}: {error.strerror}") from None
