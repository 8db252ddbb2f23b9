"""`nfbench cover`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, search_progress
from nfbench.errors import log
from nfbench.reporting.table import FORMATS
from nfbench.runtime.files import write_file


@click.command("cover", Command)
@options.source_argument
@click.option("--blocks", type=options.Count(), metavar="K", help="Cover the most edges with K blocks.")
@click.option(
    "--coverage",
    type=options.Number(),
    metavar="SHARE",
    help="Cover only this share of the edges, such as 0.95.",
)
@click.option(
    "--allow-added", is_flag=True, help="With --blocks: seek the fewest wrong cells of either kind."
)
@options.size_options
@click.option("--time-limit", type=options.POSITIVE, metavar="SECONDS", help="Of search.  [default: 10]")
@options.seed_option
@options.jobs_option
@options.output_options((*FORMATS, "xlsx"))
@options.plot_option("Draw the blocks in the matrix, and coverage against their number")
@options.read_options
def command(
    source: str,
    blocks: int | None,
    coverage: float | None,
    allow_added: bool,
    output_format: str,
    output: Path | None,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Explain a whole table by the fewest blocks (role mining, Boolean factorization).

    The limits on rows and columns hold for each block. Ctrl-C ends the search and prints the best so far.
    """
    from nfbench.datasets.inputs import load_cells
    from nfbench.reporting.cover import CoverReport
    from nfbench.reporting.figures import save_figure
    from nfbench.search.constraints import Constraints
    from nfbench.tasks.cover import Question, search_cover

    question = Question(blocks, coverage, allow_added)
    constraints = Constraints.taken_from(settings)
    graph, unknown, reading = load_cells(source, allow_added, options.take_reading(settings))
    with search_progress("wrong cells" if blocks else "blocks", seeks_least=True) as show:
        cover = search_cover(graph, unknown, question, constraints.run(**settings, report=show))
    report = CoverReport(cover, question, constraints, graph, unknown)
    if output and output_format == "xlsx":
        write_file(output, report.workbook())
    else:
        emit(report.render(output_format, reading.for_json()), output)
    if output or output_format == "csv":
        log.info("%s", " ".join(report.verdict()))
    if plot:
        save_figure(report.figure(), plot)
