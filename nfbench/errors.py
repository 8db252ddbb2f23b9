"""The errors that a user can cause, each carrying one message that names the cause; and the log."""

import json
import logging
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Literal

log = logging.getLogger("nfbench")
PASSING = 15  # the level of a logged message that a terminal shows only until the next


class NfbenchError(Exception):
    """Something failed for a reason that the user can act on."""


class InputError(NfbenchError, ValueError):
    """A file or matrix cannot be read as what it should be."""


class UsageError(NfbenchError, ValueError):
    """An option, argument or setting is wrong."""


def file_error(name: str, cause: str, line: int | None = None) -> InputError:
    return InputError(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")


def excerpt(text: str, width: int = 60) -> str:
    """Quote a piece of a user's file for a message: short, and with control codes spelt out."""
    return repr(text if len(text) <= width else text[:width] + "…")


def nearest(name: str, choices: Iterable[str]) -> str | None:
    by_lower = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    return by_lower[matches[0]] if matches else None


def unknown(kind: str, name: str, choices: Iterable[str]) -> UsageError:
    """The error for a misspelt name, with the nearest right one and the choices."""
    choices = list(choices)
    message = f"unknown {kind} {excerpt(name)}."
    if match := nearest(name, choices):
        message += f" Did you mean {match!r}?"
    listed = ", ".join([*choices[:20], "…"] if len(choices) > 20 else choices)
    return UsageError(f"{message} Choices: {listed or 'none'}.")


def check_count(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise UsageError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_seconds(name: str, value: object) -> float | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0):
        raise UsageError(f"{name} must be a number of seconds above 0, not {value!r}")
    return None if value is None else float(value)


Place = Literal["command line", "config", "python"]
_SPELLING: ContextVar[Place] = ContextVar("spelling", default="python")
current_spelling = _SPELLING.get


@contextmanager
def options_spelt_for(place: Place) -> Iterator[None]:
    token = _SPELLING.set(place)
    try:
        yield
    finally:
        _SPELLING.reset(token)


def option(name: str, value: bool | int | str | None = None) -> str:
    """An option for a message, as the user would type it where they are.

    >>> option("header", False), option("input_format", "sets"), option("sheet")
    ('header=False', 'input_format="sets"', 'sheet=…')
    >>> with options_spelt_for("command line"):
    ...     option("header", False), option("input_format", "sets"), option("sheet")
    ('--no-header', '--input-format sets', '--sheet')
    """
    if _SPELLING.get() == "command line":
        flag = ("--no-" if value is False else "--") + name.replace("_", "-")
        return flag if value is None or isinstance(value, bool) else f"{flag} {shlex.quote(str(value))}"
    shown = "…" if value is None else json.dumps(value, ensure_ascii=False)
    if _SPELLING.get() == "config":
        return f"{name} = {shown}"
    return f"{name}={value if isinstance(value, bool) else shown}"
