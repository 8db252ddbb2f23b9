"""What `dimacs` and `random` share: their options, and running an experiment to a table."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import log
from nfbench.experiments import paper

if TYPE_CHECKING:
    from nfbench.experiments.instances import Row

view_options = options.combine(
    click.option(
        "--compare-paper", is_flag=True, help="Set the published figure and the difference beside ours."
    ),
    click.option("--times", "show_times", is_flag=True, help="Add each finder's seconds to the table."),
    click.option("--reference", is_flag=True, help="Add the best known size, and each finder's gap to it."),
)


def benchmark_options(default_finders: Sequence[str]) -> options.Decorator:
    return options.combine(
        click.option(
            "--finder",
            "specs",
            multiple=True,
            default=default_finders,
            metavar="NAME[:key=value,...]",
            help="Repeatable. `nfbench list finders` shows names and parameters.",
        ),
        click.option("--runs", type=options.Count(), default=paper.RUNS, help="Runs per finder and graph."),
        click.option(
            "--iterations", type=options.Count(), default=paper.ITERATIONS, help="Iterations per run."
        ),
        click.option("--time-limit", type=options.POSITIVE, metavar="SECONDS", help="The most for each run."),
        click.option(
            "--budget",
            type=options.POSITIVE,
            metavar="SECONDS",
            help="What every run uses, by starting again.",
        ),
        options.side_options,
        options.seed_option,
        options.jobs_option,
        view_options,
        click.option("--tests", "with_tests", is_flag=True, help="Add the significance tests."),
        click.option(
            "--reference-time",
            type=options.POSITIVE,
            default=1,
            metavar="SECONDS",
            help="Search per graph that has no shipped figure.",
        ),
        options.output_options(),
    )


def run_benchmark(
    make_rows: Callable[[], list["Row"]],
    specs: Sequence[str],
    jobs: int,
    compare_paper: bool,
    show_times: bool,
    reference: bool,
    with_tests: bool,
    reference_time: float,
    output_format: str,
    output: Path | None,
    **settings: Any,
) -> None:
    from nfbench.experiments.experiment import Experiment, Settings
    from nfbench.experiments.runner import run_tasks
    from nfbench.experiments.summary import Outline, Results
    from nfbench.plugins.registry import make_finder
    from nfbench.reporting.results import ResultsView

    started = time.perf_counter()
    finders = [make_finder(spec) for spec in specs]  # first, so that a misspelling costs no download
    experiment = Experiment(make_rows(), finders, Settings(**settings)).on_one_clock()
    results = Results(Outline.of(experiment))
    with progress_bar(experiment.total_runs, " runs") as bar:
        for batch in run_tasks(experiment, experiment.cells(), jobs):
            results.add(batch)
            bar.update(sum(len(records.runs) for records in batch))
    if reference:
        from nfbench.experiments.reference import references

        graphs = sum(len(row.instances) for row in experiment.rows)
        results.known = dict(
            iter(progress_bar(graphs, " graphs", iterable=references(experiment, reference_time, jobs)))
        )
    view = ResultsView(results, compare_paper, show_times, reference, with_tests, has_config=False)
    emit(view.render(output_format), output)
    log.info("Time: %.1f s with --jobs %d (%s).", time.perf_counter() - started, jobs, view.timing())
