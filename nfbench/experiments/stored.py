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


class StoredExperiment:
    """The experiment that was last asked for in a folder, finished or not."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        outline, fingerprints, cells = map(json.loads, connection.execute("SELECT * FROM plan").fetchone())
        self.outline = Outline(**outline)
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
        failures = (
            "SELECT cell, reason, count(*) FROM runs WHERE run < ? AND status != 'ok' GROUP BY cell, reason"
        )
        for cell, reason, count in self.connection.execute(failures, [self._runs]):
            reasons[cell].append((reason, count))
        results = Results(self.outline)
        for cell, position in self._positions():
            if cell in tallies:
                results.tallies[position] = tallies[cell]
                for reason, count in reasons.get(cell, ()):
                    results.failure_reasons[position.finder, reason] += count
        sides = self.outline.settings["min_rows"], self.outline.settings["min_cols"]
        shipped = zip(self.graphs, (best_known(one, *sides) for one in self.fingerprints), strict=True)
        results.known = {graph: Reference(known.edges, known.proved) for graph, known in shipped if known}
        return results

    def size_counts(self) -> np.ndarray:
        """Rows of (cell, size, runs of that size), sorted."""
        query = "SELECT cell, size, count(*) FROM runs WHERE run < ? GROUP BY 1, 2 ORDER BY 1, 2"
        return np.fromiter(self.connection.execute(query, [self._runs]), np.dtype((np.int64, 3)))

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
        return [json.loads(text) for (text,) in self.connection.execute("SELECT description FROM machines")]
