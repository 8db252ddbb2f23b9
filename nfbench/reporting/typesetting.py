"""Text and tables that pdflatex sets within a page, with no package but booktabs and longtable.

Widths are upper estimates for Computer Modern at 9 pt, in points, so what fits here fits there. They are
written in ems, which lets a table be set at 8 pt where that saves splitting it.
"""

import itertools
import re
import unicodedata
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from nfbench.formats.escaping import for_latex, for_terminal
from nfbench.reporting.table import Table

_PAGE = 465.0  # 6.5 in, less a little
_EM = {9: 9.25, 8: 8.5}  # points, by size of font
_GAP = 7.0  # between columns
_ALL_TEXT, _ONE_TEXT = 240.0, 150.0  # the most for a table's columns of text together, and for one
_HEADING = 62.0  # A heading is wrapped if it is wider than this, and than its columns.
_PIECE = 50.0  # A long word may break after this much.
_BOLD = 1.16
_WIDTHS = {
    **dict.fromkeys('abcdeghknopqsuvxyz_\\{}$*?/^~"', 5.2),
    **dict.fromkeys("0123456789", 4.63),
    **dict.fromkeys(".,:;'`!il|[]", 2.6),
    **dict.fromkeys(" -()fjrtI", 3.7),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZmw=+<>&%#@×", 7.75),
}
_WIDEST = 9.6
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho
    varsigma sigma tau upsilon phi chi psi omega""".split()
_SIGNS = {
    **{chr(ord("α") + k): f"$\\{name}$" for k, name in enumerate(_GREEK)},
    **dict(
        zip(
            "ΓΔΘΛΞΠΣΦΨΩ",
            (f"$\\{name}$" for name in "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split()),
            strict=True,
        )
    ),
    **dict(
        zip("ßæÆøØœŒłŁı…", (f"\\{name}{{}}" for name in "ss ae AE o O oe OE l L i dots".split()), strict=True)
    ),
    **{"–": "--", "—": "---", "‘": "{`}", "’": "'", "“": "``", "”": "''", "\xa0": "~", "×": r"$\times$"},
    **{"−": "$-$", "±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$", "µ": r"$\mu$", "°": r"$^\circ$"},
}


def _command(letter: str) -> str | None:
    """For a letter outside ASCII, if LaTeX's default fonts have it."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return _SIGNS.get(letter)


def _settable(text: str) -> str:
    """A letter that the fonts lack would stop pdflatex, so it is given by its number."""
    letters = unicodedata.normalize("NFC", for_terminal(text))
    return "".join(one if one.isascii() or _command(one) else f"[U+{ord(one):04X}]" for one in letters)


def width_of(text: str) -> float:
    return sum(_WIDTHS.get(letter, _WIDEST) for letter in _settable(text))


def typeset(text: str) -> str:
    r"""
    >>> print(typeset("Zoë's α_2 中"))
    Zo\"{e}'s $\alpha$\_2 {[}U+4E2D{]}
    """
    return re.sub(r"[^\x00-\x7f]", lambda match: _command(match[0]) or "", for_latex(_settable(text)))


def _pieces(word: str) -> Iterator[str]:
    piece = ""
    for letter in _settable(word):
        piece += letter
        if letter in ":,_/" or width_of(piece) > _PIECE - _WIDEST:
            yield piece
            piece = ""
    yield piece


def breakable(text: str, width: float = _ONE_TEXT) -> str:
    """Typeset, with places to break in any word that is wider than this."""
    words = (
        r"\allowbreak{}".join(map(typeset, _pieces(word))) if width_of(word) > width else typeset(word)
        for word in text.split(" ")
    )
    return " ".join(words)


def _ems(width: float) -> str:
    return f"{width / _EM[9]:.2f}em"


def _within(text: str, width: float, alignment: str = r"\raggedright", position: str = "t") -> str:
    if width_of(text) <= width:
        return typeset(text)
    return rf"\parbox[{position}]{{{_ems(width)}}}{{{alignment}\strut {breakable(text, width - 1)}\strut}}"


def _unboxed(content: str, side: str) -> str:
    """Taking no width keeps a heading from stretching its columns, which would need a second pass."""
    return rf"\makebox[0pt][{side}]{{{content}}}"


