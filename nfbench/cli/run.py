"""`nfbench run`."""

import time
from contextlib import ExitStack, closing
from pathlib import Path

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import log


@click.command("run", Command)
@click.argument("config", type=Path, metavar="CONFIG.toml")
@click.option(
    "--output", "-o", "folder", type=Path, metavar="DIR", required=True, help="Where the records are kept."
)
@options.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine.")
@click.option("--retry-failed", is_flag=True, help="Make again the runs that raised, timed out or crashed.")
@options.format_option(follows_output=False)
@options.data_options
def command(
    config: Path,
    folder: Path,
    jobs: int,
    scheduler: str | None,
    retry_failed: bool,
    output_format: str,
    data_dir: Path | None,
    mirror: str | None,
) -> None:
    """Run the experiment in a config file, keeping every record.

    The same command resumes, and computes only what is new. A config can run code: use only those you trust.
    """
    from nfbench.datasets.folder import DataFolder
    from nfbench.experiments.config import config_text, read_config
    from nfbench.experiments.database import open_for_writing
    from nfbench.experiments.runner import run_tasks
    from nfbench.experiments.store import Store
    from nfbench.experiments.stored import StoredExperiment
    from nfbench.reporting.results import ResultsView
    from nfbench.runtime.threads import interruptibly

    started = time.perf_counter()
    text = config_text(config)
    experiment = read_config(config, DataFolder.at(data_dir, mirror), text)
    origin = {"config": config.name, "text": text, "date": time.strftime("%Y-%m-%d %H:%M %Z")}
    with ExitStack() as stack:
        if scheduler:
            from nfbench.experiments.cluster import run_on_cluster
            from nfbench.runtime.cluster import connected

            client = stack.enter_context(connected(scheduler))
        connection = stack.enter_context(open_for_writing(folder))
        store = Store(connection, experiment, interruptibly(experiment.fingerprints), origin)
        if retry_failed:
            store.forget_faults()
        pending = list(store.pending())
        new = sum(len(task.runs) for task in pending)
        log.info("%d of %d runs to make.", new, experiment.total_runs)
        cells = iter(pending)
        batches = run_on_cluster(client, cells) if scheduler else run_tasks(experiment, cells, jobs)
        with closing(batches), progress_bar(new, " runs") as bar:
            for batch in batches:
                store.add(batch)
                bar.update(sum(len(records.runs) for records in batch))
        store.flush()
        view = ResultsView(StoredExperiment(connection).results())
    emit(view.render(output_format), None)
    log.info(
        "Time: %.1f s. For plots: nfbench report %s --output report.html",
        time.perf_counter() - started,
        folder,
    )
