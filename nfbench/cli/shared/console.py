"""Where output goes: results to standard output or a file, messages and progress to standard error."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nfbench.errors import PASSING, NfbenchError, log
from nfbench.formats.escaping import for_terminal
from nfbench.runtime import clock
from nfbench.runtime.files import replacing


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == PASSING:
            if sys.stderr.isatty():
                print(f"\r\x1b[K{record.getMessage()}\r", end="", file=sys.stderr, flush=True)
            return
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        clear_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(clear_progress + prefix + for_terminal(record.getMessage()), file=sys.stderr)


def show_messages() -> None:
    log.handlers = [_Messages()]
    log.propagate = False
    log.setLevel(PASSING)


def emit(text: str | Iterable[str | bytes], output: Path | None) -> None:
    """Bytes are taken to be UTF-8."""
    pieces = [text] if isinstance(text, str) else text
    if output:
        with replacing(output) as stream:
            stream.writelines(_encoded(piece, "utf-8") for piece in pieces)
        return
    # What is piped or redirected is data, and should not depend on the locale.
    encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
    for piece in pieces:
        try:
            sys.stdout.buffer.write(_encoded(piece, encoding))
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            # Otherwise Python would try to write the rest as it exits, and report that too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise NfbenchError(f"cannot write to standard output: {error.strerror}") from None


def _encoded(piece: str | bytes, encoding: str) -> bytes:
    if isinstance(piece, bytes) and encoding == "utf-8":
        return piece
    return (piece.decode() if isinstance(piece, bytes) else piece).encode(encoding, "backslashreplace")


def progress_bar(total: int | None, unit: str, **options: Any) -> Any:
    """A bar on a terminal; nothing elsewhere."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, leave=False, disable=None, **options)


@contextmanager
def search_progress(unit: str, seeks_least: bool = False) -> Iterator[Callable[[int, int], None]]:
    """What to tell the best number and its bound as they move."""
    from nfbench.reporting.solve import optimality_gap

    with progress_bar(None, "", bar_format="{desc} [{elapsed}]", desc="Searching") as bar:

        def show(best: float, bound: float) -> None:
            if not clock.is_paused():  # The line then names what is being compiled.
                gap = f"at least {bound} needed" if seeks_least else optimality_gap(best, bound or 1)
                bar.set_description_str(f"Best {best:.10g} {unit}, {gap}")

        yield show
