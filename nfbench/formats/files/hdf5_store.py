"""Reading from an HDF5 file within the limits, and from that file alone."""

import faulthandler
import math
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from nfbench import limits
from nfbench.formats.files.variables import checked_sparse
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.source import check_size

_TEXTS_AT_ONCE = 1024
_PATIENCE_SECONDS, _SLOWEST_BYTES_A_SECOND = 5, 2e6
_BYTES_A_TEXT = 64  # as a Python string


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
                self._links += [path] * (link is not None)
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
        for name in self.names(path)[: limits.MAX_ARCHIVE_MEMBERS // 100 ** bool(path)]:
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

    def array(self, path: str) -> Any:
        return self._dataset(path)[()]

    def texts(self, path: str) -> list[str]:
        found, texts = self._dataset(path), list[str]()
        self._reading.check_size(len(found), 0)
        for start in range(0, len(found), _TEXTS_AT_ONCE):  # Many may point to one long text.
            some = found[start : start + _TEXTS_AT_ONCE].tolist()
            texts += (one.decode(errors="replace") if isinstance(one, bytes) else str(one) for one in some)
            self._spend(sum(map(len, texts[start:])))
        return texts

    def sparse(
        self, path: str, kind: str, shape: Any, parts: tuple[str, ...] = ("data", "indices", "indptr")
    ) -> Any:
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
