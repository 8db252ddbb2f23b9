"""Reading a biclique or a cover back, from what nfbench or another tool writes; and the verdict on it."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from nfbench.errors import excerpt
from nfbench.formats.files import excel
from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.cells import PADDING
from nfbench.formats.grid.names import is_plain
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.options import ReadOptions
from nfbench.formats.reading import JsonObject, Reading, counted
from nfbench.formats.unpack.source import Source, read_source
from nfbench.formats.unpack.text import Text, decode
from nfbench.reporting.cover import SHEET_KINDS, Line
from nfbench.reporting.escaping import for_latex, for_markdown, for_sheet, from_csv
from nfbench.reporting.solve import unquote
from nfbench.tasks.verify import Cell, SavedCover, SavedSolution

_SIDE_OF = {"row": 0, "rows": 0, "left": 0, "col": 1, "cols": 1, "column": 1, "columns": 1, "right": 1}
_BLOCK_FIGURES = "edges", "new_edges", "coverage"
_EXPECTED = (
    'expected JSON with "rows" and "cols", lines of "row,LABEL" and "col,LABEL", or two lines of labels'
)


def _from_pairs(pairs: list[tuple[str, str]], spelling: Callable[[str], str] = str) -> SavedSolution:
    rows, cols = ([label for side, label in pairs if _SIDE_OF[side.lower()] == k] for k in (0, 1))
    return SavedSolution(rows, cols, spelling=spelling)


def _from_json(text: Text, reading: Reading) -> SavedSolution | SavedCover:
    try:
        document = json.loads(text.data, parse_int=str, parse_float=str)  # Labels keep their spelling.
    except (json.JSONDecodeError, RecursionError) as error:
        raise reading.error(
            "this is not valid JSON; is it cut off?", getattr(error, "lineno", None)
        ) from None
    if isinstance(document, dict) and "blocks" in document:
        return _cover_from_json(document, reading)
    return _biclique_from_json(document, reading)


def _cover_from_json(document: JsonObject, reading: Reading) -> SavedCover:
    def cells(pairs: object, name: str) -> list[Cell]:
        if not isinstance(pairs, list) or not all(isinstance(one, list) and len(one) == 2 for one in pairs):
            raise reading.error(f'expected "{name}" to be a list of pairs of labels')
        return [(str(row), str(col)) for row, col in pairs]

    listed = document.get("exceptions")
    if not isinstance(document["blocks"], list) or not isinstance(listed, dict | None):
        raise reading.error('expected "blocks" to be a list, and "exceptions" an object')
    return SavedCover(
        [_biclique_from_json(block, reading) for block in document["blocks"]],
        cells(document.get("certificate") or [], "certificate"),
        document,
        None if listed is None else {kind: cells(pairs, kind) for kind, pairs in listed.items()},
    )


def _cover_from_lines(
    lines: Iterable[Line], reading: Reading, spelling: Callable[[str], str] = str
) -> SavedCover:
    blocks = defaultdict[str, SavedSolution](lambda: SavedSolution([], []))
    cells: dict[str, list[Cell]] = {"uncovered": [], "added": [], "certificate": []}
    for line in lines:
        if line.kind == "row":
            blocks[line.block].rows.append(line.row)
        elif line.kind == "col":
            blocks[line.block].cols.append(line.col)
        elif line.kind in cells:
            cells[line.kind].append((line.row, line.col))
        else:
            raise reading.error(f"a line's kind is row, col, {', '.join(cells)}; not {excerpt(line.kind)}")
    return SavedCover(list(blocks.values()), cells.pop("certificate"), exceptions=cells, spelling=spelling)


def _lines_under_header(rows: Iterable[list[str]], kind: str = "") -> Iterator[Line]:
    """`kind` is for a table without that column."""
    header, *body = [cells for cells in rows if any(cells)] or [[]]
    for cells in body:
        named = dict(zip(map(str.lower, header), cells, strict=False))
        yield Line(named.get("kind", kind), *(named.get(name, "") for name in ("block", "row", "col")))


def _from_workbook(source: Source, reading: Reading) -> SavedSolution | SavedCover:
    def spelling(label: str) -> str:
        return for_sheet(label).strip(PADDING)

    titles = excel.sheet_titles(source, reading)
    if not any(title in SHEET_KINDS for title in titles):
        return replace(_from_cells(excel.SheetGrid(source, reading), str), spelling=spelling)
    lines: list[Line] = []
    for title in titles:
        if (kind := SHEET_KINDS.get(title.rstrip(" 0123456789"))) is not None:  # A long one is continued.
            sheet = excel.SheetGrid(source, Reading(source.name, ReadOptions.of({"sheet": title})))
            lines += _lines_under_header((row.cells for row in sheet.rows()), kind)
    return _cover_from_lines(lines, reading, spelling)


def _biclique_from_json(document: object, reading: Reading) -> SavedSolution:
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
        claims={key: document[key] for key in _BLOCK_FIGURES if key in document},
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


def read_solution(path: str) -> SavedSolution | SavedCover:
    source = read_source(path)
    reading = Reading(source.name)
    if excel.recognises(source):
        return _from_workbook(source, reading)
    text = decode(source)
    content = text.data.decode()
    if re.match(r"\s*(\{|\[\s*\[)", content):
        return _from_json(text, reading)
    if header := re.match(r'\s*"?kind"?([,;\t])"?block\b', content):
        rows = csv.reader(io.StringIO(content), delimiter=header[1])
        return _cover_from_lines(_lines_under_header(list(map(from_csv, cells)) for cells in rows), reading)
    if re.match(r"(% )?(\d+|No) blocks? .*\bedges?\b|\| +Block +\|", content):
        raise reading.error("its lists are shortened; save the cover as JSON, CSV or a workbook")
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
