"""`nfbench enumerate`."""

import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nfbench import interrupts
from nfbench.cli import options
from nfbench.cli.console import emit, log, progress_bar
from nfbench.cli.help import Command
from nfbench.errors import UsageError

if TYPE_CHECKING:
    from nfbench.enumerating import Enumeration

_ON_SCREEN = 20


def _everything(enumeration: "Enumeration", output_format: str, account: dict[str, Any]) -> Iterator[bytes]:
    from nfbench.reporting.biclique_list import BicliqueWriter

    writer = BicliqueWriter(enumeration.graph, output_format)
    yield writer.start()
    with closing(enumeration.batches()) as batches:
        yield from (writer.batch(batch.answers) for batch in batches if batch.answers)
    yield writer.end({"count": enumeration.count, "complete": enumeration.complete} | account)


def _show_first(enumeration: "Enumeration", most: int, output_format: str, account: dict[str, Any]) -> bool:
    """Return whether there are more."""
    from nfbench.reporting.biclique_list import BicliqueWriter, on_screen
    from nfbench.search.answers import Answers

    with closing(enumeration.batches()) as batches:
        found = (batch.answers[k] for batch in batches if batch.answers for k in range(batch.count))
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


def _count(enumeration: "Enumeration", output_format: str, account: dict[str, Any]) -> str:
    from nfbench.reporting.table import to_json

    count = sum(batch.count for batch in enumeration.batches(counts_only=True))
    keys = {"count": count, "complete": enumeration.complete}
    if output_format == "csv":
        return f"count,complete\n{count},{str(enumeration.complete).lower()}\n"
    if output_format == "jsonl":
        return " ".join(to_json(keys).split()) + "\n"
    return to_json(keys | account) if output_format == "json" else f"{count}\n"


def _say_how_it_ended(enumeration: "Enumeration", top: int | None) -> None:
    found = f"{enumeration.count:,} maximal biclique{'s' * (enumeration.count != 1)}"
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
def command(source: str, count_only: bool, output_format: str, output: Path | None, **rest: Any) -> None:
    """List every maximal biclique (closed itemset, formal concept).

    Results stream as they are found. A terminal shows only the first ones.
    """
    from nfbench.enumerating import Enumeration
    from nfbench.inputs import load_graph

    settings = {
        name: rest.pop(name) for name in (*options.CONSTRAINTS, "min_edges", "top", "time_limit", "jobs")
    }
    if count_only and settings["top"]:
        raise UsageError("--top and --count-only do not go together")
    graph, reading = load_graph(source, **rest)
    with progress_bar(None, "", bar_format="Found {n:,} [{elapsed}]") as bar:
        enumeration = Enumeration(graph, progress=lambda count: bar.update(count - bar.n), **settings)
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
