"""Making and saving Matplotlib figures, without pyplot and its global state."""

import warnings
from pathlib import Path
from typing import Any, BinaryIO

from nfbench.errors import unknown
from nfbench.files import replacing
from nfbench.reporting.escaping import for_terminal

PLOT_FORMATS = ("png", "pdf", "svg")


def plot_format(path: Path) -> str:
    ending = path.suffix.lower().removeprefix(".") or "png"
    if ending not in PLOT_FORMATS:
        raise unknown("plot format", ending, PLOT_FORMATS)
    return ending


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def plot_text(label: object, width: int = 40) -> str:
    """Matplotlib reads $…$ as mathematics, and hides legend entries that start with an underscore."""
    text = for_terminal(str(label))
    text = text if len(text) <= width else text[: width - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def write_figure(figure: Any, stream: BinaryIO, image_format: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Labels may be in any script.
        figure.savefig(stream, format=image_format, dpi=130)


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as stream:
        write_figure(figure, stream, plot_format(path))
