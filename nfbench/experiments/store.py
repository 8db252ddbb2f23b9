"""Storing records, and working out which runs are still to do."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, repeat

from nfbench.datasets.best_known import best_known
from nfbench.experiments.database import BusyError, transaction
from nfbench.experiments.experiment import Cell, Experiment, Task
from nfbench.experiments.runner import Records
from nfbench.experiments.summary import Outline
from nfbench.search.answers import Answer

_ROWS_PER_STATEMENT = 128
_FAULTS = ("error", "timeout", "crash")


def _canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=str)


def _positions(answer: Answer) -> tuple[str, str]:
    return str(sorted(answer.rows.tolist())), str(sorted(answer.cols.tolist()))


class Store:
    """A record is filed under the graph's fingerprint, the finder's code and parameters, and the settings.

    So a change to any of them asks for records that are not there yet, and nothing stale can be found.
    """

    def __init__(
        self,
        connection: sqlite3.Connection,
        experiment: Experiment,
        graphs: list[list[str]],
        origin: dict[str, str],
    ) -> None:
        """`graphs` holds the experiment's fingerprints, and `origin` its config and the date."""
        self.connection, self.experiment = connection, experiment
        self._machines: dict[str, int] = {}
        self._unsaved: list[Callable[[], None]] = []
        self._graphs = graphs
        self._sides = experiment.settings.min_rows, experiment.settings.min_cols
        outline = Outline.of(experiment)
        # Records from before there were budgets are filed without that key.
        unfiled = ("runs",) if experiment.settings.budget else ("runs", "budget")
        settings = _canonical({key: value for key, value in outline.settings.items() if key not in unfiled})
        with transaction(connection):
            finders = []
            for finder, column in zip(experiment.finders, outline.finders, strict=True):
                name = column["finder"]
                params = _canonical(column["params"])
                finders.append(self._id("finders", name=name, params=params, code=finder.code_digest))

            def cells_of(graph: str) -> list[int]:
                return [
                    self._id("cells", fingerprint=graph, finder=one, settings=settings) for one in finders
                ]

            self._cells = [list(map(cells_of, row)) for row in graphs]
            connection.execute("DELETE FROM plan")
            plan = vars(outline) | {"origin": origin}, list(chain(*graphs)), list(chain(*self._cells))
            connection.execute(
                "INSERT INTO plan VALUES (?, ?, ?)", [json.dumps(part, default=str) for part in plan]
            )

    def _id(self, table: str, **columns: object) -> int:
        """Of the row with these values, which is added if need be."""
        values = list(columns.values())
        matches = " AND ".join(f"{name} = ?" for name in columns)
        if found := self.connection.execute(f"SELECT id FROM {table} WHERE {matches}", values).fetchone():
            return found[0]
        insert = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(values))})"
        return self.connection.execute(insert, values).lastrowid or 0

    def _cell(self, cell: Cell) -> int:
        return self._cells[cell.row][cell.graph][cell.finder]

    def _graph(self, cell: Cell) -> str:
        return self._graphs[cell.row][cell.graph]

    def forget_faults(self) -> None:
        """Drop this experiment's runs that raised, timed out or crashed, so that they are made again."""
        cells = [(cell, *_FAULTS) for row in self._cells for graph in row for cell in graph]
        with transaction(self.connection):
            self.connection.executemany("DELETE FROM runs WHERE cell = ? AND status IN (?, ?, ?)", cells)

    def pending(self) -> Iterator[Task]:
        seen = set()  # The same graph or finder may be listed twice.
        for task in self.experiment.cells():
            if (cell := self._cell(task.cell)) not in seen:
                seen.add(cell)
                done = {
                    run for (run,) in self.connection.execute("SELECT run FROM runs WHERE cell = ?", [cell])
                }
                if runs := [run for run in task.runs if run not in done] if done else task.runs:
                    yield replace(task, runs=runs)

    def unsettled(self, search: Experiment) -> list[Task]:
        """The reference search's tasks on the graphs that have neither a shipped figure nor a proof."""
        proofs = (
            "SELECT fingerprint FROM reference WHERE min_rows = ? AND min_cols = ? AND size = upper_bound"
        )
        settled = {graph for (graph,) in self.connection.execute(proofs, self._sides)}
        provers = [f for f, finder in enumerate(self.experiment.finders) if finder.proves]
        proved = "SELECT 1 FROM runs WHERE cell = ? AND size = upper_bound"
        tasks = []
        for task in search.cells():
            graph = self._graph(task.cell)
            cells = (self._cell(task.cell._replace(finder=f)) for f in provers)
            is_known = graph in settled or best_known(graph, *self._sides)
            if not is_known and not any(self.connection.execute(proved, [one]).fetchone() for one in cells):
                settled.add(graph)
                tasks.append(task)
        return tasks

    def is_searched(self, task: Task) -> bool:
        """Whether a reference search has had as long as this one would."""
        query = (
            "SELECT 1 FROM reference WHERE (fingerprint, min_rows, min_cols) = (?, ?, ?) AND time_limit >= ?"
        )
        values = self._graph(task.cell), *self._sides, task.settings.time_limit
        return bool(self.connection.execute(query, values).fetchone())

    def add(self, batch: Iterable[Records]) -> None:
        self._save(partial(self._add, records) for records in batch)

    def add_references(self, batch: Iterable[Records], time_limits: dict[Cell, float | None]) -> None:
        self._save(partial(self._add_reference, records, time_limits[records.cell]) for records in batch)

    def _save(self, writes: Iterable[Callable[[], None]]) -> None:
        """While another program reads the file, records wait here and the run goes on."""
        self._unsaved += writes
        with suppress(BusyError):
            self.flush(waits=False)

    def flush(self, waits: bool = True) -> None:
        if self._unsaved:
            with transaction(self.connection, waits):
                for write in self._unsaved:
                    write()
            self._unsaved = []

    def _insert(self, table: str, *columns: Iterable) -> None:
        """Many rows at once, since each statement hands the GIL to the busy threads and waits for it."""
        values = list(chain.from_iterable(zip(*columns, strict=False)))
        row, step = f"({', '.join('?' * len(columns))})", len(columns) * _ROWS_PER_STATEMENT
        for start in range(0, len(values), step):
            part = values[start : start + step]
            rows = ", ".join([row] * (len(part) // len(columns)))
            self.connection.execute(f"INSERT INTO {table} VALUES {rows}", part)

    def _add(self, records: Records) -> None:
        cell = self._cell(records.cell)
        if records.machine not in self._machines:
            self._machines[records.machine] = self._id("machines", description=records.machine)
        machine = self._machines[records.machine]
        columns = repeat(cell), records.runs, records.seeds, records.sizes, records.seconds, repeat(machine)
        self._insert("runs (cell, run, seed, size, seconds, machine)", *columns)
        for k, steps in records.steps.items():
            run = repeat(cell), repeat(records.runs[k])
            self._insert("steps (cell, run, seconds, size)", *run, *zip(*steps, strict=True))
        outcomes = {k: ("ok", remark) for k, remark in records.remarks.items()} | records.failures
        notes = [
            (*outcomes.get(k, ("ok", None)), records.upper_bounds.get(k), cell, records.runs[k])
            for k in outcomes.keys() | records.upper_bounds.keys()
        ]
        self.connection.executemany(
            "UPDATE runs SET status = ?, reason = ?, upper_bound = ? WHERE cell = ? AND run = ?", notes
        )
        best = records.best
        self.connection.execute(
            "UPDATE cells SET best_size = ?, best_rows = ?, best_cols = ? WHERE id = ? AND best_size < ?",
            (best.edges, *_positions(best), cell, best.edges),
        )

    def _add_reference(self, records: Records, time_limit: float | None) -> None:
        """A longer search may still find less, so the better answer and the better bound stay."""
        found = records.best.edges, records.upper_bounds[0], *_positions(records.best)
        self.connection.execute(
            "INSERT INTO reference VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
            "time_limit = excluded.time_limit, upper_bound = min(upper_bound, excluded.upper_bound), "
            "best_rows = iif(excluded.size > size, excluded.best_rows, best_rows), "
            "best_cols = iif(excluded.size > size, excluded.best_cols, best_cols), "
            "size = max(size, excluded.size)",
            (self._graph(records.cell), *self._sides, time_limit, *found),
        )
