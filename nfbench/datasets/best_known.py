"""The largest bicliques that nfbench's finders have found in the catalogue's and Table 2's graphs.

Each is stored whole, under its graph's fingerprint and the least size of its sides, as a hexadecimal bit mask
for each side.
`python -m benchmarks.update_best_known` searches for more.
"""

import csv
import functools
import io
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from importlib import resources

FILE_NAME = "best_known.csv"
KEY_LENGTH = 16


def to_mask(vertices: Iterable[int]) -> str:
    return f"{sum(1 << int(vertex) for vertex in vertices):x}"


def from_mask(mask: str) -> list[int]:
    """
    >>> from_mask(to_mask([0, 5, 70]))
    [0, 5, 70]
    """
    return [vertex for vertex, bit in enumerate(reversed(f"{int(mask, 16):b}")) if bit == "1"]


@dataclass(frozen=True)
class BestKnown:
    instance: str
    fingerprint: str  # its first KEY_LENGTH digits
    min_side: int
    edges: int
    upper_bound: int
    rows: str
    cols: str

    @property
    def proved(self) -> bool:
        return self.edges == self.upper_bound


@functools.cache
def best_known_table() -> dict[tuple[str, int], BestKnown]:
    lines = resources.files(__package__).joinpath(FILE_NAME).read_text("utf-8").splitlines()[1:]
    return {
        (key, int(side)): BestKnown(name, key, int(side), int(edges), int(bound), rows, cols)
        for name, key, side, edges, bound, rows, cols in csv.reader(lines)
    }


def best_known(fingerprint: str, min_rows: int = 1, min_cols: int = 1) -> BestKnown | None:
    return best_known_table().get((fingerprint[:KEY_LENGTH], min_rows)) if min_rows == min_cols else None


@functools.cache
def best_known_by_name() -> dict[str, BestKnown]:
    """With no side limits. A DIMACS graph's name is followed by its adjacency."""
    return {known.instance: known for known in best_known_table().values() if known.min_side == 1}


def table_text(entries: Iterable[BestKnown]) -> str:
    buffer = io.StringIO()
    names = [field.name for field in fields(BestKnown)]
    csv.writer(buffer, lineterminator="\n").writerows([names, *map(astuple, entries)])
    return buffer.getvalue()
