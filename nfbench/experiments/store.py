"""Storing records, and working out which runs are still to do."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, repeat

from nfbench.experiments.database import BusyError, transaction
from nfbench.experiments.experiment import Cell, Experiment, Task
from nfbench.experiments.runner import Records
from nfbench.experiments.summary import Outline

_ROWS_PER_STATEMENT = 128
_FAULTS = ("error", "timeout", "crash")


def _canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=str)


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
        self._unsaved: list[Records] = []
        outline = Outline.of(experiment)
        settings = _canonical({key: value for key, value in outline.settings.items() if key != "runs"})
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

    def add(self, batch: Iterable[Records]) -> None:
        """While another program reads the file, records wait here and the run goes on."""
        self._unsaved += batch
        with suppress(BusyError):
            self.flush(waits=False)

    def flush(self, waits: bool = True) -> None:
        if self._unsaved:
            with transaction(self.connection, waits):
                for records in self._unsaved:
                    self._add(records)
            self._unsaved = []

    def _add(self, records: Records) -> None:
        execute = self.connection.execute
        cell = self._cell(records.cell)
        if records.machine not in self._machines:
            self._machines[records.machine] = self._id("machines", description=records.machine)
        machine = self._machines[records.machine]
        columns = repeat(cell), records.runs, records.seeds, records.sizes, records.seconds, repeat(machine)
        values = list(chain.from_iterable(zip(*columns, strict=False)))
        # Many rows at once, since each statement hands the GIL to the busy threads and waits for it.
        for start in range(0, len(values), 6 * _ROWS_PER_STATEMENT):
            part = values[start : start + 6 * _ROWS_PER_STATEMENT]
            rows = ", ".join(["(?, ?, ?, ?, ?, ?)"] * (len(part) // 6))
            execute(f"INSERT INTO runs (cell, run, seed, size, seconds, machine) VALUES {rows}", part)
        notes = [
            (*records.failures.get(k, ("ok", None)), records.upper_bounds.get(k), cell, records.runs[k])
            for k in records.failures.keys() | records.upper_bounds.keys()
        ]
        self.connection.executemany(
            "UPDATE runs SET status = ?, reason = ?, upper_bound = ? WHERE cell = ? AND run = ?", notes
        )
        best = records.best
        execute(
            "UPDATE cells SET best_size = ?, best_rows = ?, best_cols = ? WHERE id = ? AND best_size < ?",
            (best.edges, str(sorted(best.rows.tolist())), str(sorted(best.cols.tolist())), cell, best.edges),
        )
