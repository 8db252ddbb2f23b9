"""`nfbench compare`."""

import time
from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit
from nfbench.cli.shared.records import run_into, running_options
from nfbench.errors import log
from nfbench.runtime.files import make_folder, write_file


@click.command("compare", Command)
@click.argument("specs", nargs=-1, required=True, metavar="FINDER...")
@click.option(
    "--output",
    "-o",
    "folder",
    type=Path,
    metavar="DIR",
    required=True,
    help="Where config.toml, the records and report.html go.",
)
@click.option(
    "--instances",
    multiple=True,
    metavar="NAME|PATTERN|FILE",
    help="Repeatable.  [default: 44 graphs that need no download]",
)
@click.option("--budget", type=options.POSITIVE, default=0.2, metavar="SECONDS", help="What every run uses.")
@click.option("--runs", type=options.Count(), default=5, help="Runs per finder and graph.")
@options.seed_option
@running_options
@options.format_option(("text", "json"), follows_output=False)
@options.data_options
def command(
    specs: tuple[str, ...],
    folder: Path,
    instances: tuple[str, ...],
    budget: float,
    runs: int,
    seed: int,
    output_format: str,
    data_dir: Path | None,
    mirror: str | None,
    **running: Any,
) -> None:
    """Compare your finder with Greedy, M.-S., Mult. and tabu, at equal time.

    FINDER is a Python file such as mine.py or mine.py:tries=50, a program, or a finder's name. This writes a
    config, runs it, prints the verdict and writes the report. The same command resumes.
    """
    from nfbench.datasets.folder import DataFolder
    from nfbench.experiments.config import read_config
    from nfbench.experiments.standard import BASELINES, config_to_use, standard_config
    from nfbench.reporting.report import opened_report

    started = time.perf_counter()
    config = folder / "config.toml"
    text, is_edited = config_to_use(config, standard_config(specs, instances, folder, budget, runs, seed))
    is_new = not folder.exists()
    make_folder(folder)  # The config's paths lead out of it.
    try:
        experiment = read_config(config, DataFolder.at(data_dir, mirror), text, is_written=is_edited)
    except BaseException:
        if is_new:
            folder.rmdir()
        raise
    if is_edited:
        log.info("Using %s, with your edits.", config)
    else:
        write_file(config, text)
    run_into(folder, experiment, {"config": config.name, "text": text}, **running)
    unasked = set(BASELINES) - set(map(str.lower, specs))
    asked_for = [f for f, finder in enumerate(experiment.finders) if finder.spec not in unasked]
    with opened_report(folder) as report:
        emit(report.render("json") if output_format == "json" else report.view.verdict(asked_for), None)
        emit(report.render("html"), folder / "report.html")
    log.info(
        "Time: %.0f s. The tables and plots are in %s.", time.perf_counter() - started, folder / "report.html"
    )
    log.info("For a paper's section: nfbench report %s --paper FOLDER", folder)
