"""`nfbench random`."""

from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.benchmark import benchmark_options, run_benchmark
from nfbench.cli.shared.command import Command
from nfbench.experiments import paper


@click.command("random", Command)
@click.option(
    "--density",
    "densities",
    type=options.Number(0, 1),
    multiple=True,
    default=tuple(paper.TABLE2),
    help="The probability of each edge. Repeatable.",
)
@click.option(
    "--size", default="{}x{}".format(*paper.TABLE2_SHAPE), metavar="N|MxN", help="Rows and columns."
)
@click.option("--graphs", type=options.Count(), default=paper.TABLE2_GRAPHS, help="Graphs per density.")
@benchmark_options(paper.TABLE2_FINDERS)
def command(densities: tuple[float, ...], size: str, graphs: int, **rest: Any) -> None:
    """Run finders on random graphs (the paper's Table 2)."""
    from nfbench.experiments.experiment import check_pairs
    from nfbench.experiments.instances import parse_shape, random_row

    shape = parse_shape(size)
    check_pairs(len(densities) * graphs, len(rest["specs"]))
    run_benchmark(lambda: [random_row(shape, density, graphs, rest["seed"]) for density in densities], **rest)
