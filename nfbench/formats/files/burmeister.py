"""Burmeister's .cxt, a formal context: B, two sizes, the objects, the attributes, and rows of X and dots."""

import re

import numpy as np

from nfbench.errors import excerpt
from nfbench.formats.labels import distinct_labels
from nfbench.formats.matrix import LabelledMatrix, labelled
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

# The line after B is the context's name, which is mostly empty and sometimes left out.
_START = re.compile(rb"\s*B[ \t]*\n(?:.*\n)?\s*?^[ \t]*(\d{1,30})[ \t]*\n\s*(\d{1,30})[ \t]*$", re.MULTILINE)


def recognises(text: Text) -> bool:
    return _START.match(text.head) is not None


def read(text: Text, reading: Reading) -> LabelledMatrix:
    start = _START.match(text.data)
    assert start is not None
    m, n = int(start[1]), int(start[2])
    reading.check_size(m, n, m * n)
    lines = [(offset, line.strip()) for offset, line in text.lines(start.end()) if line.strip()]
    if len(lines) != m + n + (m if n else 0):
        hint = "; is it cut off?" if len(lines) < 2 * m + n else ""
        raise text.error(
            f"{m} objects and {n} attributes take {2 * m + n} lines, but there are {len(lines)}{hint}"
        )
    for offset, line in lines[m + n :]:
        if len(line) != n or line.strip("Xx.?"):
            raise text.error(f"expected {n} of X and '.', found {excerpt(line)}", offset)
    marks = np.frombuffer("".join(line for _, line in lines[m + n :]).upper().encode(), np.uint8).reshape(
        m, n
    )
    values = marks == ord("X")
    if (unknown := marks == ord("?")).any():
        values = np.where(unknown, np.nan, values)
    labels = [line for _, line in lines[: m + n]]
    reading.facts["format"], reading.taken_as = "Burmeister", "a formal context"
    return labelled(
        values,
        reading,
        distinct_labels(labels[:m], "row", reading),
        distinct_labels(labels[m:], "column", reading),
    )
