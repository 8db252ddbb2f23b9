"""How a grid is to be read, as a plain value."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from nfbench.formats.grid.base import Body, Grid
from nfbench.formats.grid.cells import Kind

if TYPE_CHECKING:
    from nfbench.formats.grid.guess.signs import Choice

NOUNS = {"edges": "an edge list", "table": "a table", "sets": "one set a line", "lists": "one set a line"}


@dataclass(frozen=True)
class Layout:
    """Columns are counted from 0. Several of them may make up one side of an edge."""

    grid: Grid  # as cut at the chosen separator
    body: Body
    kinds: tuple[Kind, ...]  # of each column
    decimal: str | None
    ticks: dict[str, float]  # the words that stand for 1 and 0
    shape: str = "table"  # or edges, sets, lists
    labels: tuple[int, ...] = ()  # of each row or set; the first side of an edge
    values: tuple[int, ...] = ()  # a table's entries, a set's members, an edge's other side
    weights: tuple[int, ...] = ()  # those that could be an edge's, the likeliest first
    split: str = ""  # between the members, if one cell holds several
    transposed: bool = False  # The user named the lists as the first side.
    padding: frozenset[str] = frozenset()  # what fills short sets, besides blanks
    scores: dict[str, float] = field(default_factory=dict)  # the points of each shape
    choices: tuple[Choice, ...] = ()  # that led here, each with its signs
    behind: float = 0.0  # the best layout, in points
    is_close: bool = False

    @property
    def label(self) -> int | None:
        return self.labels[0] if self.labels else None

    def reads_as(self, other: Layout) -> bool:
        """Whether both take the same cells for the same things, whatever they call the columns."""
        own, theirs = ((one.body.rows, one.shape, one.labels, one.values, one.split) for one in (self, other))
        return own == theirs

    @property
    def suits_its_rows(self) -> bool:
        """False if rows of the sample have lengths for which it would be refused."""
        body = self.body
        if self.shape == "sets" or (body.is_ragged and body.header):
            return True
        if self.grid.reading.wants_gaps:
            return not any(any(body.without_remark(row.cells)[body.width :]) for row in body.rows)
        return bool(self.values) and len({len(body.without_remark(row.cells)) for row in body.rows}) == 1
