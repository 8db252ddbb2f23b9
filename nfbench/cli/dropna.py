"""`nfbench dropna`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, search_progress
from nfbench.errors import InputError, log
from nfbench.runtime import interrupts


@click.command("dropna", Command)
@click.argument("source", metavar="FILE")
@options.output_file("--output", "-o", help="Write the kept table here: as text, .xlsx, .parquet or .md.")
@click.option(
    "--max-missing", type=options.Number(0, 1), default=0, metavar="SHARE", help="Of gaps to allow in it."
)
@click.option(
    "--max-row-missing", type=options.Number(0, 1), metavar="SHARE", help="Of gaps to allow in each kept row."
)
@click.option(
    "--max-col-missing",
    type=options.Number(0, 1),
    metavar="SHARE",
    help="Of gaps to allow in each kept column.",
)
@click.option("--complete", metavar="COLUMNS", help="Keep these columns, with no gap in them.")
@click.option("--panel", metavar="UNIT,TIME", help="Keep a balanced panel; rows and columns then mean these.")
@click.option("--consecutive", is_flag=True, help="The kept periods, or columns, must be adjacent.")
@options.constraint_options
@click.option("--tradeoff", is_flag=True, help="List the most rows for each number of columns.")
@options.plot_option("Draw the gaps and the trade-off")
@click.option(
    "--time-limit",
    type=options.POSITIVE,
    metavar="SECONDS",
    help="Search this long, unless it finds a proof.",
)
@options.seed_option
@options.jobs_option
@options.format_option(follows_output=False)
@click.option("--usual-na/--no-usual-na", default=True, help="Input: whether NA, null and the like are gaps.")
@click.option("--input-format", type=click.Choice(["table"]), hidden=True)  # `info` may name it.
@options.table_options
def command(
    source: str, output: Path | None, plot: Path | None, tradeoff: bool, output_format: str, **settings: Any
) -> None:
    """Keep the largest part of a table that has no gaps.

    It drops both rows and columns. The search ends at a proof, or once it has stopped improving.
    """
    from nfbench.reporting.dropna import dropna_figure, render_dropna, summary
    from nfbench.reporting.figures import save_figure
    from nfbench.search.constraints import Constraints
    from nfbench.tasks.dropna import DropnaProblem

    if output:
        from nfbench.reporting.kept_table import check_ending, write_kept
        from nfbench.reporting.table_file import KINDS, ending_of

        check_ending(output)
        if ending_of(output) not in KINDS:
            options.warn_of_ending(output.with_suffix(ending_of(output)), "in the format of the input")
    constraints = Constraints.taken_from(settings)
    has_line_limits = settings["max_row_missing"] is not None or settings["max_col_missing"] is not None
    with search_progress("values" if has_line_limits else "cells") as show:
        problem = DropnaProblem(source, constraints, progress=show, **settings)
        wants_curve = tradeoff or (plot and not has_line_limits)
        best, curve = problem.best_and_tradeoff() if wants_curve else (problem.best(), None)
        if not best.edges and interrupts.has_happened():
            raise KeyboardInterrupt
        if not best.edges and problem.gaps.edges:
            raise InputError(f"{problem.reading.name}: every cell is a gap, so nothing can be kept")
    differences = problem.warn_of_differences(best)
    if output:
        write_kept(problem.part(best), output)
    if plot:
        save_figure(dropna_figure(problem, best, curve), plot)
    emit(render_dropna(problem, best, curve if tradeoff else None, differences, output_format), None)
    if output_format == "csv":
        log.info("%s", " ".join(summary(problem, best)))
    if not interrupts.has_happened():
        log.info("%s", f"Wrote {output}." if output else "To save the kept table, pass --output FILE.")
