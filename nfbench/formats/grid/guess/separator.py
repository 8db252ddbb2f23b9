"""What separates the cells of a text."""

import re
from collections import Counter

from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.cells import is_number, share
from nfbench.formats.grid.guess.signs import Choice, Signs
from nfbench.formats.grid.splitter import separator_name

_QUOTED = re.compile(r'(?<![^\s,;|:])"(?:[^"]|"")*+"(?![^\s,;|:])')
_STAND_IN = "\0"  # for a quoted cell, whose content says nothing of the separator
_SEVERAL = re.compile(r"[:|~^@#$*+=<>&]{2,}|<SEP>|-+>|(?<= )--(?= )")
_LABEL_AND_COLON = re.compile(r"[^\s:,;|][^:,;|\t]*:([ \t][^:]*)?")
_BITS = re.compile(r"\s*[01]{2,}\s*")
_MOST_TITLES, _MOST_CELLS = 10, 30  # lines passed over; cells of a line that are looked at


def _cut(line: str, mark: str) -> list[str]:
    return line.split() if mark == " " else [cell.strip() for cell in line.split(mark)]


def _evenness(widths: list[int]) -> float:
    """The share of lines with the most common number of cells, if that is at least two."""
    return max(Counter(width for width in widths if width > 1).values(), default=0) / len(widths)


def _signs(mark: str, lines: list[str], first: str) -> Signs:
    rows = [_cut(line, mark) for line in lines]
    evenness = _evenness(list(map(len, rows)))
    filled = [[cell for cell in row[:_MOST_CELLS] if cell] for row in rows]

    def is_plain_number(cell: str) -> bool:
        return is_number(cell) and ("," not in cell or mark in ("\t", ";"))

    words = ["\n".join(cell for cell in row if not is_plain_number(cell)) for row in filled]
    alone = {row[0] for row in filled if len(row) == 1}
    is_colon = mark == ":" and evenness == 1 and not all("::" in line for line in lines)

    def holding(pattern: str) -> float:
        return share(re.compile(pattern).search, words)

    return {
        "separator: a tab": mark == "\t",
        "separator: a pipe": mark == "|",
        "separator: a space": mark == " ",
        "separator: a colon": mark == ":",
        "separator: it is in most lines": share(
            lambda line: mark in line.strip(" \t" if mark != "\t" else " "), lines
        ),
        "separator: it cuts lines alike": evenness,
        "separator: it is in the first line": len(_cut(first, mark)) > 1,
        "separator: it leaves numbers": share(is_plain_number, [cell for row in filled for cell in row]),
        "separator: a cell also stands alone on a line": any(
            alone.intersection(row) for row in filled if row[1:]
        ),
        "separator: cells still hold tabs": holding("\t"),
        "separator: cells still hold another": holding("[,;|]|::"),
        "separator: cells still hold several numbers": holding(r"(?m)^[\d.]+( +[\d.]+)+$"),
        "separator: quotes open within cells": holding(f".{_STAND_IN}|{_STAND_IN}."),
        "separator: it only pads": (evenness < 1 == _evenness(list(map(len, filled))) and len(filled[0]) == 2)
        or (all(len(row) == 1 for row in filled) and mark in lines[-1]),
        "separator: a label and a colon start each line": is_colon
        and all(map(_LABEL_AND_COLON.fullmatch, lines))
        and len({row[0] for row in rows}) == len(rows) > 1,
        "separator: colons part several fields": is_colon and len(rows[0]) > 3,
    }


def separators(sample: list[str], wants_gaps: bool) -> dict[str, Signs]:
    """Each that these lines could have, with its signs. The empty one makes 01101 five cells."""
    lines = _QUOTED.sub(_STAND_IN, "\n".join(sample)).split("\n")
    body = lines[min(len(lines) // 3, _MOST_TITLES) :]
    if not wants_gaps and share(_BITS.fullmatch, body) > 0.8:
        return {"": {}}
    text = "\n".join(lines)
    marks = [
        *_SEVERAL.findall(body[0]),
        *_SEVERAL.findall(body[-1]),
        *(one for one in "\t;,|:" if one in text),
        " ",
    ]
    found: dict[str, Signs] = {}
    cuts = []
    for mark in dict.fromkeys(marks):
        if (
            cut := [_cut(line, mark) for line in lines]
        ) not in cuts:  # Of two that cut alike, the first will do.
            found[mark] = _signs(mark, body, lines[0])
            cuts.append(cut)
    if wants_gaps and "\t" not in text:
        found["\t"] = {"separator: none, under a heading of one word": len(lines[0].split()) == 1}
        found["\t"] |= {"separator: none": True}
    return found


def choices(grid: Grid) -> list[Choice[Grid]]:
    return [
        Choice(
            grid.cut_at(mark),
            signs,
            f"split at each {separator_name(mark)}",
            {"separator": separator_name(mark)},
        )
        for mark, signs in grid.separators.items()
    ] or [Choice(grid)]
