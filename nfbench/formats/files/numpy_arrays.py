"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from nfbench.formats.files.variables import checked_sparse, choose_variable
from nfbench.formats.grid.base import Content
from nfbench.formats.matrix import Matrix
from nfbench.formats.objects.arrays import from_array
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import is_zip, open_zip, parsed_by_library
from nfbench.formats.unpack.source import Source


def _checked_shape(stream: IO[bytes], size: int, reading: Reading) -> tuple[int, ...]:
    """Read the header alone, so that an absurd one is refused before NumPy allocates for it."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise reading.error("it holds pickled Python objects, which are never loaded; save a numeric array")
    reading.check_size(0, 0, math.prod(shape))
    if math.prod(shape) * dtype.itemsize > size - stream.tell():
        raise reading.error(f"it is cut off: too short for an array of shape {shape}")
    return shape


def _is_npz(data: bytes) -> bool:
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist() if is_zip(data) else []
    except Exception:
        return False  # Reading it as an archive says what is wrong.
    return bool(names) and all(name.endswith(".npy") for name in names)


def recognises(source: Source) -> bool:
    return source.data.startswith(b"\x93NUMPY") or _is_npz(source.data)


def _npy(data: bytes, reading: Reading) -> Matrix:
    reading.facts["format"] = "npy"
    _checked_shape(io.BytesIO(data), len(data), reading)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _npz(data: bytes, reading: Reading) -> Matrix:
    archive = open_zip(data, reading)
    shapes = {
        member.filename.removesuffix(".npy"): _checked_shape(archive.open(member), member.file_size, reading)
        for member in archive.infolist()
    }
    if {"format", "shape", "data"} <= shapes.keys():
        reading.facts["format"] = "SciPy npz"
        return checked_sparse(sparse.load_npz(io.BytesIO(data)), reading)
    reading.facts["format"] = "npz"
    return np.load(io.BytesIO(data), allow_pickle=False)[choose_variable(shapes, reading)]


def read(source: Source, reading: Reading) -> Content:
    kind, load = (".npz file", _npz) if is_zip(source.data) else (".npy file", _npy)
    with parsed_by_library(kind, reading):
        values = load(source.data, reading)
    return from_array(values, reading)
