"""`nfbench bicluster`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import log
from nfbench.runtime import interrupts

_NEARLY_ALL = 0.8  # of the edges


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
    **settings: Any,
) -> None:
    """Find large blocks that are dense rather than complete."""
    if bool(densities) == bool(caps):
        raise click.UsageError("give either --min-density or --d-max")

    from nfbench.datasets.inputs import load
    from nfbench.reporting.bicluster import Found, blocks_figure, render_blocks, typical_entry
    from nfbench.reporting.figures import save_figure
    from nfbench.tasks.bicluster import find_biclusters

    matrix = load(source, False, **options.take_reading(settings))
    graph, reading = matrix.as_graph(), matrix.reading
    setting, values = ("d_max", caps) if caps else ("min_density", densities)
    results = [
        Found(setting, value, block)
        for value in progress_bar(len(values), " searches", iterable=values)
        if not interrupts.has_happened()
        for block in find_biclusters(graph, **{setting: value}, **settings)
    ]
    is_nearly_all = any(found.block.ones >= _NEARLY_ALL * graph.edges > 0 for found in results)
    if is_nearly_all and reading.options.threshold is None and (typical := typical_entry(matrix.values)):
        log.info(
            "That is nearly the whole table, since every entry but 0 is an edge. To find a block of large "
            "entries, try --threshold %g.",
            typical,
        )
    if plot:
        save_figure(blocks_figure(graph, [found.block for found in results]), plot)
    as_table = len(values) > 1 or compare_paper
    emit(render_blocks(results, as_table, compare_paper, output_format, reading.for_json()), output)
