"""The columns of a body: what each is like, and which of them the options name."""

import numpy as np

from nfbench.errors import UsageError, option
from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import Body, Grid
from nfbench.formats.grid.cells import Kind
from nfbench.formats.grid.guess.profile import profile_columns
from nfbench.formats.grid.guess.signs import Signs
from nfbench.formats.grid.layout import Layout

MOST_COMPARED = 60  # columns
MOST_TRIED = 16  # as sides, as lists, or as columns that describe the rows
WIDEST_EDGE_LIST = 4  # of the usual kind: row, column, weight, time
_TELLING_ROWS = 10  # With fewer, what a column is like says little.


class Evidence:
    """`layout` has what is settled so far, and no role yet."""

    def __init__(self, grid: Grid, body: Body) -> None:
        self.grid, self.body, self.options = grid, body, grid.reading.options
        self.has_header = bool(body.header)
        self.rows = [row.cells[: body.width] for row in body.rows]
        self.profiles, ticks = profile_columns(self.rows, body.width)
        self.used = [k for k, one in enumerate(self.profiles) if one.kind is not Kind.EMPTY]
        self.numeric = [k for k in self.used if self.profiles[k].is_numeric and k >= grid.index_levels]
        self.texts = [k for k in self.used if not self.profiles[k].is_numeric and k >= grid.index_levels]
        for one in self.profiles[:MOST_TRIED] if not body.is_all_sampled else ():
            # A list that is sorted by one side can show the other's ids only once in the sample.
            one.repeats_unseen = one.kind is Kind.WHOLE and np.ptp(one.numbers) < 0.8 * body.estimated_rows
        self.trust = min(1, len(self.rows) / _TELLING_ROWS)

        self.heads = grid.column_labels(body)
        self.picked, self.free = names.data_columns(self.options, body.names, self.heads)
        self.kept = sorted(self.picked + self.free)
        self.sides = [names.side(wanted, self.heads) for wanted in self.options.columns or ()]
        if self.sides and self.sides[0] == self.sides[1]:
            raise UsageError(f"{option('columns')} names the same column twice")
        numbers = (cell for k in self.numeric for cell in self.profiles[k].uses)
        decimal = self.options.decimal or cells.guess_decimal(numbers, grid.separator)
        self.layout = Layout(grid, body, tuple(one.kind for one in self.profiles), decimal, ticks)

    def longest_like_run(self, columns: list[int]) -> int:
        """Of columns of which each is like one of the two before it."""
        runs = [columns[:1]]
        for k in columns[1:MOST_COMPARED]:
            if any(self.profiles[k].is_like(self.profiles[j]) for j in runs[-1][-2:]):
                runs[-1].append(k)
            else:
                runs.append([k])
        return max(map(len, runs))

    def unexplained(self, read: tuple[int, ...]) -> Signs:
        """A reading should explain the file. One column of numbers may be a weight."""
        left = [k for k in self.numeric[:MOST_COMPARED] if k not in read and k > min(read)]
        left = [k for k in left if len(self.profiles[k].uses) > 1 and not self.profiles[k].is_time]
        return {
            "left out: further columns of numbers": min(8, max(0, len(left) - 1)),
            "left out: a block of like ones": min(7, max(0, self.longest_like_run(left) - 1)),
            "left out: most of the columns, which hold numbers": len(left) > max(2, len(self.used) / 2),
        }
