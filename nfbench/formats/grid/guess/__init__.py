"""Guessing how to read a grid, from a sample of its rows and the options. Nothing here warns or reads on.

Six questions are asked in turn. Each lists the choices that the options leave, with their signs, and the one
with the most points is taken. To mend a misreading, add the file to the corpus and fit the weights again; add
a sign only if none tells the readings apart.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from nfbench.errors import NfbenchError
from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.guess import body, separator, shapes
from nfbench.formats.grid.guess.signs import CLOSE, Choice, ranked
from nfbench.formats.grid.layout import Layout

QUESTIONS: tuple[Any, ...] = (
    separator.choices,  # What separates the cells?
    body.starts,  # Which lines above the table are titles, or counts?
    body.headers,  # How many rows name the columns?
    body.ends,  # Which lines below it are notes, or totals?
    shapes.choices,  # Is it a table, edges, sets, or ids beside lists?
    shapes.roles,  # Which columns are the labels, the values, the sides?
)
_MOST_RIVALS = 2  # for each question
# The weights were fitted to longer files, and promise too much of short ones.
_FEW_ROWS, _CLOSE_IF_SHORT = 5, 4.0


def completed(made: tuple[Choice, ...]) -> Layout:
    """The layout that these choices lead to, with the best answer to each later question."""
    for question in QUESTIONS[len(made) :]:
        made += (ranked(question(made[-1].value))[0],)
    return replace(made[-1].value, choices=made)


def guess(grid: Grid, only_close: bool = True) -> list[Layout]:
    """The best layout; then those that answer one question otherwise, the closest first."""
    made: tuple[Choice, ...] = ()
    rivals = []
    for question in QUESTIONS:
        best, *others = ranked(question(made[-1].value if made else grid))
        rivals += [(best.points - other.points, (*made, other)) for other in others[:_MOST_RIVALS]]
        made += (best,)
    layouts = [completed(made)]
    close = _CLOSE_IF_SHORT if len(layouts[0].body.rows) < _FEW_ROWS else CLOSE
    for behind, choices in sorted(rivals, key=lambda rival: rival[0]):
        if behind >= close and only_close:
            break
        with suppress(NfbenchError):  # A reading that would be refused is no rival.
            layout = replace(completed(choices), behind=behind, is_close=behind < close)
            if layout.suits_its_rows and not any(map(layout.reads_as, layouts[1:])):
                layouts.append(layout)
    return layouts
