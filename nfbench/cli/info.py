"""`nfbench info`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit


@click.command("info", Command)
@options.source_argument
@click.option(
    "--explain", is_flag=True, help="Add the next best readings, and the signs that tell them apart."
)
@options.output_options()
@options.read_options
def command(source: str, explain: bool, output_format: str, output: Path | None, **read_options: Any) -> None:
    """Show how a file is read, the flags that fix that reading, and the graph's sizes and degrees."""
    from nfbench.datasets.inputs import load_graph
    from nfbench.reporting.info import render_info

    graph, reading = load_graph(source, is_explained=True, **read_options)
    emit(render_info(graph, reading, output_format, explain), output)
