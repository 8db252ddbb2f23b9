"""libsvm and SVMlight: a class, then `feature:value` pairs. The classes are passed over."""

import re

import numpy as np

from nfbench.errors import excerpt
from nfbench.formats.edges import Side, set_edges
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_NUMBER = rb"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_CLASS = rb"[ \t]*+(?:[-+.,\deE]++(?![^ \t#\n]))?+[ \t]*+(?:qid:\d++)?+"
_LINE = re.compile(_CLASS + rb"((?:[ \t]*+\d{1,15}:" + _NUMBER + rb"(?![^ \t#\n]))*+)[ \t]*+(?:#.*)?")


def _data_lines(data: bytes) -> list[tuple[int, bytes]]:
    return [(k, line) for k, line in enumerate(data.split(b"\n"), 1) if line.strip()[:1] not in (b"", b"#")]


def recognises(text: Text) -> bool:
    if b":" not in text.head:
        return False
    head = text.head if b"\n" in text.head else text.head.rpartition(b" ")[0]
    lines = [_LINE.fullmatch(line) for _, line in _data_lines(head)[:20]]
    pairs = [line[1].count(b":") for line in lines if line]
    # With one pair on every line, `10:30` is as likely a time of day.
    return 2 * len(pairs) > len(lines) and max(pairs) > (0 if text.ending in (".svm", ".libsvm") else 1)


def read(text: Text, reading: Reading) -> LabelledMatrix:
    pairs = []
    for number, line in _data_lines(text.data):
        if not (found := _LINE.fullmatch(line)):
            raise reading.error(
                f"expected a class and feature:value pairs, found {excerpt(line.decode())}", number
            )
        pairs.append(found[1])
    ends = np.cumsum([0, *(line.count(b":") for line in pairs)])
    numbers = np.fromstring(b" ".join(pairs).replace(b":", b" ").strip(), sep=" ")
    features, codes = np.unique(numbers[0::2].astype(np.int64), return_inverse=True)
    edges = set_edges(ends, Side(codes.astype(np.int32), features.tolist()))
    edges.weights = numbers[1::2]
    reading.facts |= {"format": "libsvm", "layout": "sets"}
    reading.taken_as, reading.details = "libsvm", "features, without the classes"
    matrix = edges.to_matrix(reading)
    matrix.may_be_unordered = False
    return matrix
