"""Reading an experiment's records back. Nothing here runs a finder."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from nfbench.datasets.best_known import best_known
from nfbench.experiments.experiment import Cell
from nfbench.experiments.summary import Outline, Reference, Results, Tally
from nfbench.formats.reading import JsonObject

_RUN = np.dtype([("cell", np.int64), ("run", np.int64), ("size", np.int64), ("seconds", np.float64)])
_STEP = np.dtype([("of", np.int64), ("size", np.int64), ("seconds", np.float64)])  # `of` is its run's place


class StoredExperiment:
    """The experiment that was last asked for in a folder, finished or not."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        outline, fingerprints, cells = map(json.loads, connection.execute("SELECT * FROM plan").fetchone())
        self.outline = Outline(**outline)
        self.outline.settings.setdefault("budget", None)
        self.graphs = [(r, g) for r, row in enumerate(self.outline.rows) for g in range(row["graphs"])]
        self.fingerprints: list[str] = fingerprints
        self.cells = np.array(cells, np.int64)  # by graph and finder
        self._runs = self.outline.settings["runs"]  # Later runs, left from a larger setting, do not count.

    def _positions(self) -> Iterator[tuple[int, Cell]]:
        for (r, g), cells in zip(self.graphs, self.cells.tolist(), strict=True):
            for f, cell in enumerate(cells):
                yield cell, Cell(r, g, f)

    def results(self) -> Results:
        totals = self.connection.execute(
            "SELECT cell, count(*), sum(size), max(size), sum(status != 'ok'), sum(seconds), "
            "min(upper_bound) FROM runs WHERE run < ? GROUP BY cell",
            [self._runs],
        )
        tallies = {cell: Tally(*figures) for cell, *figures in totals}
        reasons = defaultdict(list)
        noted = (
            "SELECT cell, status = 'ok', reason, count(*) FROM runs WHERE run < ? AND reason NOT NULL "
            "GROUP BY 1, 2, 3"
        )
        for cell, *note in self.connection.execute(noted, [self._runs]):
            reasons[cell].append(note)
        results = Results(self.outline, known=self._references(), fingerprints=self.fingerprints)
        for cell, position in self._positions():
            if cell in tallies:
                results.tallies[position] = tallies[cell]
                for is_ok, reason, count in reasons.get(cell, ()):
                    (results.remarks if is_ok else results.failure_reasons)[position.finder, reason] += count
        return results

    def _references(self) -> dict[tuple[int, int], Reference]:
        sides = self.outline.settings["min_rows"], self.outline.settings["min_cols"]
        query = "SELECT fingerprint, size, upper_bound FROM reference WHERE min_rows = ? AND min_cols = ?"
        searched = {
            key: Reference(size, size == bound) for key, size, bound in self.connection.execute(query, sides)
        }
        found = {}
        for graph, key in zip(self.graphs, self.fingerprints, strict=True):
            if shipped := best_known(key, *sides):
                found[graph] = Reference(shipped.edges, shipped.proved)
            elif key in searched:
                found[graph] = searched[key]
        return found

    def runs_and_steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Arrays of _RUN and _STEP, in order. A run with no stored steps has one, which is its result."""
        query = "SELECT cell, run, size, seconds FROM {} WHERE run < ? ORDER BY {}"
        runs, stored = (
            np.fromiter(self.connection.execute(query.format(*parts), [self._runs]), _RUN)
            for parts in (("runs", "cell, run"), ("steps", "cell, run, size"))
        )
        span = runs["run"].max(initial=0) + 1
        of = np.searchsorted(runs["cell"] * span + runs["run"], stored["cell"] * span + stored["run"])
        counts = np.bincount(of, minlength=len(runs))
        steps = np.empty(np.maximum(counts, 1).sum(), _STEP)
        steps["of"] = np.repeat(np.arange(len(runs)), np.maximum(counts, 1))
        for name in ("size", "seconds"):
            steps[name] = runs[name][steps["of"]]
            steps[name][counts[steps["of"]] > 0] = stored[name]
        return runs, steps

    def traces(self) -> Iterator[tuple[Cell, list[tuple[int, float, int]]]]:
        """By cell: (run, seconds, size) of each step."""
        query = (
            "SELECT run, coalesce(steps.seconds, runs.seconds), coalesce(steps.size, runs.size) "
            "FROM runs LEFT JOIN steps USING (cell, run) WHERE cell = ? AND run < ? ORDER BY run, steps.size"
        )
        for cell, position in self._positions():
            yield position, self.connection.execute(query, (cell, self._runs)).fetchall()

    def runs(self) -> Iterator[tuple[Cell, str, list[tuple]]]:
        """By cell: its graph's fingerprint, and (run, seed, size, seconds, status, reason) of its runs."""
        query = "SELECT run, seed, size, seconds, status, reason FROM runs WHERE cell = ? AND run < ?"
        for k, (cell, position) in enumerate(self._positions()):
            fingerprint = self.fingerprints[k // self.cells.shape[1]]
            yield position, fingerprint, self.connection.execute(query, (cell, self._runs)).fetchall()

    def bicliques(self) -> Iterator[tuple[Cell, list[int], list[int]]]:
        for cell, position in self._positions():
            rows, cols = self.connection.execute(
                "SELECT best_rows, best_cols FROM cells WHERE id = ?", [cell]
            ).fetchone()
            yield position, json.loads(rows), json.loads(cols)

    def machines(self) -> list[JsonObject]:
        """Those that made this experiment's runs."""
        described = dict(self.connection.execute("SELECT id, description FROM machines"))
        if len(described) > 1:
            cells = set(self.cells.ravel().tolist())
            query = "SELECT DISTINCT cell, machine FROM runs WHERE run < ?"
            used = {
                machine for cell, machine in self.connection.execute(query, [self._runs]) if cell in cells
            }
            described = {machine: text for machine, text in described.items() if machine in used}
        return [json.loads(text) for text in described.values()]
