"""Reading a biclique back, from anything that `solve` or another tool writes; and the verdict on it."""

import json
import re
from collections.abc import Callable
from dataclasses import replace

from nfbench.formats.files import excel
from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.cells import PADDING
from nfbench.formats.grid.names import is_plain
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import JsonObject, Reading
from nfbench.formats.unpack.source import read_source
from nfbench.formats.unpack.text import Text, decode
from nfbench.reporting.escaping import for_latex, for_markdown, for_sheet, from_csv
from nfbench.reporting.solve import unquote
from nfbench.tasks.verify import SavedSolution

_SIDE_OF = {"row": 0, "rows": 0, "left": 0, "col": 1, "cols": 1, "column": 1, "columns": 1, "right": 1}
_EXPECTED = (
    'expected JSON with "rows" and "cols", lines of "row,LABEL" and "col,LABEL", or two lines of labels'
)


def _from_pairs(pairs: list[tuple[str, str]], spelling: Callable[[str], str] = str) -> SavedSolution:
    rows, cols = ([label for side, label in pairs if _SIDE_OF[side.lower()] == k] for k in (0, 1))
    return SavedSolution(rows, cols, spelling=spelling)


def _from_json(text: Text, reading: Reading) -> SavedSolution:
    try:
        document = json.loads(text.data, parse_int=str, parse_float=str)  # Labels keep their spelling.
    except (json.JSONDecodeError, RecursionError) as error:
        raise reading.error(
            "this is not valid JSON; is it cut off?", getattr(error, "lineno", None)
        ) from None
    if isinstance(document, list) and len(document) == 2:
        document = {"rows": document[0], "cols": document[1]}
    if not isinstance(document, dict):
        raise reading.error(_EXPECTED)
    sides = {_SIDE_OF[key.lower()]: value for key, value in document.items() if key.lower() in _SIDE_OF}
    if len(sides) < 2 or not all(isinstance(side, list) for side in sides.values()):
        raise reading.error(_EXPECTED)
    rows, cols = (list(map(str, sides[k])) for k in (0, 1))
    return SavedSolution(
        rows,
        cols,
        document.get("edges"),
        document.get("optimal") is True,
        (document.get("max_rows"), document.get("max_cols")),
    )


def _from_lists(lists: list[str], reading: Reading) -> SavedSolution:
    if any(re.search(r", … and \d+ more$", listed) for listed in lists):
        raise reading.error("its lists are shortened; save the solution with --format csv or json")
    try:
        items = [re.findall(r'\s*("(?:[^"\\]|\\.)*"|[^,]+)', listed) for listed in lists]
        rows, cols = ([unquote(item.strip()) for item in side] for side in items)
    except json.JSONDecodeError:
        raise reading.error("a quoted label is cut off or damaged") from None
    return SavedSolution(rows, cols)


def _from_cells(grid: Grid, unguarded: Callable[[str], str]) -> SavedSolution:
    reading = grid.reading
    rows = [row for row in grid.rows() if any(row.cells) and not row.mark.endswith(" ")]
    lines = [row.filled for row in rows]
    names = [[cell.lower() for cell in cells] for cells in lines[:5]]
    header = next((k for k, cells in enumerate(names) if {"side", "label"} <= set(cells)), -1)
    side, label = (names[header].index("side"), names[header].index("label")) if header >= 0 else (0, 1)
    pairs = [
        ("".join(cells[side : side + 1]), "".join(cells[label : label + 1])) for cells in lines[header + 1 :]
    ]
    is_pair = [word.lower() in _SIDE_OF for word, _ in pairs]
    if lines and all(is_pair) and (header >= 0 or max(map(len, lines)) == 2):
        return _from_pairs([(word, unguarded(cell)) for word, cell in pairs])
    if header >= 0:
        raise reading.error(
            'expected "row,LABEL" or "col,LABEL"', rows[header + 1 + is_pair.index(False)].line
        )
    if len(lines) == 2:
        return SavedSolution(lines[0], lines[1])
    if not lines or any(len(cells) != 2 for cells in lines):
        raise reading.error(_EXPECTED)
    edges = lines[1:] if all(map(is_plain, lines[0])) else lines
    ends = [list(dict.fromkeys(side)) for side in zip(*edges, strict=True)]
    return SavedSolution(ends[0], ends[1], len(set(map(tuple, edges))))


def read_solution(path: str) -> SavedSolution:
    source = read_source(path)
    reading = Reading(source.name)
    if excel.recognises(source):
        return replace(
            _from_cells(excel.SheetGrid(source, reading), str),
            spelling=lambda s: for_sheet(s).strip(PADDING),
        )
    text = decode(source)
    content = text.data.decode()
    if re.match(r"\s*(\{|\[\s*\[)", content):
        return _from_json(text, reading)
    if "\\begin{tabular}" in content:
        return _from_pairs(
            re.findall(r"(?m)^ *(row|col) +& *(.*?) *\\\\$", content), lambda s: for_latex(s).strip()
        )
    if re.match(r"\| side +\| label", content):
        return _from_pairs(
            re.findall(r"(?m)^\| (row|col) +\| *(.*?) *\|$", content), lambda s: for_markdown(s).strip()
        )
    if content.startswith("No biclique"):
        return SavedSolution([], [])
    found = re.findall(r"(?im)^(row|col)\w*(?: \(\d+\))?:(.*)$", content)
    if len(lists := {side.lower(): listed for side, listed in found}) == 2:
        return _from_lists([lists["row"], lists["col"]], reading)
    return _from_cells(TextGrid(text, reading), from_csv)


def render_valid(verdict: JsonObject) -> str:
    if not verdict["edges"]:
        return "Valid, but empty.\n"
    maximal = "It is maximal" if verdict["maximal"] else "It is not maximal"
    size = "a biclique of {} × {} = {} edges".format(*verdict["shape"], verdict["edges"])
    return f"Valid: {size}. {maximal}; whether it is largest was not checked.\n"
