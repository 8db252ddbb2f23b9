"""`nfbench solve`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli import options
from nfbench.cli.console import emit, log, search_progress
from nfbench.cli.help import Command
from nfbench.files import write_file
from nfbench.reporting.table import FORMATS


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
    source: str, specs: tuple[str, ...], output_format: str, output: Path | None, **rest: Any
) -> None:
    """Find the largest biclique in a file (- for standard input).

    Ctrl-C ends the search and prints the best so far.
    """
    from nfbench.inputs import load_graph
    from nfbench.reporting.solution import Constraints, render_solution, solution_workbook, verdict
    from nfbench.solving import find_biclique, named_finders

    names = (
        *options.CONSTRAINTS,
        "time_limit",
        "runs",
        "iterations",
        "seed",
        "jobs",
        "weighted",
        "checkpoint",
        "scheduler",
    )
    settings, finders = {name: rest.pop(name) for name in names}, named_finders(specs)
    graph, reading = load_graph(source, settings["weighted"], **rest)
    with search_progress("in weight" if settings["weighted"] else "edges") as show:
        best = find_biclique(graph, finder=finders, progress=show, **settings)
    limits = Constraints(*(settings[name] for name in options.CONSTRAINTS))
    if output and output_format == "xlsx":
        write_file(output, solution_workbook(best))
    else:
        emit(render_solution(best, limits, output_format, reading.for_json()), output)
    if output or output_format == "csv":
        log.info("%s", verdict(best, limits))
    if settings["checkpoint"] and not best.optimal:
        log.info(
            "The same command goes on from %s; with --finder exact it runs to the end.",
            settings["checkpoint"],
        )
    if not limits.phrase and min(len(best.rows), len(best.cols)) == 1 < best.edges:
        log.info("This is a star. For a block, try --min-rows 2 --min-cols 2.")
