"""`nfbench report`."""

from pathlib import Path

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.benchmark import view_options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit
from nfbench.errors import log
from nfbench.reporting.figures import PLOT_FORMATS, save_figure
from nfbench.reporting.table import FORMATS
from nfbench.runtime.files import make_folder


@click.command("report", Command)
@click.argument("folder", type=Path, metavar="DIR")
@options.output_options((*FORMATS, "html"))
@view_options
@click.option(
    "--runs", "--raw", "raw", flag_value="runs", help="Write every run as CSV, in place of the table."
)
@click.option(
    "--bicliques",
    "raw",
    flag_value="bicliques",
    help="Write the best bicliques as JSON, in place of the table.",
)
@click.option("--plots", type=Path, metavar="DIR", help="Also save the plots in this folder.")
@click.option("--plot-format", type=click.Choice(PLOT_FORMATS), default="pdf")
def command(
    folder: Path,
    output_format: str,
    output: Path | None,
    raw: str | None,
    plots: Path | None,
    plot_format: str,
    **view_settings: bool,
) -> None:
    """Report on the records in a folder, finished or not. Runs nothing."""
    from nfbench.experiments.comparison import Comparison
    from nfbench.experiments.database import open_for_reading
    from nfbench.experiments.stored import StoredExperiment
    from nfbench.reporting.report import bicliques_as_json, runs_as_csv
    from nfbench.reporting.results import ResultsView

    with open_for_reading(folder) as connection:
        stored = StoredExperiment(connection)
        view = ResultsView(stored.results(), **view_settings)
        machines = stored.machines()
        comparison = Comparison(stored, view.results) if plots or output_format == "html" else None
        if raw:
            emit(runs_as_csv(stored) if raw == "runs" else bicliques_as_json(stored), output)
    if comparison and plots:
        from nfbench.reporting.comparison_plots import comparison_figures

        make_folder(plots)
        for name, figure in comparison_figures(comparison).items():
            save_figure(figure, plots / f"{name}.{plot_format}")
    if comparison and output_format == "html" and not raw:
        from nfbench.reporting.report import render_page

        emit(render_page(f"nfbench report: {folder.resolve().name}", view, comparison, machines), output)
    elif not raw:
        emit(view.render(output_format), output)
    if raw or output or output_format in ("csv", "json"):
        for note in view.missing_notes():
            log.warning("%s", note)
