"""`nfbench dimacs`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.benchmark import benchmark_options, run_benchmark
from nfbench.cli.shared.command import Command
from nfbench.experiments import paper


@click.command("dimacs", Command)
@click.argument("names", nargs=-1, metavar="[NAME|FILE]...")
@click.option(
    "--adjacency",
    type=click.Choice(["lower", "full"]),
    default=paper.TABLE1_ADJACENCY,
    help="The lower triangle of the adjacency matrix, as in the paper, or all of it.",
)
@benchmark_options(paper.TABLE1_FINDERS)
@options.data_options
def command(
    names: tuple[str, ...], adjacency: str, data_dir: Path | None, mirror: str | None, **rest: Any
) -> None:
    """Run finders on DIMACS graphs (the paper's Table 1).

    With no argument, on the paper's ten instances, which need no download.
    """
    from nfbench.datasets.folder import DataFolder
    from nfbench.experiments.instances import dimacs_row

    folder = DataFolder.at(data_dir, mirror)
    run_benchmark(lambda: [dimacs_row(name, adjacency, folder) for name in names or paper.TABLE1], **rest)
