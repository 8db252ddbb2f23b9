"""`nfbench solve`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, search_progress
from nfbench.errors import log
from nfbench.reporting.table import FORMATS
from nfbench.runtime.files import write_file


@click.command("solve", Command)
@options.source_argument
@click.option(
    "--finder",
    "specs",
    multiple=True,
    default=["auto"],
    metavar="NAME[:key=value,...]",
    help="Repeatable; several share the time.",
)
@options.constraint_options
@click.option("--weighted", is_flag=True, help="Seek the greatest total weight, not the most edges.")
@click.option(
    "--time-limit", type=options.POSITIVE, metavar="SECONDS", help="Of search.  [default: 10 for auto]"
)
@options.output_file("--checkpoint", help="Keep the proof here; the same command goes on from it.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the proof over this Dask cluster.")
@click.option("--runs", type=options.Count(), help="Of a randomised finder.  [default: 32]")
@click.option("--iterations", type=options.Count(), default=200, help="Of mult and ms.")
@options.seed_option
@options.jobs_option
@options.output_options((*FORMATS, "xlsx"))
@options.read_options
def command(
    source: str, specs: tuple[str, ...], output_format: str, output: Path | None, **settings: Any
) -> None:
    """Find the largest biclique in a file (- for standard input).

    Ctrl-C ends the search and prints the best so far.
    """
    from nfbench.datasets.inputs import load_graph
    from nfbench.reporting.solve import constraint_phrase, render_solution, solution_workbook, verdict
    from nfbench.search.constraints import Constraints
    from nfbench.tasks.solve import find_biclique, named_finders

    finders = named_finders(specs)
    constraints = Constraints.taken_from(settings)
    graph, reading = load_graph(source, settings["weighted"], **options.take_reading(settings))
    with search_progress("in weight" if settings["weighted"] else "edges") as show:
        best = find_biclique(graph, finder=finders, progress=show, **constraints.as_arguments(), **settings)
    if output and output_format == "xlsx":
        write_file(output, solution_workbook(best))
    else:
        emit(render_solution(best, constraints, output_format, reading.for_json()), output)
    if output or output_format == "csv":
        log.info("%s", verdict(best, constraints))
    if settings["checkpoint"] and not best.optimal:
        log.info(
            "The same command goes on from %s; with --finder exact it runs to the end.",
            settings["checkpoint"],
        )
    if not constraint_phrase(constraints) and min(len(best.rows), len(best.cols)) == 1 < best.edges:
        log.info("This is a star. For a block, try --min-rows 2 --min-cols 2.")
