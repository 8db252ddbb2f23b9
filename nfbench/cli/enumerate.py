"""`nfbench enumerate`."""

import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import UsageError, log
from nfbench.formats.reading import JsonObject
from nfbench.runtime import interrupts

if TYPE_CHECKING:
    from nfbench.tasks.enumerate import Enumeration

_ON_SCREEN = 20


def _everything(enumeration: "Enumeration", output_format: str, account: JsonObject) -> Iterator[bytes]:
    from nfbench.reporting.enumerate import BicliqueWriter

    writer = BicliqueWriter(enumeration.graph, output_format)
    yield writer.start()
    with closing(enumeration.batches()) as batches:
        yield from (writer.batch(batch.answers) for batch in batches if batch.answers)
    yield writer.end({"count": enumeration.count, "complete": enumeration.complete} | account)


def _show_first(enumeration: "Enumeration", most: int, output_format: str, account: JsonObject) -> bool:
    """Return whether there are more."""
    from nfbench.reporting.enumerate import BicliqueWriter, on_screen
    from nfbench.search.answers import Answers

    with closing(enumeration.batches()) as batches:
        found = (answer for batch in batches for answer in batch.each())
        first = list(islice(found, most + 1))
    shown, has_more = first[:most], len(first) > most
    click.echo("\r\x1b[K", nl=False)  # over the progress line
    if output_format == "text":
        emit([on_screen(enumeration.graph, answer) for answer in shown], None)
    else:
        writer = BicliqueWriter(enumeration.graph, output_format)
        keys = {"count": len(shown), "complete": enumeration.complete and not has_more} | account
        emit([writer.start(), writer.batch(Answers.of(shown)), writer.end(keys)], None)
    return has_more


def _count(enumeration: "Enumeration", output_format: str, account: JsonObject) -> str:
    from nfbench.reporting.table import to_json

    count = sum(batch.count for batch in enumeration.batches(counts_only=True))
    keys = {"count": count, "complete": enumeration.complete}
    if output_format == "csv":
        return f"count,complete\n{count},{str(enumeration.complete).lower()}\n"
    if output_format == "jsonl":
        return " ".join(to_json(keys).split()) + "\n"
    return to_json(keys | account) if output_format == "json" else f"{count}\n"


def _say_how_it_ended(enumeration: "Enumeration", top: int | None) -> None:
    found = "1 maximal biclique" if enumeration.count == 1 else f"{enumeration.count:,} maximal bicliques"
    if not enumeration.complete:
        lack = "larger ones may exist" if top else "the list is not complete"
        log.warning("Stopped after %s; %s.", found, lack)
    elif top and enumeration.count == top:
        log.info("%s, proved the largest.", found)
    else:
        log.info("%s; the list is complete.", found)


@click.command("enumerate", Command)
@options.source_argument
@options.constraint_options
@click.option("--min-edges", type=options.Count(), default=1, help="At least this many edges.")
@click.option("--top", type=options.Count(), metavar="K", help="Only the K largest, by falling size.")
@click.option("--count-only", is_flag=True, help="Only say how many there are.")
@click.option("--time-limit", type=options.POSITIVE, metavar="SECONDS", help="Stop then, and say so.")
@options.jobs_option
@options.output_options(("text", "csv", "json", "jsonl"))
@options.read_options
def command(source: str, count_only: bool, output_format: str, output: Path | None, **settings: Any) -> None:
    """List every maximal biclique (closed itemset, formal concept).

    Results stream as they are found. A terminal shows only the first ones.
    """
    from nfbench.datasets.inputs import load_graph
    from nfbench.search.constraints import Constraints
    from nfbench.tasks.enumerate import Enumeration

    constraints = Constraints.taken_from(settings)
    if count_only and settings["top"]:
        raise UsageError("--top and --count-only do not go together")
    graph, reading = load_graph(source, **options.take_reading(settings))
    with progress_bar(None, "", bar_format="Found {n:,} [{elapsed}]") as bar:
        enumeration = Enumeration(
            graph, constraints, progress=lambda count: bar.update(count - bar.n), **settings
        )
        with interrupts.deferred(enumeration.interrupt):
            if count_only:
                answer = _count(enumeration, output_format, reading.for_json())
                bar.close()
                emit(answer, output)
            elif output or not sys.stdout.isatty():
                emit(_everything(enumeration, output_format, reading.for_json()), output)
            elif _show_first(enumeration, settings["top"] or _ON_SCREEN, output_format, reading.for_json()):
                log.info(
                    "These are the first %d, and there are more. For all, pass --output FILE or a pipe; "
                    "or try --top 10 or --count-only.",
                    _ON_SCREEN,
                )
                return
    _say_how_it_ended(enumeration, settings["top"])