@dataclass
class PaperTable:
    """Neighbouring columns whose headings have the same first part are a group, and stay together."""

    table: Table
    caption: str
    label: str
    repeated: int = 1  # the first columns, which every part of a split table has
    bold: Container[tuple[int, int]] = ()  # (row, column)
    sections: dict[int, str] = field(default_factory=dict)  # a heading above each of these rows
    summary_rows: int = 0

    def __post_init__(self) -> None:
        self._is_numeric = self.table.numeric_columns()
        self._widths = list(map(self._column_width, range(len(self.table.header))))
        headings = [parts[0] if len(parts) > 1 else k for k, parts in enumerate(self.table.header)]
        self._groups = [
            list(columns) for _, columns in itertools.groupby(range(len(headings)), headings.__getitem__)
        ]
        for columns in self._groups:
            lacking = min(width_of(self._title(columns)), _HEADING) + _GAP - self._width(columns)
            for k in columns if lacking > 0 else ():
                self._widths[k] += lacking / len(columns)

    def _column_width(self, k: int) -> float:
        cells = (
            width_of(row[k]) * (_BOLD if (r, k) in self.bold else 1) for r, row in enumerate(self.table.rows)
        )
        longest_word = max(map(width_of, self.table.header[k][-1].split(" ")))  # A heading may wrap.
        width = max(min(longest_word + 1, _HEADING), *cells)
        most = min(_ONE_TEXT, _ALL_TEXT / max(1, self._is_numeric.count(False)))
        return width if self._is_numeric[k] else min(width, most)

    def _title(self, columns: list[int]) -> str:
        parts = self.table.header[columns[0]]
        return parts[0] if len(parts) > 1 else ""

    def _width(self, columns: list[int]) -> float:
        return sum(self._widths[k] + _GAP for k in columns)

    def _parts(self, font_size: int) -> list[list[list[int]]]:
        """The groups of each part. The parts are as few as fit the page, and then as even as can be."""
        first = [columns for columns in self._groups if columns[0] < self.repeated]
        room = _PAGE * _EM[9] / _EM[font_size] - sum(map(self._width, first))

        def packed(most: int) -> list[list[list[int]]]:
            parts: list[list[list[int]]] = [[]]
            for columns in self._groups[len(first) :]:
                if parts[-1] and (
                    len(parts[-1]) == most or sum(map(self._width, [*parts[-1], columns])) > room
                ):
                    parts.append([])
                parts[-1].append(columns)
            return parts

        return [first + part for part in min(map(packed, range(1, len(self._groups) + 1)), key=len)]

    def _head(self, groups: list[list[int]]) -> str:
        titles, rules, start = [], "", 1
        for columns in groups:
            title = _within(self._title(columns), self._width(columns) - _GAP + 0.5, r"\centering", "b")
            titles.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{title and _unboxed(title, 'c')}}}")
            rules += rf"\cmidrule(lr){{{start}-{start + len(columns) - 1}}}" if title else ""
            start += len(columns)
        names = []
        for k in itertools.chain(*groups):
            side, alignment = ("r", r"\raggedleft") if self._is_numeric[k] else ("l", r"\raggedright")
            name = _within(self.table.header[k][-1], self._widths[k], alignment, "b")
            names.append(rf"\makebox[{_ems(self._widths[k])}][{side}]{{{name}}}")
        above = f"{' & '.join(titles)} \\\\\n{rules}\n" if rules else ""
        return f"\\toprule\n{above}{' & '.join(names)} \\\\\n\\midrule\n"

    def _cell(self, r: int, k: int) -> str:
        cell = self.table.rows[r][k]
        if not self._is_numeric[k]:
            return _within(cell, self._widths[k])
        text = re.sub("^-", "$-$", typeset(cell))
        return rf"\textbf{{{text}}}" if (r, k) in self.bold else text

    def _body(self, columns: list[int]) -> Iterator[str]:
        count = len(self.table.rows)
        for r in range(count):
            if r in self.sections:
                heading = _unboxed(rf"\itshape {_within(self.sections[r], self._width(columns) - _GAP)}", "l")
                yield ("\\addlinespace\n" if r else "") + f"{heading} \\\\*\n"
            if r == count - self.summary_rows:
                yield "\\midrule\n"
            keeps_next = "*" if self.summary_rows and count - self.summary_rows - 1 <= r < count - 1 else ""
            yield f"{' & '.join(self._cell(r, k) for k in columns)} \\\\{keeps_next}\n"

    def render(self) -> str:
        size = min(_EM, key=lambda size: len(self._parts(size)))
        tables, parts = [], self._parts(size)
        for number, groups in enumerate(parts, 1):
            columns = list(itertools.chain(*groups))
            caption = breakable(self.caption) + (f" Part {number} of {len(parts)}." if len(parts) > 1 else "")
            label = self.label if number == 1 else f"{self.label}-{number}"
            tables.append(
                f"\\begingroup\\fontsize{{{size}}}{{{size + 2}}}\\selectfont\n"
                f"\\setlength{{\\tabcolsep}}{{{_ems(_GAP / 2)}}}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\n"
                f"\\begin{{longtable}}{{{''.join('r' if self._is_numeric[k] else 'l' for k in columns)}}}\n"
                f"\\caption{{{caption}}}\\label{{{label}}} \\\\\n"
                f"{self._head(groups)}\\endfirsthead\n{self._head(groups)}\\endhead\n\\bottomrule\n\\endfoot\n"
                f"{''.join(self._body(columns))}\\end{{longtable}}\n\\endgroup\n"
            )
        return "\n".join(tables)
