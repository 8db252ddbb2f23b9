"""`nfbench verify`."""

from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit
from nfbench.errors import NfbenchError
from nfbench.reporting.table import to_json


@click.command("verify", Command)
@options.source_argument
@click.argument("solution")
@options.format_option(("text", "json"), follows_output=False)
@options.read_options
def command(source: str, solution: str, output_format: str, **read_options: Any) -> None:
    """Check a saved biclique, or a cover and its certificate, against a graph.

    SOLUTION is what `solve` or `cover` wrote, JSON with "rows" and "cols", a list of edges, or a line of row
    labels followed by a line of column labels. The exit status is 1 if it is not valid.
    """
    from nfbench.datasets.inputs import load_cells
    from nfbench.formats.saved_cover import SavedCover
    from nfbench.reporting.verify import read_solution, render_valid
    from nfbench.tasks.verify import verify

    saved = read_solution(solution)
    graph, unknown, reading = load_cells(
        source, isinstance(saved, SavedCover) and saved.may_add, read_options
    )
    result = verify(graph, saved, unknown)
    if output_format == "json":
        emit(to_json(result | reading.for_json()), None)
    if not result["valid"]:
        raise NfbenchError(f"{solution} is not valid: {result['reason']}.")
    if output_format == "text":
        emit(render_valid(result), None)
