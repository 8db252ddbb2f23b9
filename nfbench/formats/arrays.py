"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from nfbench.formats.containers import choose_variable, parsed_by_library
from nfbench.formats.edges import Edges, Side, choose_columns
from nfbench.formats.matrix import LabelledMatrix, Reading, labelled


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


def from_array(values: Any, reading: Reading) -> LabelledMatrix:
    """A matrix, unless the options say that its lines are edges."""
    dense = not sparse.issparse(values) and values.ndim == 2
    if dense and (reading.options.input_format == "edges" or reading.options.columns):
        chosen = choose_columns([""] * values.shape[1], [True] * values.shape[1], reading)
        found = [np.unique(values[:, k], return_inverse=True) for k in chosen[:2]]
        rows, cols = (Side(codes, labels.tolist()) for labels, codes in found)
        with parsed_by_library("column of weights", reading):
            weights = values[:, chosen[2]].astype(float) if len(chosen) > 2 else None
        return Edges(rows, cols, weights).to_matrix(reading)
    matrix = labelled(values, reading)
    in_doubt = dense and values.dtype.kind in "iu" and values.shape[1] == 2 < len(values) and values.max() > 1
    if in_doubt and not reading.with_values and not reading.options.input_format:
        reading.warn("read as a matrix of two columns; --input-format edges reads each line as an edge.")
    return matrix


def read_npy(data: bytes, reading: Reading) -> LabelledMatrix:
    reading.facts["format"] = "npy"
    with parsed_by_library(".npy file", reading):
        _checked_shape(io.BytesIO(data), len(data), reading)
        values = np.load(io.BytesIO(data), allow_pickle=False)
    return from_array(values, reading)


def checked_sparse(matrix: Any, reading: Reading) -> Any:
    """SciPy trusts the indices in a file, and would read out of bounds on damaged ones."""
    reading.check_size(matrix.shape[0], matrix.shape[-1])
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the index pointers go backwards")
    return matrix


def read_npz(data: bytes, archive: zipfile.ZipFile, reading: Reading) -> LabelledMatrix:
    with parsed_by_library(".npz file", reading):
        shapes = {
            member.filename.removesuffix(".npy"): _checked_shape(
                archive.open(member), member.file_size, reading
            )
            for member in archive.infolist()
        }
        if {"format", "shape", "data"} <= shapes.keys():
            reading.facts["format"] = "SciPy npz"
            values = checked_sparse(sparse.load_npz(io.BytesIO(data)), reading)
        else:
            reading.facts["format"] = "npz"
            name = choose_variable(shapes, reading)
            values = np.load(io.BytesIO(data), allow_pickle=False)[name]
    return from_array(values, reading)
