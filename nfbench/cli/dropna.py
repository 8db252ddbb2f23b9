"""`nfbench dropna`."""

from pathlib import Path
from typing import Any

import click

from nfbench import interrupts
from nfbench.cli import options
from nfbench.cli.console import emit, log, search_progress
from nfbench.cli.help import Command
from nfbench.errors import InputError


@click.command("dropna", Command)
@click.argument("source", metavar="FILE")
@options.output_file("--output", "-o", help="Write the kept table here: as text, .xlsx or .parquet.")
@click.option(
    "--max-missing", type=options.Number(0, 1), default=0, metavar="SHARE", help="Of gaps to allow in it."
)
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
@click.option(
    "--input-format", type=click.Choice(["table"]), hidden=True
)  # so that the flags from `info` work
@options.table_options
def command(
    source: str, output: Path | None, plot: Path | None, tradeoff: bool, output_format: str, **rest: Any
) -> None:
    """Keep the largest part of a table that has no gaps.

    It drops both rows and columns. The search ends at a proof, or once it has stopped improving.
    """
    from nfbench.constraining import side_limits
    from nfbench.dropping import Dropping
    from nfbench.reporting.dropped import dropped_figure, render_dropped, summary
    from nfbench.reporting.figures import save_figure
    from nfbench.reporting.solution import Constraints
    from nfbench.solving import checked_run

    if output:
        from nfbench.reporting.clean_table import check_ending, write_clean

        check_ending(output)
    constraints = Constraints(*(rest.pop(name) for name in options.CONSTRAINTS))
    with search_progress("cells") as show:
        run = checked_run(
            rest.pop("seed"), rest.pop("time_limit"), rest.pop("jobs"), show, side_limits(*constraints[:4])
        )
        keep = constraints.keep_rows, constraints.keep_cols
        settings = {name: rest.pop(name) for name in ("max_missing", "usual_na", "panel", "consecutive")}
        dropping = Dropping.of(source, run, keep, options=rest, **settings)
        best, curve = dropping.best_and_tradeoff() if tradeoff or plot else (dropping.best(), None)
        if not best.edges and interrupts.has_happened():
            raise KeyboardInterrupt
        if not best.edges and dropping.graph.gaps.edges:
            raise InputError(f"{dropping.reading.name}: every cell is a gap, so nothing can be kept")
    if output:
        write_clean(dropping.part(best), output)
    if plot and curve:
        save_figure(dropped_figure(dropping, best, curve), plot)
    emit(render_dropped(dropping, best, constraints, curve if tradeoff else None, output_format), None)
    if output_format == "csv":
        log.info("%s", " ".join(summary(dropping, best, constraints)))
    if not interrupts.has_happened():
        log.info("%s", f"Wrote {output}." if output else "To save the kept table, pass --output FILE.")
