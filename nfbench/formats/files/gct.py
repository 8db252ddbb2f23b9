"""GCT expression tables: a version, the sizes, a header, and rows that start with descriptions."""

import re
from itertools import islice

from nfbench.formats.grid.cells import is_count
from nfbench.formats.grid.read import check_sizes, read_grid
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_START = re.compile(rb'\s*"?#1\.[23]"?[ \t,;]*\n\s*"?\d+"?([ \t,;])')


def recognises(text: Text) -> bool:
    return _START.match(text.head) is not None


def read(text: Text, reading: Reading) -> LabelledMatrix:
    reading.facts["format"] = "GCT"
    reading.know(comments="", skip_lines=None)
    if b"\t" in text.head:
        reading.presume(separator="\t")
    _, sizes, *header = islice((row for row in TextGrid(text, reading).rows() if any(row.cells)), 3)
    counts = " ".join(sizes.filled).split()
    if len(counts) not in (2, 4) or not all(map(is_count, counts)) or not header:
        raise reading.error("expected the numbers of rows and columns, and then a header", sizes.line)
    # Version 1.3 also says how many columns describe the rows, and how many rows the columns.
    describing_columns, describing_rows = map(int, counts[2:] or ["1", "0"])
    reading.know(input_format="table", skip_lines=sizes.line, counts=False, header=True, row_labels=True)
    reading.presume(header_rows=1 + describing_rows, values=f"#{2 + describing_columns}..", skip_footer=0)
    matrix = read_grid(TextGrid(text, reading))
    check_sizes(sizes._replace(cells=counts), matrix.values.shape, reading)
    return matrix
