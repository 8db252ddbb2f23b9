"""Making and saving Matplotlib figures, without pyplot and its global state."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from nfbench.errors import log, unknown
from nfbench.formats.escaping import for_terminal
from nfbench.runtime.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "pdf", "svg")
_FONTS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}  # Publishers refuse the default, Type 3.


def plot_format(path: Path) -> str:
    ending = path.suffix.lower().removeprefix(".") or "png"
    if ending not in PLOT_FORMATS:
        raise unknown("plot format", ending, PLOT_FORMATS)
    return ending


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def plot_text(label: object, width: int = 40) -> str:
    """Matplotlib reads $…$ as mathematics, and hides legend entries that start with an underscore."""
    text = for_terminal(str(label))
    text = text if len(text) <= width else text[: width - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def _installed_fonts() -> Iterator[tuple[str, set[int]]]:
    from matplotlib import font_manager

    fonts = {font.name: font.fname for font in font_manager.fontManager.ttflist}
    for name in sorted(fonts, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name)):
        with contextlib.suppress(OSError, RuntimeError):
            if not name.startswith("Last Resort"):  # That one has a box for everything.
                yield name, set(font_manager.get_font(fonts[name]).get_charmap())


def _choose_fonts(figure: Figure) -> None:
    """Labels may be in any script. Add installed fonts that have their letters, and say if none has."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {ord(letter) for text in texts for letter in text.get_text() if letter != "\n"}
    families = []
    for name, letters in _installed_fonts() if lacking else ():
        if lacking & letters:
            lacking -= letters
            families.append(name)
        if not lacking:
            break
    for text in texts:
        text.set_fontfamily(families or "DejaVu Sans")
    if lacking:
        log.warning(
            "No installed font has %s, so the plot shows boxes there; "
            "install one such as Noto Sans, or save as SVG.",
            " ".join(map(chr, sorted(lacking)[:8])),
        )


def write_figure(figure: Figure, stream: BinaryIO, image_format: str) -> None:
    from matplotlib import rc_context

    if image_format != "svg":  # There, text stays text, and the viewer finds the fonts.
        _choose_fonts(figure)
    with warnings.catch_warnings(), rc_context(_FONTS):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=image_format, dpi=130)


def save_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as stream:
        write_figure(figure, stream, plot_format(path))
