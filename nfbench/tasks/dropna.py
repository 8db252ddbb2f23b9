"""The largest part of a table that has no *gaps*, which are its missing cells.

That is the largest biclique of the graph whose edges are the cells with values.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from nfbench.datasets.inputs import Input
from nfbench.errors import InputError, UsageError, log, option
from nfbench.finders.auto import Auto
from nfbench.finders.portfolio import most_edges
from nfbench.formats.options import ReadOptions
from nfbench.formats.panel import panel_columns, read_panel
from nfbench.formats.reading import Reading
from nfbench.formats.table_parts import TablePart
from nfbench.formats.tables import read_table, suggest_values
from nfbench.graph import Biclique, Label, NearlyCompleteGraph
from nfbench.runtime import clock
from nfbench.runtime.threads import until_interrupted
from nfbench.search.adjacent import adjacent_widths, best_adjacent
from nfbench.search.answers import Answer
from nfbench.search.constraints import Constraints, Wanted
from nfbench.search.dense_blocks import NearlyCompleteBlockSearch
from nfbench.search.exact.proof import Proof
from nfbench.search.incumbent import Incumbent
from nfbench.search.run import DEFAULT_SECONDS, Report, Run
from nfbench.search.tradeoff import most_rows
from nfbench.tasks.solve import by_labels, solve_if_small

_QUIET_SECONDS, _NOTABLE_GAIN = 1.0, 1.002  # Smaller gains are not worth a user's wait.
_SHARE_WITHOUT_GAPS = 0.3  # of the time, when some gaps are allowed
_TRADEOFF_SECONDS, _TRADEOFF_SIZES = 2.0, 100


class Tradeoff(NamedTuple):
    """The most rows found for each number of columns allowed, and whether all are proved."""

    rows: dict[int, int]
    optimal: bool


class _Settling(Auto):
    """Also stops once the best has not grown notably for a second, nor for as long as it took to reach."""

    _size, _reached_at = 0, 0.0

    def supervise(self, proof: Proof, run: Run) -> None:
        incumbent = proof.incumbent
        if incumbent.best.edges > _NOTABLE_GAIN * self._size or not self._reached_at:
            self._size, self._reached_at = incumbent.best.edges, incumbent.improved_at
        if clock.now() - self._reached_at > max(_QUIET_SECONDS, self._reached_at - incumbent.started):
            run.stop.set()


class DropnaProblem:
    """A table with its gaps located, and what is asked of the part to keep. The arguments are `dropna`'s.

    For a panel, the graph's rows are units and its columns periods.
    """

    def __init__(
        self,
        data: Input,
        constraints: Constraints,
        *,
        max_missing: float = 0.0,
        panel: str | Sequence[Label] | None = None,
        consecutive: bool = False,
        usual_na: bool = True,
        time_limit: float | None = None,
        seed: int = 0,
        jobs: int | None = None,
        progress: Report | None = None,
        keeps_cells: bool = False,
        **options: object,
    ) -> None:
        self.constraints = constraints
        self.run = constraints.run(seed, time_limit, jobs, progress)
        is_number = isinstance(max_missing, Real) and not isinstance(max_missing, bool)
        if not is_number or not 0 <= max_missing <= 1:
            raise UsageError(f"max_missing is a share from 0 to 1, not {max_missing!r}")
        if consecutive and max_missing:
            raise UsageError(f"{option('consecutive', True)} and {option('max_missing')} do not go together")
        self.max_missing = float(max_missing)
        keys = None if panel is None else panel_columns(panel)
        self.reading = Reading(
            "the input", ReadOptions.of(options), taken_as="a panel" if keys else "a table"
        )
        self.table = read_table(data, self.reading, usual_na, keys or (), keeps_cells)
        self.panel = read_panel(self.table, keys, consecutive) if keys else None
        self.gaps = (self.panel or self.table).gaps
        self.graph = NearlyCompleteGraph(self.gaps)
        self.reading.announce(self.graph.shape, self.graph.edges, "complete line" if keys else "value")
        self.nouns = ("unit", "period") if keys else ("row", "column")
        if not keys:
            suggest_values(self.table)
            carried = list(map(str, self.table.carried_names))  # These are kept in any case.
            constraints = copy.copy(constraints)
            constraints.keep_cols = [name for name in constraints.keep_cols if str(name) not in carried]
        self.kept = constraints.kept(self.graph, *self.nouns)
        self.widths = adjacent_widths(self.gaps, self.kept, self.run) if consecutive else None

    def best(self, share_of_time: float = 1.0) -> Biclique:
        """Raises InputError if constraints were given and nothing meets them."""
        run = replace(self.run, time_limit=self.run.time_limit and share_of_time * self.run.time_limit)
        m, n = self.graph.shape
        is_free = not self.kept and run.allows(1, 1)
        if self.widths:
            best = by_labels(self.graph, best_adjacent(self.gaps, self.widths, self.kept, run))
        elif (is_free or run.allows(m, n)) and (whole := self._whole()):
            return whole
        else:
            best = self._with_some_gaps(run) if self.max_missing else self._without_gaps(run)
        if self.gaps_in(best) > self.max_missing * best.edges + 1e-6:
            raise RuntimeError("the answer failed its final check; this is a fault in nfbench")
        if not best.edges and not is_free:
            raise InputError(f"{self.reading.name}: {self._why_nothing(best)}")
        return best

    def _whole(self) -> Biclique | None:
        """The table itself if it has few enough gaps; or as much as may be kept, if it has none."""
        m, n = self.graph.shape
        if self.gaps.edges > self.max_missing * (m * n):
            return None
        whole = Answer(np.arange(m)[: self.run.max_rows], np.arange(n)[: self.run.max_cols])
        if self.gaps.edges and whole.edges < m * n:
            return None
        return by_labels(self.graph, self.kept.put_into(whole, self.run)._replace(upper_bound=whole.edges))

    def _without_gaps(self, run: Run) -> Biclique:
        if best := solve_if_small(self.graph, run, self.kept):
            return best
        finder = Auto() if run.time_limit else _Settling()
        return by_labels(self.graph, most_edges(self.graph, [finder], run, self.kept, runs=1))

    def _with_some_gaps(self, run: Run) -> Biclique:
        first_seconds = _SHARE_WITHOUT_GAPS * (run.time_limit or _QUIET_SECONDS)
        start = self._without_gaps(replace(run, time_limit=first_seconds))
        biclique = Answer(np.array(start.row_indices, np.int32), np.array(start.col_indices, np.int32))
        with run.stop.after(
            run.time_limit - first_seconds if run.time_limit else DEFAULT_SECONDS / 3
        ) as stop:
            search = NearlyCompleteBlockSearch(
                self.graph, self.max_missing, self.kept, replace(run, stop=stop)
            )
            return by_labels(self.graph, until_interrupted(lambda: search.search_from(biclique), stop))

    def gaps_in(self, block: Biclique) -> int:
        return int(self.gaps.edges_within(block.row_indices, block.col_indices).sum())

    def _why_nothing(self, best: Biclique) -> str:
        graph = self.graph
        row, column = self.nouns
        if not self.max_missing and (clash := self.kept.clash(graph)):
            one, other = clash
            return f"{row} {one!r} and {column} {other!r} are both to be kept, but their cell is a gap"
        for col in self.kept.cols[graph.T.degrees[self.kept.cols] == 0]:
            return f"the {column} {graph.col_labels[col]!r} is to be kept, but it is all gaps"
        if self.widths:
            return f"no run of adjacent {column}s meets the constraints; relax them"
        if best.optimal:
            return f"no part of it meets the constraints; relax them, or raise {option('max_missing')}"
        return f"found no part that meets the constraints; relax them, or raise {option('time_limit')}"

    def dropping_one_side(self) -> dict[str, tuple[int, int]]:
        """The shapes left by dropping every row with a gap, and every column with one."""
        m, n = self.graph.shape
        full_rows = int((self.gaps.degrees == 0).sum())
        full_cols = int((np.bincount(self.gaps.indices, minlength=n) == 0).sum())
        return {"rows": (full_rows, n), "cols": (m, full_cols)}

    def best_and_tradeoff(self) -> tuple[Biclique, Tradeoff]:
        """They share the time limit. After Ctrl-C, the trade-off has only what is found at once."""
        started = clock.now()
        limit = self.run.time_limit
        best = self.best(share_of_time=0.5)
        with self.run.stop.after(
            max(limit / 2, started + limit - clock.now()) if limit else _TRADEOFF_SECONDS
        ) as stop:
            run = replace(self.run, stop=stop)
            found, is_proved = until_interrupted(lambda: self._rows_by_columns(run), stop)
        found[len(best.cols)] = max(found.get(len(best.cols), 0), len(best.rows))
        max_rows, max_cols = run.caps(0)
        sizes = [k for k in sorted(found) if max(run.min_cols, len(self.kept.cols)) <= k <= max_cols]
        return best, Tradeoff(
            {k: min(found[k], max_rows) for k in sizes if found[k] >= run.min_rows}, is_proved
        )

    def _rows_by_columns(self, run: Run) -> tuple[dict[int, int], bool]:
        if self.widths:
            return self.widths.most_rows(self.kept), True
        if self.max_missing:
            search = NearlyCompleteBlockSearch(self.graph, self.max_missing, self.kept, run)
            blocks = search.at_sizes(1, _TRADEOFF_SIZES)
            return {
                len(block.held): len(block.free) for block in blocks if block.score.is_dense_enough
            }, False
        part = self.kept.restrict(self.graph).graph
        if not part.edges:
            return {}, True
        rows, is_proved = most_rows(Incumbent(part, run))
        return dict(enumerate(rows.tolist())), is_proved

    def part(self, best: Biclique) -> TablePart:
        if self.panel:
            lines = self.panel.lines_of(best.row_indices, best.col_indices)
            return TablePart.of(self.table, lines, range(self.table.gaps.shape[1]))
        return TablePart.of(self.table, best.row_indices, best.col_indices)


def dropna(
    table: Input,
    *,
    min_rows: int = 1,
    min_cols: int = 1,
    max_rows: int | None = None,
    max_cols: int | None = None,
    keep_rows: Wanted = None,
    keep_cols: Wanted = None,
    max_missing: float = 0.0,
    panel: str | Sequence[Label] | None = None,
    consecutive: bool = False,
    usual_na: bool = True,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    return_block: bool = False,
    **options: object,
) -> Any:
    """Drop rows and columns so that no gap is left and as many cells as possible are.

    `table` is a pandas or polars frame, an Arrow table, an array, a list of rows or of records, or a dict
    of columns, and the result is of the same type, in the same order. A path gives an Arrow table.
    Gaps are nulls, NaN, blank text, markers such as ``"NA"`` unless `usual_na` is false, and those in ``na``.

    With ``values``, such as ``"LFQ*"``, gaps count only in those columns, and the others come along. With
    ``panel=(unit, time)`` the table has a line for each unit and period; the result is the lines of the
    largest balanced panel, and "rows" and "cols" below mean units and periods. With `consecutive`, the kept
    periods or columns are adjacent.

    `max_missing` allows that share of gaps in the result. The other constraints are those of
    `find_biclique`; if nothing meets them, it raises InputError. The search ends at a proof, or once it has
    stopped improving; given a `time_limit`, it goes on until then. With `return_block`, the result is a pair
    whose second part is a `Biclique`: the labels kept, ``optimal`` and ``upper_bound``.

    >>> dropna([[1, 2, None], [4, 5, 6], [None, None, 9], [0, 8, "NA"]])
    [[1, 2], [4, 5], [0, 8]]
    """
    constraints = Constraints(min_rows, min_cols, max_rows, max_cols, keep_rows, keep_cols)
    problem = DropnaProblem(
        table, constraints, max_missing=max_missing, panel=panel, consecutive=consecutive, usual_na=usual_na,
        time_limit=time_limit, seed=seed, jobs=jobs, progress=progress, keeps_cells=True, **options,
    )  # fmt: skip
    best = problem.best()
    proof = "proved largest" if best.optimal else "not proved largest"
    log.info("Kept %d × %d of %d × %d, %s.", len(best.rows), len(best.cols), *problem.graph.shape, proof)
    kept = problem.part(best).like_input()
    return (kept, best) if return_block else kept


def dropna_tradeoff(table: Input, **arguments: Any) -> Tradeoff:
    """For each number of columns, the most rows that `dropna` can keep. The arguments are its own.

    To get one of these parts, call `dropna` with that number as both `min_cols` and `max_cols`.

    >>> dropna_tradeoff([[1, 2, None], [4, 5, 6], [None, None, 9], [0, 8, None]])
    Tradeoff(rows={1: 3, 2: 3, 3: 1}, optimal=True)
    """
    constraints = Constraints.taken_from(arguments)
    _, tradeoff = DropnaProblem(table, constraints, **arguments).best_and_tradeoff()
    return tradeoff
