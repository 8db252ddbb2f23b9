"""The reference column: each graph's shipped figure, or else what `auto` finds there."""

from collections.abc import Iterator
from dataclasses import replace

from nfbench.datasets.best_known import best_known
from nfbench.experiments.experiment import Experiment, Task
from nfbench.experiments.instances import RandomInstance
from nfbench.experiments.runner import run_tasks
from nfbench.experiments.summary import Reference
from nfbench.finders.auto import Auto

_SECONDS = 1.0  # for a graph, unless the user says
_FOR_ALL_GENERATED, _LEAST_SECONDS = 30.0, 0.01  # Those come by the thousand, so they share their time.


def reference_search(experiment: Experiment) -> Experiment:
    return Experiment(experiment.rows, [Auto()], replace(experiment.settings, budget=None))


def _limited(task: Task, seconds: float) -> Task:
    return replace(task, settings=replace(task.settings, time_limit=seconds))


def with_time_limits(tasks: list[Task], seconds: float | None, budget: float | None) -> list[Task]:
    """Unless `seconds` is given, the search gets no less than a run of the finders that it judges."""
    if seconds:
        return [_limited(task, seconds) for task in tasks]
    generated = [isinstance(task.instance, RandomInstance) for task in tasks]
    share = min(_SECONDS, max(_LEAST_SECONDS, _FOR_ALL_GENERATED / max(1, sum(generated))))
    return [
        _limited(task, max(share if is_generated else _SECONDS, budget or 0))
        for task, is_generated in zip(tasks, generated, strict=True)
    ]


def references(
    experiment: Experiment, seconds: float, jobs: int
) -> Iterator[tuple[tuple[int, int], Reference]]:
    """By (row, graph), for a table that keeps no records."""
    search = reference_search(experiment)
    unknown: list[Task] = []
    for task in search.cells():
        if known := best_known(
            task.instance.load().fingerprint, task.settings.min_rows, task.settings.min_cols
        ):
            yield (task.cell.row, task.cell.graph), Reference(known.edges, known.proved)
        else:
            unknown.append(_limited(task, seconds))
    for batch in run_tasks(search, iter(unknown), jobs):
        for records in batch:
            (row, graph, _), (size,) = records.cell, records.sizes
            yield (row, graph), Reference(size, records.upper_bounds[0] == size)
