"""`nfbench cover`."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, search_progress
from nfbench.errors import log
from nfbench.reporting.table import FORMATS
from nfbench.runtime.files import write_file


def _count_or_auto(context: click.Context, parameter: click.Parameter, text: str | None) -> int | str | None:
    if text is None or text.lower() == "auto":
        return text and "auto"
    return options.Count().convert(text, parameter, context)


@click.command("cover", Command)
@options.source_argument
@click.option(
    "--blocks",
    callback=_count_or_auto,
    metavar="K|auto",
    help="Cover the most edges with K blocks; auto is short for --exception-cost 1.",
)
@click.option(
    "--coverage",
    type=options.Number(),
    metavar="SHARE",
    help="Cover only this share of the edges, such as 0.95.",
)
@click.option(
    "--allow-added",
    is_flag=True,
    help="With --blocks or --exception-cost: a block may hold cells that are no edge.",
)
@click.option(
    "--minimize",
    type=click.Choice(["blocks", "assignments"]),
    help="assignments: the cost of the blocks and their members.  [default: blocks]",
)
@click.option(
    "--block-cost", type=options.Number(0), default=1, metavar="W", help="Of a block, where a member costs 1."
)
@click.option(
    "--exception-cost",
    type=options.POSITIVE,
    metavar="C",
    help="Of an edge left uncovered, or an added cell. The cost is then minimized.",
)
@click.option("--max-per-row", type=options.Count(), metavar="N", help="The most blocks that a row is in.")
@options.size_options
@click.option(
    "--from", "start", metavar="FILE", help="Keep these roles: a saved cover, or roles and their columns."
)
@options.output_file("--changes", help="With --from: write what to add and remove here, as CSV.")
@click.option(
    "--attributes", metavar="FILE", help="Describe each block by a rule, from this table about the rows."
)
@click.option("--time-limit", type=options.POSITIVE, metavar="SECONDS", help="Of search.  [default: 10]")
@options.seed_option
@options.jobs_option
@options.output_options((*FORMATS, "xlsx"))
@options.plot_option("Draw the blocks in the matrix, and coverage against their number")
@options.read_options
def command(
    source: str,
    start: str | None,
    changes: Path | None,
    attributes: str | None,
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
    from nfbench.roles.model import load_model
    from nfbench.roles.rules import load_attributes
    from nfbench.search.constraints import Constraints
    from nfbench.search.cover.question import Question
    from nfbench.tasks.cover import search_cover

    if changes and start is None:
        raise click.UsageError("--changes needs --from, for the roles that it compares with")
    if changes and changes.suffix.lower() != ".csv":
        options.warn_of_ending(changes, "CSV")
    asked = {field.name: settings.pop(field.name) for field in fields(Question)}
    question = Question.of(**asked, has_start=start is not None)
    constraints = Constraints.taken_from(settings)
    graph, unknown, reading = load_cells(source, question.allow_added, options.take_reading(settings))
    model = None if start is None else load_model(start, graph, reading.side_names[1])
    described = None if attributes is None else load_attributes(attributes, graph.row_labels)
    unit = "in cost" if question.seeks_cost else "wrong cells" if question.blocks else "blocks"
    with search_progress(unit, seeks_least=True) as show:
        cover = search_cover(
            graph, unknown, question, constraints.run(**settings, report=show), model, described
        )
    report = CoverReport(cover, constraints, graph, reading, model, described, settings["jobs"])
    if output and output_format == "xlsx":
        from nfbench.reporting.cover_workbook import workbook

        write_file(output, workbook(report))
    else:
        emit(report.render(output_format), output)
    if changes:
        emit(report.changes_as_csv(), changes)
    if output or output_format == "csv":
        log.info("%s", " ".join(report.verdict()))
    if plot:
        from nfbench.reporting.cover_plot import cover_figure

        save_figure(cover_figure(report), plot)
