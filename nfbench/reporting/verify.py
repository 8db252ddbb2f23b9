"""Reading a biclique back, from what nfbench or another tool writes; and the verdict on it, or on a cover."""

import json
import re
from collections.abc import Callable
from dataclasses import replace

from nfbench.formats.escaping import for_latex, for_markdown, for_sheet, from_csv
from nfbench.formats.files import excel
from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.names import is_plain
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import JsonObject, Reading, counted
from nfbench.formats.saved_cover import SIDE_OF, SavedCover, as_in_a_sheet, json_sides, parse_json, read_cover
from nfbench.formats.unpack.source import read_source
from nfbench.formats.unpack.text import Text, decode
from nfbench.reporting.solve import unquote
from nfbench.tasks.verify import SavedSolution

_EXPECTED = (
    'expected JSON with "rows" and "cols", lines of "row,LABEL" and "col,LABEL", or two lines of labels'
)


def _from_pairs(pairs: list[tuple[str, str]], spelling: Callable[[str], str] = str) -> SavedSolution:
    rows, cols = ([label for side, label in pairs if SIDE_OF[side.lower()] == k] for k in (0, 1))
    return SavedSolution(rows, cols, spelling=spelling)


def _from_json(text: Text, reading: Reading) -> SavedSolution:
    document = parse_json(text.data, reading)
    if (sides := json_sides(document)) is None:
        raise reading.error(_EXPECTED)
    claims = document if isinstance(document, dict) else {}
    most = claims.get("max_rows"), claims.get("max_cols")
    return SavedSolution(sides[0], sides[1], claims.get("edges"), claims.get("optimal") is True, most)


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
    is_pair = [word.lower() in SIDE_OF for word, _ in pairs]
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


def read_solution(path: str) -> SavedSolution | SavedCover:
    source = read_source(path)
    reading = Reading(source.name)
    if cover := read_cover(source, reading):
        return cover
    if excel.recognises(source):
        return replace(_from_cells(excel.SheetGrid(source, reading), for_sheet), spelling=as_in_a_sheet)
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


def _valid_cover(verdict: JsonObject) -> str:
    errors = (
        f"{counted(verdict['uncovered'], 'edge')} uncovered and {counted(verdict['added'], 'cell')} added"
    )
    if verdict["proved_fewest"]:
        proof = "Its certificate proves that no cover has fewer."
    elif verdict["certified_bound"]:
        proof = f"Its certificate proves that at least {verdict['certified_bound']} are needed."
    else:
        proof = "Whether it is the best was not checked."
    if verdict["unchecked"]:
        proof += f" Only a search could check its {', '.join(verdict['unchecked'])}."
    return f"Valid: a cover of {counted(verdict['count'], 'block')}, with {errors}. {proof}\n"


def render_valid(verdict: JsonObject) -> str:
    if "count" in verdict:
        return _valid_cover(verdict)
    if not verdict["edges"]:
        return "Valid, but empty.\n"
    maximal = "It is maximal" if verdict["maximal"] else "It is not maximal"
    size = "a biclique of {} × {} = {} edges".format(*verdict["shape"], verdict["edges"])
    return f"Valid: {size}. {maximal}; whether it is largest was not checked.\n"
