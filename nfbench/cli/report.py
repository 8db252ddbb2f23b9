"""`nfbench report`."""

from pathlib import Path

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.benchmark import view_options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit
from nfbench.errors import log
from nfbench.reporting.figures import PLOT_FORMATS
from nfbench.reporting.table import FORMATS


def _in_place_of_table(*flags: str, what: str) -> options.Decorator:
    return click.option(*flags, "part", flag_value=flags[0][2:], help=f"In place of the table, {what}.")


@click.command("report", Command)
@click.argument("folder", type=Path, metavar="DIR")
@options.output_options((*FORMATS, "html"))
@view_options
@_in_place_of_table("--runs", "--raw", what="every run as CSV")
@_in_place_of_table("--traces", what="every improvement as CSV")
@_in_place_of_table("--bicliques", what="the best bicliques as JSON")
@_in_place_of_table("--targets", what="the hits, standard deviations and expected times")
@_in_place_of_table("--tests", what="the significance tests alone")
@click.option("--paper", type=Path, metavar="FOLDER", help="Also write section.tex and its figures there.")
@click.option("--plots", type=Path, metavar="DIR", help="Also save the plots in this folder.")
@click.option("--plot-format", type=click.Choice(PLOT_FORMATS), default="pdf")
def command(
    folder: Path,
    output_format: str,
    output: Path | None,
    part: str | None,
    paper: Path | None,
    plots: Path | None,
    plot_format: str,
    **view_settings: bool,
) -> None:
    """Report on the records in a folder, finished or not. Runs nothing."""
    from nfbench.reporting.report import opened_report

    with opened_report(folder, **view_settings) as report:
        if plots:
            report.save_plots(plots, plot_format)
        if paper:
            report.write_section(paper)
            log.info("Wrote %s and its figures.", paper / "section.tex")
        emit(report.part(part, output_format) if part else report.render(output_format), output)
    if part or output or output_format in ("csv", "json"):
        for note in report.view.missing_notes():
            log.warning("%s", note)
