"""The largest part of a table that has no gaps."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nfbench import clock
from nfbench.constraining import kept_vertices, side_limits
from nfbench.errors import InputError, UsageError, option
from nfbench.finders.auto import DEFAULT_SECONDS, Auto
from nfbench.formats.options import ReadOptions, as_list
from nfbench.formats.panel import Panel, panel_columns, read_panel
from nfbench.formats.reading import Reading
from nfbench.formats.table_parts import TablePart
from nfbench.formats.tables import Table, read_table, suggest_values
from nfbench.graph import Biclique
from nfbench.nearly_complete import NearlyCompleteGraph
from nfbench.search.adjacent import Widths, adjacent_widths, best_adjacent
from nfbench.search.answers import Answer
from nfbench.search.constraints import Kept
from nfbench.search.gappy_blocks import GappyBlockSearch, spread
from nfbench.search.incumbent import Incumbent
from nfbench.search.proof import Proof
from nfbench.search.run import Run
from nfbench.search.tradeoff import most_rows
from nfbench.searching import most_edges
from nfbench.solving import by_labels, checked_run, plainly
from nfbench.threads import until_interrupted

_QUIET_SECONDS, _NOTABLE_GAIN = 1.0, 1.002
_SHARE_WITHOUT_GAPS = 0.3  # of the time, when some gaps are allowed
_TRADEOFF_SECONDS, _TRADEOFF_SIZES = 2.0, 100

log = logging.getLogger("nfbench")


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


@dataclass
class Dropping:
    """A table with its gaps located, and what is asked of the part to keep."""

    table: Table
    reading: Reading
    found: dict[str, int]  # the gaps, by how they were written
    graph: NearlyCompleteGraph
    run: Run
    kept: Kept
    max_missing: float
    panel: Panel | None  # If there is one, the graph's rows are units and its columns periods.
    widths: Widths | None  # only if the columns must be adjacent

    @classmethod
    def of(
        cls,
        data: Any,
        run: Run,
        keep: tuple[Any, Any],
        max_missing: float,
        usual_na: bool,
        options: dict[str, Any],
        panel: Any = None,
        consecutive: bool = False,
    ) -> "Dropping":
        if (
            isinstance(max_missing, bool)
            or not isinstance(max_missing, int | float | np.number)
            or not 0 <= max_missing <= 1
        ):
            raise UsageError(f"max_missing is a share from 0 to 1, not {max_missing!r}")
        if consecutive and max_missing:
            raise UsageError(f"{option('consecutive', True)} and {option('max_missing')} do not go together")
        keys = None if panel is None else panel_columns(panel)
        reading = Reading("the input", ReadOptions.of(options), taken_as="a panel" if keys else "a table")
        table = read_table(data, reading, usual_na, keys or ())
        long = read_panel(table, keys, consecutive) if keys else None
        graph = NearlyCompleteGraph(long.gaps if long else table.gaps)
        reading.announce(graph.shape, graph.edges, "complete line" if long else "value")
        keep_rows, keep_cols = keep
        if not long:
            suggest_values(table)
            carried = list(map(str, table.carried_names))  # These are kept in any case.
            keep_cols = [
                name for name in as_list(() if keep_cols is None else keep_cols) if str(name) not in carried
            ]
        kept = kept_vertices(
            graph, keep_rows, keep_cols, run, ("unit", "period") if long else ("row", "column")
        )
        widths = adjacent_widths(graph.gaps, kept, run) if consecutive else None
        return cls(table, reading, table.reader.gaps, graph, run, kept, float(max_missing), long, widths)

    @property
    def nouns(self) -> tuple[str, str]:
        return ("unit", "period") if self.panel else ("row", "column")

    def best(self) -> Biclique:
        """Raises InputError if constraints were given and nothing meets them."""
        graph, run = self.graph, self.run
        is_free = not self.kept and run.allows(1, 1)
        if self.widths:
            return self._checked(
                by_labels(graph, best_adjacent(graph.gaps, self.widths, self.kept, run)), is_free
            )
        whole = Answer(np.arange(graph.shape[0]), np.arange(graph.shape[1]))
        if graph.gaps.edges <= self.max_missing * whole.edges and (is_free or run.allows(*graph.shape)):
            whole = self.kept.put_into(Answer(whole.rows[: run.max_rows], whole.cols[: run.max_cols]), run)
            if not graph.gaps.edges or whole.edges == graph.shape[0] * graph.shape[1]:
                return by_labels(graph, whole._replace(upper_bound=whole.edges))
        return self._checked(self._with_some_gaps() if self.max_missing else self._without_gaps(run), is_free)

    def _checked(self, best: Biclique, is_free: bool) -> Biclique:
        if self.gaps_in(best) > self.max_missing * best.edges + 1e-6:
            raise RuntimeError("the answer failed its final check; this is a fault in nfbench")
        if not best.edges and not is_free:
            raise InputError(f"{self.reading.name}: {self._why_nothing(best)}")
        return best

    def _without_gaps(self, run: Run) -> Biclique:
        finder = Auto() if run.time_limit else _Settling()
        return plainly(self.graph, run, self.kept) or by_labels(
            self.graph, most_edges(self.graph, [finder], run, self.kept, 1)
        )

    def _with_some_gaps(self) -> Biclique:
        run = self.run
        share = run.time_limit and _SHARE_WITHOUT_GAPS * run.time_limit
        start = self._without_gaps(replace(run, time_limit=share or _SHARE_WITHOUT_GAPS * _QUIET_SECONDS))
        with run.stop.after(
            run.time_limit - share if run.time_limit and share else DEFAULT_SECONDS / 3
        ) as stop:
            search = GappyBlockSearch(self.graph, self.max_missing, self.kept, replace(run, stop=stop))
            sides = np.array(start.row_indices, np.int32), np.array(start.col_indices, np.int32)
            rows, cols = until_interrupted(lambda: search.search_from(sides), stop)
        return by_labels(self.graph, Answer(rows, cols, search.upper_bound()))

    def gaps_in(self, block: Biclique) -> int:
        gaps = self.graph.gaps
        return int(
            (np.isin(gaps.edge_rows(), block.row_indices) & np.isin(gaps.indices, block.col_indices)).sum()
        )

    def _why_nothing(self, best: Biclique) -> str:
        graph, (row, column) = self.graph, self.nouns
        if not self.max_missing and (clash := self.kept.clash(graph)):
            ends = graph.row_labels[clash[0]], graph.col_labels[clash[1]]
            return f"{row} {ends[0]!r} and {column} {ends[1]!r} are both to be kept, but their cell is a gap"
        for col in self.kept.cols[graph.T.degrees[self.kept.cols] == 0]:
            return f"the {column} {graph.col_labels[col]!r} is to be kept, but it is all gaps"
        if self.widths:
            return f"no run of adjacent {column}s meets the constraints; relax them"
        if best.optimal:
            return f"no part of it meets the constraints; relax them, or raise {option('max_missing')}"
        return f"found no part that meets the constraints; relax them, or raise {option('time_limit')}"

    def dropping_one_side(self) -> dict[str, tuple[int, int]]:
        """The shapes left by dropping every row with a gap, and every column with one."""
        gaps, (m, n) = self.graph.gaps, self.graph.shape
        full_rows, full_cols = (
            int((gaps.degrees == 0).sum()),
            int((np.bincount(gaps.indices, minlength=n) == 0).sum()),
        )
        return {"rows": (full_rows, n), "cols": (m, full_cols)}

    def best_and_tradeoff(self) -> tuple[Biclique, Tradeoff]:
        """They share the time limit. After Ctrl-C, the trade-off has only what is found at once."""
        started, limit = clock.now(), self.run.time_limit
        best = replace(self, run=replace(self.run, time_limit=limit and limit / 2)).best()
        return best, self._tradeoff(
            best, max(limit / 2, started + limit - clock.now()) if limit else _TRADEOFF_SECONDS
        )

    def _tradeoff(self, best: Biclique, seconds: float) -> Tradeoff:
        with self.run.stop.after(seconds) as stop:
            run = replace(self.run, stop=stop)
            found, is_proved = until_interrupted(lambda: self._rows_by_columns(run), stop)
        found[len(best.cols)] = max(found.get(len(best.cols), 0), len(best.rows))
        least, (most_rows, most_cols) = max(run.min_cols, len(self.kept.cols)), run.caps(0)
        allowed = {
            k: min(found[k], most_rows)
            for k in sorted(found)
            if least <= k <= most_cols and found[k] >= run.min_rows
        }
        return Tradeoff(allowed, is_proved)

    def _rows_by_columns(self, run: Run) -> tuple[dict[int, int], bool]:
        if self.widths:
            return self.widths.most_rows(self.kept), True
        if self.max_missing:
            search = GappyBlockSearch(self.graph, self.max_missing, self.kept, run)
            blocks = search.at_sizes(1, spread(search.least[1], search.most[1], _TRADEOFF_SIZES))
            return {len(block.held): len(block.free) for block in blocks if block.score[0]}, False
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
    table: Any,
    *,
    min_rows: int = 1,
    min_cols: int = 1,
    max_rows: int | None = None,
    max_cols: int | None = None,
    keep_rows: Any = None,
    keep_cols: Any = None,
    max_missing: float = 0.0,
    panel: Any = None,
    consecutive: bool = False,
    usual_na: bool = True,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    return_block: bool = False,
    **options: Any,
) -> Any:
    """Drop rows and columns so that no gap is left and as many cells as possible are.

    `table` is a pandas or polars frame, an Arrow table, an array, a masked array or a list of rows, and the
    result is of the same type, in the same order. A path to CSV, Excel or Parquet gives an Arrow table.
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
    run = checked_run(seed, time_limit, jobs, progress, side_limits(min_rows, min_cols, max_rows, max_cols))
    dropping = Dropping.of(
        table, run, (keep_rows, keep_cols), max_missing, usual_na, options, panel, consecutive
    )
    best = dropping.best()
    proof = "proved largest" if best.optimal else "not proved largest"
    log.info("Kept %d × %d of %d × %d, %s.", len(best.rows), len(best.cols), *dropping.graph.shape, proof)
    kept = dropping.part(best).like_input()
    return (kept, best) if return_block else kept


def dropna_tradeoff(
    table: Any,
    *,
    min_rows: int = 1,
    min_cols: int = 1,
    max_rows: int | None = None,
    max_cols: int | None = None,
    keep_rows: Any = None,
    keep_cols: Any = None,
    max_missing: float = 0.0,
    panel: Any = None,
    consecutive: bool = False,
    usual_na: bool = True,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    **options: Any,
) -> Tradeoff:
    """For each number of columns, the most rows that `dropna` can keep. The arguments are its own.

    To get one of these parts, call `dropna` with that number as both `min_cols` and `max_cols`.

    >>> dropna_tradeoff([[1, 2, None], [4, 5, 6], [None, None, 9], [0, 8, None]])
    Tradeoff(rows={1: 3, 2: 3, 3: 1}, optimal=True)
    """
    run = checked_run(seed, time_limit, jobs, None, side_limits(min_rows, min_cols, max_rows, max_cols))
    dropping = Dropping.of(
        table, run, (keep_rows, keep_cols), max_missing, usual_na, options, panel, consecutive
    )
    return dropping.best_and_tradeoff()[1]
