"""`nfbench run`."""

import time
from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit
from nfbench.cli.shared.records import run_into, running_options
from nfbench.errors import log


@click.command("run", Command)
@click.argument("config", type=Path, metavar="CONFIG.toml")
@click.option(
    "--output", "-o", "folder", type=Path, metavar="DIR", required=True, help="Where the records are kept."
)
@running_options
@options.format_option(follows_output=False)
@options.data_options
def command(
    config: Path, folder: Path, output_format: str, data_dir: Path | None, mirror: str | None, **running: Any
) -> None:
    """Run the experiment in a config file, keeping every record.

    The same command resumes, and computes only what is new. A config can run code: use only those you trust.
    """
    from nfbench.datasets.folder import DataFolder
    from nfbench.experiments.config import config_text, read_config
    from nfbench.reporting.report import opened_report

    started = time.perf_counter()
    text = config_text(config)
    experiment = read_config(config, DataFolder.at(data_dir, mirror), text)
    run_into(folder, experiment, {"config": config.name, "text": text}, **running)
    with opened_report(folder) as report:
        emit(report.render(output_format), None)
    log.info(
        "Time: %.1f s. For plots: nfbench report %s --output report.html",
        time.perf_counter() - started,
        folder,
    )
