"""What `run` and `compare` share: running a config into a folder of records."""

import time
from collections.abc import Generator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.console import progress_bar
from nfbench.errors import log

if TYPE_CHECKING:
    from nfbench.experiments.experiment import Experiment, Task
    from nfbench.experiments.runner import Records

running_options = options.combine(
    options.jobs_option,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine."),
    click.option(
        "--retry-failed", is_flag=True, help="Make again the runs that raised, timed out or crashed."
    ),
    click.option(
        "--reference-time",
        type=options.Number(0),
        metavar="SECONDS",
        help="Search per graph that has no shipped figure; 0 for none.  [default: 1, or less for many "
        "generated graphs]",
    ),
)


def run_into(
    folder: Path,
    experiment: "Experiment",
    origin: dict[str, str],
    jobs: int,
    scheduler: str | None,
    retry_failed: bool,
    reference_time: float | None,
) -> None:
    """Make the runs that the folder lacks, then the reference searches. `origin` describes the config."""
    from nfbench.experiments.database import open_for_writing
    from nfbench.experiments.reference import reference_search, with_time_limits
    from nfbench.experiments.runner import run_tasks
    from nfbench.experiments.store import Store
    from nfbench.runtime.threads import interruptibly

    def made(
        experiment: "Experiment", tasks: list["Task"], unit: str
    ) -> Generator[list["Records"], None, None]:
        batches = (
            run_on_cluster(client, iter(tasks)) if scheduler else run_tasks(experiment, iter(tasks), jobs)
        )
        with closing(batches), progress_bar(sum(len(task.runs) for task in tasks), unit) as bar:
            for batch in batches:
                yield batch
                bar.update(sum(len(records.runs) for records in batch))

    experiment = experiment.on_one_clock()
    with ExitStack() as stack:
        if scheduler:
            from nfbench.experiments.cluster import run_on_cluster
            from nfbench.runtime.cluster import connected

            client = stack.enter_context(connected(scheduler))
        connection = stack.enter_context(open_for_writing(folder))
        origin = origin | {"date": time.strftime("%Y-%m-%d %H:%M %Z")}
        store = Store(connection, experiment, interruptibly(experiment.fingerprints), origin)
        if retry_failed:
            store.forget_faults()
        pending = list(store.pending())
        log.info("%d of %d runs to make.", sum(len(task.runs) for task in pending), experiment.total_runs)
        for batch in stack.enter_context(closing(made(experiment, pending, " runs"))):
            store.add(batch)
        store.flush()

        search = reference_search(experiment)
        unsettled = [] if reference_time == 0 else store.unsettled(search)
        limited = with_time_limits(unsettled, reference_time, experiment.settings.budget)
        if searches := [task for task in limited if not store.is_searched(task)]:
            log.info(
                "Searching for the best known size of %d graph%s.", len(searches), "s" * (len(searches) > 1)
            )
            time_limits = {task.cell: task.settings.time_limit for task in searches}
            for batch in stack.enter_context(closing(made(search, searches, " graphs"))):
                store.add_references(batch, time_limits)
            store.flush()
