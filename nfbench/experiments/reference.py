"""The reference column: what is known of each graph's optimum before the finders run."""

from collections.abc import Iterator
from dataclasses import replace

from nfbench.datasets.best_known import best_known
from nfbench.experiments.experiment import Experiment, Task
from nfbench.experiments.runner import run_tasks
from nfbench.experiments.summary import Reference
from nfbench.finders.auto import Auto


def references(
    experiment: Experiment, seconds: float, jobs: int
) -> Iterator[tuple[tuple[int, int], Reference]]:
    """By (row, graph): the shipped figure, or else what `auto` finds in this many seconds."""
    search = Experiment(experiment.rows, [Auto()], replace(experiment.settings, time_limit=seconds))
    unknown: list[Task] = []
    for task in search.cells():
        if known := best_known(
            task.instance.load().fingerprint, task.settings.min_rows, task.settings.min_cols
        ):
            yield (task.cell.row, task.cell.graph), Reference(known.edges, known.proved)
        else:
            unknown.append(task)
    for batch in run_tasks(search, iter(unknown), jobs):
        for records in batch:
            (row, graph, _), (size,) = records.cell, records.sizes
            yield (row, graph), Reference(size, records.upper_bounds[0] == size)
