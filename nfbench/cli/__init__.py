"""The command line. Commands import the library inside their bodies, so that --help stays quick."""

import atexit
import gc
import os
import signal
import sys
from importlib import import_module

import click

from nfbench import __version__
from nfbench.cli.shared.console import show_messages
from nfbench.errors import NfbenchError, UsageError, options_spelt_for
from nfbench.formats.escaping import for_terminal
from nfbench.runtime import files, interrupts

INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_COMMAND_MODULES = """bicluster compare compile cover dimacs dropna enumerate factorize fetch info list random
    report run solve verify""".split()


class _Commands(click.Group):
    """Turns what a user can cause into one message and an exit status."""

    def invoke(self, context: click.Context) -> object:
        try:
            with options_spelt_for("command line"), interrupts.watched():
                result = super().invoke(context)
                if interrupts.has_happened():
                    context.exit(INTERRUPTED)
                return result
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            context.exit(INTERRUPTED)
        except BrokenPipeError:
            raise
        except (NfbenchError, OSError, MemoryError) as error:
            cause = "there is not enough memory for this input" if isinstance(error, MemoryError) else error
            click.echo(f"Error: {for_terminal(str(cause))}", err=True)
            context.exit(2 if isinstance(error, UsageError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="nfbench")
def cli() -> None:
    """Find maximum edge bicliques, factorize matrices, and benchmark the methods that do."""
    show_messages()


for _name in _COMMAND_MODULES:
    cli.add_command(import_module(f"nfbench.cli.{_name}").command)


def _end(number: int, frame: object) -> None:
    """As the signal would have, but leaving no scratch file."""
    files.remove_unfinished()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def main() -> None:
    # Importing and compiling make millions of objects, and so little garbage that seeking it is waste.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _end)
    try:
        cli(prog_name="nfbench")
    except SystemExit as exit_request:
        if exit_request.code != INTERRUPTED:
            raise
        # Threads may still be inside the compiler, which an orderly shutdown would pull apart.
        sys.stdout.flush()
        files.remove_unfinished()
        os._exit(INTERRUPTED)
