"""Matrix Market files, including the sloppy ones that SciPy's reader refuses."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from nfbench.errors import excerpt
from nfbench.formats.grid.cells import is_count
from nfbench.formats.grid.text import is_large
from nfbench.formats.matrix import LabelledMatrix, labelled
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_BANNER = re.compile(rb"(?i)\s*%+[ \t]*matrix ?market[ \t]+(?=matrix|vector|coordinate|array)(.*)")
_MIRROR_SIGN = {"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_FIELDS = ("pattern", "integer", "unsigned-integer", "real", "double")
_KNOWN_WORDS = {"matrix", "coordinate", "array", "general", *_FIELDS, *_MIRROR_SIGN}


def recognises(text: Text) -> bool:
    return _BANNER.match(text.data) is not None


def _data_lines(text: Text, start: int) -> Iterator[tuple[int, list[str]]]:
    for offset, line in text.lines(start):
        if (fields := line.split()) and fields[0][0] not in "%#":
            yield offset, fields


def _numbers(text: Text, start: int, width: int) -> np.ndarray:
    """The body as one row per line."""
    if is_large(text):
        from nfbench.formats.arrow_arrays import to_numpy
        from nfbench.formats.pieces import Piece

        piece = Piece(text.data[start:], " ")
        if piece.is_regular and (columns := piece.columns(range(width), "float64")):
            return np.column_stack(list(map(to_numpy, columns)))
    values: list[float] = []
    for offset, fields in _data_lines(text, start):
        if len(fields) != width:
            raise text.error(f"expected {width} numbers, found {excerpt(' '.join(fields))}", offset)
        try:
            values += (float(field.replace("D", "e").replace("d", "e")) for field in fields)  # Fortran's 1D0
        except ValueError:
            raise text.error(f"expected numbers, found {excerpt(' '.join(fields))}", offset) from None
    return np.reshape(values, (-1, width))


class _Body:
    def __init__(self, text: Text, header: int, declared: int, widths: tuple[int, ...]) -> None:
        self.text = text
        self.start = text.end_of_line(header)
        width = len(next(_data_lines(text, self.start), (0, ()))[1])
        self.numbers = _numbers(text, self.start, width if width in widths else widths[0])
        self.refuse(np.isinf(self.numbers).any(1), "infinity is not allowed")
        if len(self.numbers) != declared:
            hint = "; is it cut off?" if len(self.numbers) < declared else ""
            raise text.error(
                f"{declared} entries are declared, but the file has {len(self.numbers)}{hint}", header
            )

    def refuse(self, faulty: np.ndarray, cause: str) -> None:
        if faulty.any():
            offset, fields = next(islice(_data_lines(self.text, self.start), int(faulty.argmax()), None))
            raise self.text.error(f"{cause}: {excerpt(' '.join(fields))}", offset)


def _coordinates(body: _Body, m: int, n: int, reading: Reading) -> tuple[sparse.coo_array, int]:
    """The entries, and the number of the first row."""
    places = body.numbers[:, :2]
    base = int(places.min(initial=1) != 0)
    if not base:
        reading.warn("an index is 0, so rows and columns are numbered from 0 here.")
    outside = (places < base) | (places >= np.add((m, n), base)) | (places % 1 != 0)
    body.refuse(outside.any(1), f"no such place in a {m} × {n} matrix numbered from {base}")
    values = body.numbers[:, 2] if body.numbers.shape[1] > 2 else np.ones(len(places), bool)
    return sparse.coo_array((values, (places - base).astype(np.int32).T), shape=(m, n)), base


def _array(text: Text, header: int, m: int, n: int, sign: int | None) -> np.ndarray:
    if sign is None:
        return _Body(text, header, m * n, (1,)).numbers.reshape(n, m).T
    entries = _Body(text, header, n * (n + sign) // 2, (1,)).numbers[:, 0]
    values = np.zeros((n, n))
    values.T[np.triu_indices(n, sign < 0)] = entries  # The lower triangle, column by column.
    return values + sign * np.tril(values, -1).T


def read(text: Text, reading: Reading) -> LabelledMatrix:
    banner = _BANNER.match(text.data)
    words = banner[1].decode().lower().split() if banner else []
    for word in set(words) - _KNOWN_WORDS:
        raise text.error(f"Matrix Market files of the kind {excerpt(word)} are not supported", 0)
    header, sizes = next(_data_lines(text, 0), (len(text.data), []))
    is_array = "array" in words or ("coordinate" not in words and len(sizes) == 2)
    if len(sizes) != (2 if is_array else 3) or not all(map(is_count, sizes)):
        wanted = "ROWS COLUMNS" if is_array else "ROWS COLUMNS ENTRIES"
        raise text.error(f"expected '{wanted}', found {excerpt(' '.join(sizes))}", header)
    m, n = int(sizes[0]), int(sizes[1])
    declared = m * n if is_array else int(sizes[2])
    reading.check_size(m, n, declared, text.line_at(header))
    sign = next((_MIRROR_SIGN[word] for word in words if word in _MIRROR_SIGN), None)
    if sign and m != n:
        raise text.error(f"a symmetric matrix must be square, not {m} × {n}", header)
    reading.facts |= {"format": "Matrix Market", "layout": " ".join(words[1:]) or "no banner"}
    reading.taken_as = "a Matrix Market matrix"
    if is_array:
        values = _array(text, header, m, n, sign)
        base = 1
    else:
        body = _Body(text, header, declared, (2, 3) if "pattern" in words else (3, 2))
        listed, base = _coordinates(body, m, n, reading)
        values = listed.tocsr()
        reading.facts["duplicates"] = declared - values.nnz
        if sign:
            mirrored = (sparse.tril(values, -1) + sparse.triu(values, 1)).T
            # Some files list both triangles after all; those entries must not be doubled.
            values = values + (mirrored.astype(float) - mirrored.multiply(values != 0)) * sign
    return labelled(values, reading, range(base, m + base), range(base, n + base))
