"""A table of cells, and its form in each output format."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from nfbench.formats.escaping import for_csv, for_json, for_latex, for_markdown, for_terminal

FORMATS = ("text", "csv", "json", "markdown", "latex")


class Figure(str):
    """A number that we formatted: aligned right, and not guarded in CSV as users' text is."""


def figure(value: float | None, decimals: int = 1) -> Figure:
    return Figure("" if value is None else value if isinstance(value, int) else f"{value:.{decimals}f}")


def _showing(value: float, decimals: int, digits: int = 1) -> str:
    """With more decimals, if it takes more to show so many digits."""
    needed = digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]) if value else 0
    return f"{value:.{max(decimals, needed)}f}"


def share(value: float | None, flat: bool = False) -> Figure:
    """One that is not 0 never looks it.

    >>> share(0.1234), share(0), share(0.00003), share(0.00003, flat=True)
    ('12.3%', '0.0%', '0.003%', '0.00003')
    """
    if value is None:
        return Figure()
    value = round(value, 12) or 0.0  # Less than this is rounding, and 0 has no sign.
    return Figure(_showing(value, 4) if flat else f"{_showing(100 * value, 1)}%")


def seconds(value: float | None, digits: int = 3) -> Figure:
    return Figure("" if value is None else _showing(value, 0, digits))


@dataclass
class Table:
    header: list[tuple[str, ...]]  # A heading's parts are stacked in text, and joined elsewhere.
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)

    def render(self, output_format: str) -> str:
        if output_format == "csv":
            return to_csv([[" ".join(parts) for parts in self.header], *self.rows])
        if output_format == "latex":
            notes = "".join(f"% {for_terminal(note)}\n" for note in self.notes)
            return f"{notes}{self._grid('latex_raw', for_latex, ' ')}\n"
        if output_format == "markdown":
            grid = self._grid("pipe", for_markdown, " ")
            notes = "  \n".join(map(for_markdown, self.notes))
        else:
            grid = self._grid("simple", for_terminal, "\n")
            notes = "\n".join(map(for_terminal, self.notes))
        return f"{grid}\n\n{notes}\n" if notes else f"{grid}\n"

    def numeric_columns(self) -> list[bool]:
        return [any(isinstance(row[k], Figure) for row in self.rows) for k in range(len(self.header))]

    def _grid(self, style: str, escape: Callable[[str], str], joiner: str) -> str:
        from tabulate import tabulate

        header = [joiner.join(map(escape, parts)) for parts in self.header]
        alignment = ["right" if is_number else "left" for is_number in self.numeric_columns()]
        rows = [[escape(cell) for cell in row] for row in self.rows]
        grid = tabulate(rows, header, style, colalign=alignment if rows else None, disable_numparse=True)
        return re.sub(r"(?m) +$", "", grid)


def csv_cell(cell: str) -> str:
    if cell.isalnum():  # as most labels are
        return cell
    text = cell if isinstance(cell, Figure) else for_csv(cell)
    # The csv module would leave outer spaces bare, and semicolons, at which some spreadsheets split.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"]|^\s|\s$', text) else text


def to_csv(rows: Iterable[Iterable[str]]) -> str:
    return "".join(",".join(map(csv_cell, row)) + "\n" for row in rows)


def to_json(document: object, is_large: bool = False) -> str:
    """A large one goes on one line, which is ten times as quick."""
    text = json.dumps(
        document, indent=None if is_large else 2, ensure_ascii=False, allow_nan=False, default=str
    )
    return for_json(text) + "\n"
