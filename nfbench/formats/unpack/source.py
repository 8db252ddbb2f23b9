"""The bytes of a file or of standard input, decompressed within a size limit."""

import bz2
import io
import lzma
import os
import re
import sys
import tarfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from isal import igzip
from isal.igzip_lib import IsalError

from nfbench import limits
from nfbench.errors import file_error

_CHUNK = 4 << 20
_USUAL_RATIO = 20
_SAMPLE_BYTES, _MOST_REPEATS = 1 << 18, 200  # of each line there, on average


@dataclass
class Source:
    name: str
    data: bytes
    compression: str | None = None

    @property
    def ending(self) -> str:
        """Of its name, in lower case and apart from the compression's."""
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix


def check_size(name: str, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise file_error(name, f"its content is over the limit of {limits.MAX_FILE_BYTES:,} bytes")


def _chunks(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(name, size)
        yield chunk


def _compression_of(data: bytes) -> tuple[str, Callable] | None:
    if data.startswith(b"\x1f\x8b"):
        return "gzip", igzip.open  # several times as fast as zlib's
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return "bzip2", bz2.open
    if data.startswith(b"\xfd7zXZ\x00"):
        return "xz", lzma.open
    return None


def is_tar(data: bytes) -> bool:
    return data[257:262] == b"ustar" and b"\0" in data[:265]


def _size_declared_in(start: bytes) -> int:
    """If this is the start of a tar archive, what the members that begin in it add up to."""
    size = 0
    if is_tar(start):
        with suppress(Exception), tarfile.open(fileobj=io.BytesIO(start), mode="r:") as archive:
            for member in archive:  # This fails where `start` ends.
                size += member.size
    return size


def _is_repetitive(chunk: bytes) -> bool:
    lines = chunk[:_SAMPLE_BYTES].split(b"\n")
    return len(set(lines)) * _MOST_REPEATS < len(lines)


def expanded(name: str, open_stream: Callable[[], IO[bytes]], packed_size: int) -> bytes:
    """Content that swells unusually is measured before it is kept, so that refusing it takes no memory."""
    kept = io.BytesIO()
    budget = max(16 * _CHUNK, _USUAL_RATIO * packed_size)
    complete, repeated = True, 0
    for chunk in _chunks(name, open_stream()):
        if not kept.tell():
            check_size(name, _size_declared_in(chunk))
        complete = complete and kept.tell() < budget
        if complete:
            kept.write(chunk)
        elif (repeated := (repeated + len(chunk)) * _is_repetitive(chunk)) > limits.MAX_REPEATED_BYTES:
            cause = f"it repeats a few lines for over {limits.MAX_REPEATED_BYTES:,} bytes"
            raise file_error(name, f"{cause}; if that is meant, unpack it first")
    if not complete:
        kept = io.BytesIO()
        kept.writelines(_chunks(name, open_stream()))
    return kept.getvalue()


def source_from_bytes(name: str, packed: bytes) -> Source:
    data, compression = packed, None
    if found := _compression_of(packed):
        compression, opener = found
        try:
            data = expanded(name, lambda: opener(io.BytesIO(packed)), len(packed))
        except EOFError:
            raise file_error(name, f"the {compression} archive is cut off") from None
        except (OSError, IsalError, lzma.LZMAError) as error:  # type: ignore[misc]
            raise file_error(name, f"the {compression} archive is damaged ({error})") from None
    if not data or data.isspace():
        raise file_error(name, "the file is empty")
    return Source(name, data, compression)


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read a file; ``-`` is standard input."""
    name = os.fspath(path)
    try:
        if name == "-":
            name = "standard input"
            data = b"".join(_chunks(name, sys.stdin.buffer))
        else:
            with Path(name).open("rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                check_size(name, size)
                data = stream.read() if size else b"".join(_chunks(name, stream))
    except FileNotFoundError:
        raise file_error(name, "no such file") from None
    except IsADirectoryError:
        raise file_error(name, "this is a folder, not a file") from None
    except OSError as error:
        raise file_error(name, f"cannot be read: {error.strerror}") from None
    return source_from_bytes(name, data)
