"""`nfbench fetch`."""

from pathlib import Path

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import NfbenchError, UsageError, log
from nfbench.experiments import paper


@click.command("fetch", Command)
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--all", "everything", is_flag=True, help="The whole catalogue.")
@options.data_options
@click.option("--timeout", type=options.POSITIVE, default=30, metavar="SECONDS", help="To wait for a reply.")
def command(
    names: tuple[str, ...], everything: bool, data_dir: Path | None, mirror: str | None, timeout: float
) -> None:
    """Download catalogue instances and print their paths.

    With no argument, the paper's ten. Files that are already there are checked, and replaced if damaged.
    """
    from nfbench.datasets.catalogue import catalogue, entry_named
    from nfbench.datasets.folder import DataFolder

    entries = [entry_named(name) for name in (*names, *(catalogue() if everything else ())) or paper.TABLE1]
    entries = list(dict.fromkeys(entries))
    folder = DataFolder.at(data_dir, mirror, timeout)
    failed = []
    with progress_bar(len(entries), " files") as bar:
        for entry in entries:
            try:
                path = folder.fetch(entry).name
            except NfbenchError as error:
                if isinstance(error, UsageError) or len(entries) == 1:
                    raise
                log.warning("%s", error)
                failed.append(entry.name)
            else:
                bar.clear()
                emit(f"{path}\n", None)
            bar.update()
    if failed:
        raise NfbenchError(f"{len(failed)} of {len(entries)} instances were not fetched: {', '.join(failed)}")
