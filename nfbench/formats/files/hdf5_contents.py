"""Finding the matrix and its labels in an HDF5 file."""

import faulthandler
import io
import pickle
import sys
from typing import Any

import h5py

from nfbench.errors import NfbenchError, options_spelt_for
from nfbench.formats.files.hdf5_store import Store, give_up_unless_done
from nfbench.formats.files.variables import choose, choose_variable
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")
Labelled = tuple[Any, list[str] | None, list[str] | None]


def _tenx(store: Store, groups: list[str], reading: Reading) -> Labelled:
    """Version 3 has one group, `matrix`. Version 2 has one for each genome."""
    name = choose("variable", groups, groups, reading)
    features = f"{name}/features/name" if store.has(f"{name}/features") else f"{name}/gene_names"
    reading.facts["format"], reading.taken_as, reading.details = (
        "10x HDF5",
        "a 10x matrix",
        "features × barcodes",
    )
    values = store.sparse(name, "csc", store.array(f"{name}/shape"))
    return values, store.texts(features), store.texts(f"{name}/barcodes")


def _anndata_names(store: Store, axis: str) -> list[str]:
    if store.shape(axis) is not None:  # Early versions store a frame as one array of records.
        records = store.array(axis)
        return [name.decode() for name in records[records.dtype.names[0]]]
    path = f"{axis}/{store.attribute(axis, '_index', '_index')}"
    if store.has(f"{path}/codes"):
        names = store.texts(f"{path}/categories")
        return [names[code] for code in store.array(f"{path}/codes")]
    return store.texts(f"{path}/values" if store.has(f"{path}/values") else path)


def _anndata(store: Store, reading: Reading) -> Labelled:
    paths = {name: f"layers/{name}" for name in store.names("layers")}
    paths |= {name: path for name, path in (("X", "X"), ("raw", "raw/X")) if store.has(path)}
    path = paths[name := choose("variable", list(paths), ["X"] if "X" in paths else list(paths), reading)]
    reading.facts["format"], reading.taken_as = "h5ad", "AnnData"
    reading.details = f"{name}, observations × variables"
    if store.shape(path) is None:
        kind = store.attribute(path, "encoding-type") or store.attribute(path, "h5sparse_format")
        shape = store.attribute(path, "shape", store.attribute(path, "h5sparse_shape"))
        values = store.sparse(path, kind[:3], shape)
    else:
        values = store.array(path)
    return values, _anndata_names(store, "obs"), _anndata_names(store, "raw/var" if name == "raw" else "var")


def _matlab_shape(store: Store, path: str) -> tuple[int, ...] | None:
    if not str(store.attribute(path, "MATLAB_class", "")).startswith(_MATLAB_NUMBERS):
        return None
    if (rows := store.attribute(path, "MATLAB_sparse")) is not None:
        return int(rows), (store.shape(f"{path}/jc") or (1,))[0] - 1
    return None if store.attribute(path, "MATLAB_empty") else (store.shape(path) or ())[::-1]


def _matrix(store: Store, is_matlab: bool, reading: Reading) -> Any:
    reading.facts["format"] = "MATLAB 7.3" if is_matlab else "HDF5"
    found = {path: _matlab_shape(store, path) if is_matlab else store.shape(path) for path in store.walk()}
    shapes = {path: shape for path, shape in found.items() if shape is not None}
    if not any(len(shape) == 2 for shape in shapes.values()):
        store.refuse_links()
    path = choose_variable(shapes, reading)
    if store.shape(path) is None:
        return store.sparse(path, "csc", shapes[path], ("data", "ir", "jc"))
    return store.array(path).T if is_matlab else store.array(path)  # MATLAB stores column by column.


def _contents(data: bytes, reading: Reading) -> Labelled:
    give_up_unless_done(len(data))
    with parsed_by_library("HDF5 file", reading), h5py.File(io.BytesIO(data), "r") as file:
        store = Store(file, reading)
        if {"obs", "var"} <= set(store.names("")):
            return _anndata(store, reading)
        if store.has("observation/matrix") or store.has("row_attrs"):
            raise reading.error("BIOM and loom files are not supported; convert it to TSV or .h5ad")
        if groups := [name for name in store.names("") if store.has(f"{name}/barcodes")]:
            return _tenx(store, groups, reading)
        return _matrix(store, data.startswith(b"MATLAB"), reading), None, None


def serve() -> None:
    """Answer one request from `hdf5.read`."""
    data, reading, spelling = pickle.load(sys.stdin.buffer)
    try:
        with options_spelt_for(spelling):
            reply: Any = _contents(data, reading), reading
    except NfbenchError as error:
        reply = error
    faulthandler.cancel_dump_traceback_later()
    pickle.dump(reply, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
