"""`nfbench bicluster`."""

from pathlib import Path
from typing import Any

import click

from nfbench import interrupts
from nfbench.cli import options
from nfbench.cli.console import emit, progress_bar
from nfbench.cli.help import Command


@click.command("bicluster", Command)
@options.source_argument
@click.option(
    "--min-density",
    "densities",
    type=options.Number(0, 1, min_open=True),
    multiple=True,
    metavar="P",
    help="The largest block with at least this share of ones. Repeatable.",
)
@click.option(
    "--d-max",
    "caps",
    type=options.POSITIVE,
    multiple=True,
    metavar="D",
    help="The paper's method: Mult. with d capped. Repeatable.",
)
@click.option(
    "--count", type=options.Count(), default=1, help="Blocks to find in turn, each on the edges left."
)
@options.side_options
@click.option("--time-limit", type=options.POSITIVE, metavar="SECONDS", help="For each density or cap.")
@options.seed_option
@click.option("--compare-paper", is_flag=True, help="Add the paper's Table 3, which is for `classic`.")
@options.output_options()
@options.plot_option("Draw the matrix, reordered to show the blocks")
@options.read_options
def command(
    source: str,
    densities: tuple[float, ...],
    caps: tuple[float, ...],
    compare_paper: bool,
    output_format: str,
    output: Path | None,
    plot: Path | None,
    **rest: Any,
) -> None:
    """Find large blocks that are dense rather than complete."""
    if bool(densities) == bool(caps):
        raise click.UsageError("give either --min-density or --d-max")

    from nfbench.biclusters import find_biclusters
    from nfbench.inputs import load_graph
    from nfbench.reporting.blocks import Found, blocks_figure, render_blocks
    from nfbench.reporting.figures import save_figure

    settings = {name: rest.pop(name) for name in ("count", "min_rows", "min_cols", "time_limit", "seed")}
    graph, reading = load_graph(source, **rest)
    setting, values = "d_max" if caps else "min_density", caps or densities
    results = [
        Found(setting, value, block)
        for value in progress_bar(len(values), " searches", iterable=values)
        if not interrupts.has_happened()
        for block in find_biclusters(graph, **{setting: value}, **settings)
    ]
    if plot:
        save_figure(blocks_figure(graph, [found.block for found in results]), plot)
    emit(
        render_blocks(
            results, len(values) > 1 or compare_paper, compare_paper, output_format, reading.for_json()
        ),
        output,
    )
