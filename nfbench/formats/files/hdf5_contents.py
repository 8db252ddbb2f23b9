"""Finding the matrix and its labels in an HDF5 file."""

import faulthandler
import io
import math
import pickle
import sys
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from nfbench import limits
from nfbench.errors import NfbenchError, options_spelt_for
from nfbench.formats.files.variables import checked_sparse, choose, choose_variable
from nfbench.formats.matrix import Matrix
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.source import check_size

_TEXTS_AT_ONCE = 1024
_PATIENCE_SECONDS, _SLOWEST_BYTES_A_SECOND = 5, 2e6
_BYTES_A_TEXT = 64  # as a Python string
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")
Labelled = tuple[Matrix, list[str] | None, list[str] | None]


def give_up_unless_done(size: int) -> None:
    """End this process if reading that many bytes takes too long.

    It works while the library holds the GIL.
    """
    faulthandler.dump_traceback_later(_PATIENCE_SECONDS + size / _SLOWEST_BYTES_A_SECOND, exit=True)


class Store:
    """Paths are relative to the root. No link is followed, since any may lead out of the file."""

    def __init__(self, file: Any, reading: Reading) -> None:
        self._file, self._reading, self._bytes = file, reading, 0
        self._links: list[str] = []

    def _find(self, path: str) -> Any:
        found = self._file
        for name in filter(None, path.split("/")):
            link = found.get(name, getlink=True) if isinstance(found, h5py.Group) else None
            if not isinstance(link, h5py.HardLink):
                if link is not None:
                    self._links.append(path)
                return None
            found = found[name]
        return found

    def refuse_links(self) -> None:
        if self._links:
            raise self._reading.error(
                f"{self._links[-1]!r} is a link, and links to other files are not followed"
            )

    def has(self, path: str) -> bool:
        """Whether there is anything of that name, if only a link."""
        return path.rpartition("/")[2] in self.names(path.rpartition("/")[0])

    def names(self, path: str) -> list[str]:
        found = self._find(path)
        return list(found) if hasattr(found, "keys") else []

    def walk(self, path: str = "", depth: int = 3) -> Iterator[str]:
        """Each path down to this depth, without MATLAB's own groups."""
        for name in self.names(path)[: limits.MAX_ARCHIVE_MEMBERS // (100 if path else 1)]:
            if not name.startswith("#"):
                yield (inner := f"{path}/{name}".lstrip("/"))
                yield from self.walk(inner, depth - 1) if depth > 1 else ()

    def shape(self, path: str) -> tuple[int, ...] | None:
        """None unless it is an array."""
        return getattr(self._find(path), "shape", None)

    def attribute(self, path: str, name: str, default: Any = None) -> Any:
        if (found := self._find(path)) is None and path in self._links and not name.startswith("MATLAB"):
            self.refuse_links()
        value = default if found is None else found.attrs.get(name, default)
        return value.decode() if isinstance(value, bytes) else value

    def _spend(self, size: int) -> None:
        self._bytes += size
        check_size(self._reading.name, self._bytes)
        give_up_unless_done(self._bytes)

    def _dataset(self, path: str) -> Any:
        self._links.clear()
        if self.shape(path) is None:
            self.refuse_links()
            raise ValueError(f"{path} is missing")
        found = self._find(path)
        if found.is_virtual or found.external:
            raise self._reading.error(
                f"{path!r} is stored in other files, and links to those are not followed"
            )
        settings = found.id.get_create_plist()
        if not all(h5py.h5z.filter_avail(settings.get_filter(k)[0]) for k in range(settings.get_nfilters())):
            self._load_filters(path)
        size = _BYTES_A_TEXT if found.dtype.hasobject else found.dtype.itemsize
        self._reading.check_size(0, 0, math.prod(found.shape))
        self._spend(size * max(math.prod(found.shape), math.prod(found.chunks or ())))
        return found

    def _load_filters(self, path: str) -> None:
        """zstd, Blosc and others are not part of HDF5 itself."""
        try:
            import hdf5plugin  # noqa: F401
        except ImportError:
            raise self._reading.error(
                f"{path!r} is compressed with zstd or the like, which needs hdf5plugin; install that"
            ) from None

    def array(self, path: str) -> Matrix:
        return self._dataset(path)[()]

    def texts(self, path: str) -> list[str]:
        found = self._dataset(path)
        texts = list[str]()
        self._reading.check_size(len(found), 0)
        for start in range(0, len(found), _TEXTS_AT_ONCE):  # Many may point to one long text.
            some = found[start : start + _TEXTS_AT_ONCE].tolist()
            texts += (one.decode(errors="replace") if isinstance(one, bytes) else str(one) for one in some)
            self._spend(sum(map(len, texts[start:])))
        return texts

    def sparse(
        self, path: str, kind: str, shape: Any, parts: tuple[str, ...] = ("data", "indices", "indptr")
    ) -> Matrix:
        m, n = map(int, shape)
        self._reading.check_size(m, n)
        paths = [f"{path}/{part}" for part in parts]
        if parts[1] == "ir" and not self.has(paths[1]):  # MATLAB stores no entries for a matrix of zeros.
            return sparse.csr_array((m, n))
        data, indices, indptr = (dataset[()].ravel() for dataset in list(map(self._dataset, paths)))
        make = {"csr": sparse.csr_array, "csc": sparse.csc_array}[kind]
        data = data if data.dtype.isnative and data.dtype != np.float16 else data.astype(float)
        return checked_sparse(
            make((data, indices.astype(np.int64), indptr.astype(np.int64)), shape=(m, n)), self._reading
        )


def _tenx(store: Store, groups: list[str], reading: Reading) -> Labelled:
    """Version 3 has one group, `matrix`. Version 2 has one for each genome."""
    name = choose("variable", groups, groups, reading)
    features = f"{name}/features/name" if store.has(f"{name}/features") else f"{name}/gene_names"
    reading.facts["format"] = "10x HDF5"
    reading.taken_as = "a 10x matrix"
    reading.details = "features × barcodes"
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


def _matrix(store: Store, is_matlab: bool, reading: Reading) -> Matrix:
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
            reply: object = _contents(data, reading), reading
    except NfbenchError as error:
        reply = error
    faulthandler.cancel_dump_traceback_later()
    pickle.dump(reply, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
