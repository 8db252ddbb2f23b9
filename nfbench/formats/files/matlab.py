"""MATLAB .mat files, versions 4 to 7. Version 7.3 is HDF5.

SciPy reads them, but can crash on a damaged one and inflates without limit. So the variables are
unpacked and their structure is checked here first, and SciPy sees only the one that is wanted.
"""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator

from scipy import sparse

from nfbench.formats.files.variables import checked_sparse, choose_variable
from nfbench.formats.grid.base import Content
from nfbench.formats.objects.arrays import from_array
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.source import Source, check_size

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE_CLASS = 5
_NUMERIC_CLASSES = range(5, 16)
_COMPLEX_FLAG = 0x800


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The (type, content) of each element."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # A small element keeps its size and content in the tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start = position + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("a variable runs past the end")
        yield kind, data[start : start + size]
        position = end


def _inflate(content: memoryview, order: str, reading: Reading) -> memoryview:
    inflater = zlib.decompressobj()
    _, size = struct.unpack(f"{order}II", inflater.decompress(content, 8))
    check_size(reading.name, size)
    inflated = inflater.decompress(inflater.unconsumed_tail, size + 8)
    if len(inflated) < size:
        raise ValueError("a compressed variable ends early")
    return memoryview(inflated)[:size]


def _numeric_variables(
    data: bytes, order: str, reading: Reading
) -> Iterator[tuple[str, tuple[int, ...], memoryview]]:
    """The name, shape and content of each real matrix."""
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        content = _inflate(content, order, reading) if kind == _COMPRESSED else content
        parts = list(_elements(content, order))
        (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_FLAG:
            continue
        is_sparse = flags & 0xFF == _SPARSE_CLASS
        if (
            len(parts) != (6 if is_sparse else 4)
            or len(parts[0][1]) != 8
            or any(k not in _NUMERIC_TYPES for k, _ in parts[3:])
        ):
            raise ValueError("a variable has an unknown structure")
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        reading.check_size(shape[0], shape[1], 0 if is_sparse else math.prod(shape))
        if name := bytes(parts[2][1]).decode("latin-1"):
            yield name, shape, content


def recognises(source: Source) -> bool:
    is_version_4 = source.ending == ".mat" and source.data[2:4] == b"\0\0"  # It has no signature.
    return is_version_4 or re.match(rb"MATLAB \d\.\d MAT-file", source.data) is not None


def read(source: Source, reading: Reading) -> Content:
    from scipy.io import loadmat

    data, reading.facts["format"] = source.data, "MATLAB"
    with parsed_by_library(".mat file", reading):
        if data.startswith(b"MATLAB"):
            order = "<" if data[126:128] == b"IM" else ">"
            found = list(_numeric_variables(data, order, reading))
            name = choose_variable({name: shape for name, shape, _ in found}, reading)
            content = next(content for other, _, content in found if other == name)
            single = data[:_HEADER_BYTES] + struct.pack(f"{order}II", _MATRIX, len(content)) + content
            # As a CSC matrix, since converting it would already follow unchecked indices.
            values = loadmat(io.BytesIO(single), spmatrix=True)[name]
        else:
            variables = loadmat(io.BytesIO(data), spmatrix=True)
            values = variables[choose_variable({name: v.shape for name, v in variables.items()}, reading)]
        values = checked_sparse(values, reading) if sparse.issparse(values) else values
    return from_array(values, reading)
