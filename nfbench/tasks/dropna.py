"""The largest part of a table that has no *gaps*, which are its missing cells.

That is the largest biclique of the graph whose edges are the cells with values.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from nfbench.datasets.inputs import Input
from nfbench.errors import InputError, UsageError, log, option
from nfbench.finders.auto import Auto
from nfbench.finders.portfolio import most_edges
from nfbench.formats.labels import taken
from nfbench.formats.options import ReadOptions
from nfbench.formats.panel import panel_columns, read_panel
from nfbench.formats.reading import Reading
from nfbench.formats.table_parts import TablePart
from nfbench.formats.tables import read_table, rows_complete_in, suggest_values
from nfbench.graph import Biclique, BipartiteGraph, Label, NearlyCompleteGraph
from nfbench.kernels.uncompiled import for_small_input
from nfbench.runtime import clock
from nfbench.runtime.threads import until_interrupted
from nfbench.search.adjacent import adjacent_widths, best_adjacent
from nfbench.search.answers import Answer
from nfbench.search.constraints import Constraints, Kept, Wanted
from nfbench.search.dense_blocks import NearlyCompleteBlockSearch
from nfbench.search.exact.proof import Proof
from nfbench.search.incumbent import Incumbent
from nfbench.search.limited.exact import best_if_short
from nfbench.search.limited.limits import NO_PART, Limits, Part, as_fraction, most_values
from nfbench.search.run import DEFAULT_SECONDS, Report, Run
from nfbench.search.tradeoff import most_rows
from nfbench.tasks.differences import Difference, differences
from nfbench.tasks.solve import by_labels

_QUIET_SECONDS, _NOTABLE_GAIN = 1.0, 1.002  # Smaller gains are not worth a user's wait.
_SHARE_WITHOUT_GAPS = 0.3  # of the time, when some gaps are allowed
_LIMITED_SECONDS = 3.0  # without a time limit, under limits on rows or columns
_SHARE_FOR_PROOF = 0.6  # of that time
_SHOWN_DIFFERENCES = 5
_TRADEOFF_SECONDS, _TRADEOFF_SIZES = 2.0, 100

Columns = str | Sequence[Label]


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


def _checked_share(name: str, share: object) -> float:
    if not isinstance(share, Real) or isinstance(share, bool) or not 0 <= share <= 1:  # type: ignore[operator]
        raise UsageError(f"{name} is a share from 0 to 1, not {share!r}")
    return float(share)


class DropnaProblem:
    """A table with its gaps located, and what is asked of the part to keep. The arguments are `dropna`'s.

    For a panel, the graph's rows are units and its columns periods. The searches see only the rows that the
    complete columns leave.
    """

    def __init__(
        self,
        data: Input,
        constraints: Constraints,
        *,
        max_missing: float = 0.0,
        max_row_missing: float | None = None,
        max_col_missing: float | None = None,
        complete: Columns | None = None,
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
        started = clock.now()
        self.constraints = constraints
        self.run = constraints.run(seed, time_limit, jobs, progress)
        self.max_missing = _checked_share("max_missing", max_missing)
        given = {"max_row_missing": max_row_missing, "max_col_missing": max_col_missing}
        self.line_limits = {
            key: _checked_share(key, share) for key, share in given.items() if share is not None
        }
        if consecutive and (max_missing or self.line_limits):
            key = "max_missing" if max_missing else next(iter(self.line_limits))
            raise UsageError(
                f"{option('consecutive', True)} and {option(key)} do not go together: adjacent columns are "
                "sought only without gaps"
            )
        if complete and panel is not None:
            raise UsageError(
                f"{option('complete')} does not go with {option('panel')}, whose columns are periods; a line "
                f"counts only if it is complete in the columns of {option('values')}"
            )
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
        self._counted: tuple[Biclique | None, Any] = None, None  # the last block whose gaps were counted
        self.complete: list[Label] = []
        self._rows: np.ndarray | None = None  # those that the searches see, unless that is all
        self._gaps = self.gaps
        if complete:
            self._keep_complete(complete)
        self._graph = NearlyCompleteGraph(self._gaps)
        self.widths = adjacent_widths(self._gaps, self.kept, self.run) if consecutive else None
        if (limit := self.run.time_limit) and not isinstance(data, str | PathLike):
            # There was nothing to read, so locating the gaps was part of the work.
            self.run = replace(self.run, time_limit=max(limit / 2, started + limit - clock.now()))

    def _keep_complete(self, columns: Columns) -> None:
        self.complete, cols, is_full = rows_complete_in(self.table, columns)
        if len(with_gaps := self.kept.rows[~is_full[self.kept.rows]]):
            label = self.gaps.row_labels[with_gaps[0]]
            raise InputError(
                f"the row {label!r} is to be kept, but has a gap in a column of {option('complete')}"
            )
        if not is_full.any():
            raise self.reading.error(f"every row has a gap in a column of {option('complete')}")
        self._rows = rows = np.flatnonzero(is_full)
        self.kept = Kept(
            np.searchsorted(rows, self.kept.rows).astype(np.int32),
            np.union1d(self.kept.cols, cols).astype(np.int32),
        )
        if len(self.kept.cols) > self.run.caps(0)[1]:
            most = option("max_cols", self.run.max_cols)
            raise UsageError(f"{len(self.kept.cols)} columns are to be kept, which is more than {most}")
        part = self.gaps.to_scipy(bool)[rows]
        labels = taken(self.gaps.row_labels, rows), self.gaps.col_labels
        self._gaps = BipartiteGraph(part.indptr, part.indices, part.shape, *labels)

    def best(self, share_of_time: float = 1.0) -> Biclique:
        """Raises InputError if constraints were given and nothing meets them."""
        run = replace(self.run, time_limit=self.run.time_limit and share_of_time * self.run.time_limit)
        m, n = self._graph.shape
        is_free = not self.kept and run.allows(1, 1)
        with for_small_input(self._gaps.edges + m + n):
            if self.widths:
                best = by_labels(self._graph, best_adjacent(self._gaps, self.widths, self.kept, run))
            elif self.line_limits and self._gaps.edges:
                best = self._within_line_limits(run)
            elif (is_free or run.allows(m, n)) and (whole := self._whole()):
                best, is_free = whole, True
            else:
                best = self._with_some_gaps(run) if self.max_missing else self._without_gaps(run)
        if self._rows is not None:
            best = replace(best, row_indices=self._rows[best.row_indices].tolist())
        shares = self.worst_shares(best) | {"max_missing": self.gaps_in(best) / max(1, best.edges)}
        if any(shares[key] > share + 1e-9 for key, share in self.limits.items()):
            raise RuntimeError("the answer failed its final check; this is a fault in nfbench")
        if not best.edges and not is_free:
            raise InputError(f"{self.reading.name}: {self._why_nothing(best)}")
        return best

    @property
    def limits(self) -> dict[str, float]:
        """Beside a limit on rows or columns, the whole has one only if that is above 0."""
        has_whole = self.max_missing or not self.line_limits
        return ({"max_missing": self.max_missing} if has_whole else {}) | self.line_limits

    def _whole(self) -> Biclique | None:
        """The table itself if it has few enough gaps; or as much as may be kept, if it has none."""
        m, n = self._graph.shape
        if self._gaps.edges > self.max_missing * (m * n):
            return None
        whole = Answer(np.arange(m)[: self.run.max_rows], np.arange(n)[: self.run.max_cols])
        if self._gaps.edges and whole.edges < m * n:
            return None
        return by_labels(self._graph, self.kept.put_into(whole, self.run)._replace(upper_bound=whole.edges))

    def _without_gaps(self, run: Run) -> Biclique:
        finder = Auto() if run.time_limit else _Settling()
        return by_labels(self._graph, most_edges(self._graph, [finder], run, self.kept, runs=1))

    def _with_some_gaps(self, run: Run) -> Biclique:
        first_seconds = _SHARE_WITHOUT_GAPS * (run.time_limit or _QUIET_SECONDS)
        start = self._without_gaps(replace(run, time_limit=first_seconds))
        biclique = Answer(np.array(start.row_indices, np.int32), np.array(start.col_indices, np.int32))
        with run.stop.after(
            run.time_limit - first_seconds if run.time_limit else DEFAULT_SECONDS / 3
        ) as stop:
            search = NearlyCompleteBlockSearch(
                self._graph, self.max_missing, self.kept, replace(run, stop=stop)
            )
            return by_labels(self._graph, until_interrupted(lambda: search.search_from(biclique), stop))

    def _within_line_limits(self, run: Run) -> Biclique:
        gaps, kept = self._gaps, self.kept
        row, col, whole = (
            as_fraction(self.limits.get(key, 1))
            for key in ("max_row_missing", "max_col_missing", "max_missing")
        )
        least = max(run.min_rows, len(kept.rows)), max(run.min_cols, len(kept.cols))
        most = min(run.caps(0)[0], gaps.shape[0]), min(run.caps(0)[1], gaps.shape[1])
        limits = Limits((row, col, whole), least, most, (kept.rows, kept.cols))
        with run.stop.after(run.time_limit or _LIMITED_SECONDS) as stop:
            part, bound = until_interrupted(lambda: self._most_values(limits, replace(run, stop=stop)), stop)
        return replace(
            by_labels(self._graph, Answer(*part.lines)), optimal=part.values == bound, upper_bound=bound
        )

    def _most_values(self, limits: Limits, run: Run) -> tuple[Part, int]:
        """The best part found, and a bound."""
        part, bound = NO_PART, most_values(self._gaps, limits)
        with run.stop.after(_SHARE_FOR_PROOF * run.stop.remaining()) as stop:
            if bound and (proved := best_if_short(self._gaps, limits, stop)):
                part, bound = proved[0], min(bound, proved[1])
        if part.values < bound:
            from nfbench.search.limited.heuristic import LimitedSearch

            part = LimitedSearch(self._gaps, limits, run, bound).search(part)
        return part, bound

    @cached_property
    def identifiers(self) -> Sequence[Label] | None:
        """What a reader would call the rows, where their labels are only positions."""
        return None if self.panel else self.table.identifiers()

    def gap_counts(self, block: Biclique) -> tuple[np.ndarray, np.ndarray]:
        """In each of its rows, and in each of its columns."""
        if self._counted[0] is not block:
            inside = self.gaps.to_scipy(bool)[block.row_indices][:, block.col_indices]
            self._counted = (
                block,
                (np.diff(inside.indptr), np.bincount(inside.indices, minlength=inside.shape[1])),
            )
        return self._counted[1]

    def gaps_in(self, block: Biclique) -> int:
        return int(self.gap_counts(block)[0].sum())

    def worst_shares(self, block: Biclique) -> dict[str, float]:
        """Of gaps in one row and in one column, by the names of their limits."""
        in_rows, in_cols = (int(counts.max(initial=0)) for counts in self.gap_counts(block))
        return {
            "max_row_missing": in_rows / max(1, len(block.cols)),
            "max_col_missing": in_cols / max(1, len(block.rows)),
        }

    def warn_of_differences(self, best: Biclique) -> list[Difference]:
        """A panel's lines are not independent, so chance alone would set its units apart."""
        found = [] if self.panel else differences(self.table, best.row_indices)
        if found:
            more = f"; and {len(found) - _SHOWN_DIFFERENCES} more" if found[_SHOWN_DIFFERENCES:] else ""
            listed = "; ".join(map(str, found[:_SHOWN_DIFFERENCES]))
            self.reading.warn(f"the kept rows differ from the dropped ones: {listed}{more}.")
        return found

    def _why_nothing(self, best: Biclique) -> str:
        graph = self._graph
        row, column = self.nouns
        if not any(self.limits.values()) and (clash := self.kept.clash(graph)):
            one, other = clash
            return f"{row} {one!r} and {column} {other!r} are both to be kept, but their cell is a gap"
        for col in self.kept.cols[graph.T.degrees[self.kept.cols] == 0]:
            return f"the {column} {graph.col_labels[col]!r} is to be kept, but it is all gaps"
        if self.widths:
            return f"no run of adjacent {column}s meets the constraints; relax them"
        if best.optimal:
            return f"no part of it meets the constraints; relax them, or raise {option([*self.limits][-1])}"
        return f"found no part that meets the constraints; relax them, or raise {option('time_limit')}"

    def dropping_one_side(self) -> dict[str, tuple[int, int]]:
        """The shapes left by dropping every row with a gap, and every column with one."""
        m, n = self.graph.shape
        full_rows = int((self.gaps.degrees == 0).sum())
        full_cols = int((np.bincount(self.gaps.indices, minlength=n) == 0).sum())
        return {"rows": (full_rows, n), "cols": (m, full_cols)}

    def best_and_tradeoff(self) -> tuple[Biclique, Tradeoff]:
        """They share the time limit. After Ctrl-C, the trade-off has only what is found at once."""
        if self.line_limits:
            key = next(iter(self.line_limits))
            raise UsageError(
                f"the trade-off does not go with {option(key)}: a narrower part may break a limit that a "
                f"wider one keeps. Ask for one width, with {option('min_cols')} and {option('max_cols')}"
            )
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
            search = NearlyCompleteBlockSearch(self._graph, self.max_missing, self.kept, run)
            blocks = search.at_sizes(1, _TRADEOFF_SIZES)
            return {
                len(block.held): len(block.free) for block in blocks if block.score.is_dense_enough
            }, False
        part = self.kept.restrict(self._graph).graph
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
    max_row_missing: float | None = None,
    max_col_missing: float | None = None,
    complete: Columns | None = None,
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

    `max_missing` allows that share of gaps in the result. `max_row_missing` and `max_col_missing` allow that
    share in each of its rows or columns; then the most values are kept, and the bound is on those. The
    `complete` columns are kept without a gap. The other constraints are those of
    `find_biclique`; if nothing meets them, it raises InputError. The search ends at a proof, or once it has
    stopped improving; given a `time_limit`, it goes on until then. With `return_block`, the result is a pair
    whose second part is a `Biclique`: the labels kept, ``optimal`` and ``upper_bound``.

    >>> dropna([[1, 2, None], [4, 5, 6], [None, None, 9], [0, 8, "NA"]])
    [[1, 2], [4, 5], [0, 8]]
    """
    constraints = Constraints(min_rows, min_cols, max_rows, max_cols, keep_rows, keep_cols)
    problem = DropnaProblem(
        table, constraints, max_missing=max_missing, max_row_missing=max_row_missing,
        max_col_missing=max_col_missing, complete=complete, panel=panel, consecutive=consecutive,
        usual_na=usual_na, time_limit=time_limit, seed=seed, jobs=jobs, progress=progress, keeps_cells=True,
        **options,
    )  # fmt: skip
    best = problem.best()
    problem.warn_of_differences(best)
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
