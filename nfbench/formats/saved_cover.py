"""Reading a cover back from JSON, CSV or a workbook, for `verify` and for `cover --from`."""

import csv
import io
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from nfbench.errors import excerpt
from nfbench.formats.escaping import for_sheet, from_csv
from nfbench.formats.files import excel
from nfbench.formats.grid.cells import PADDING
from nfbench.formats.options import ReadOptions
from nfbench.formats.reading import JsonObject, Reading
from nfbench.formats.unpack.source import Source
from nfbench.formats.unpack.text import decode
from nfbench.graph import Label

Cell = tuple[str, str]  # the labels of a row and a column
SIDE_OF = {"row": 0, "rows": 0, "left": 0, "col": 1, "cols": 1, "column": 1, "columns": 1, "right": 1}
# A workbook's sheets, and the kind of line that each holds. The exceptions have a column for that.
SHEET_KINDS = {
    "Block rows": "row",
    "Block columns": "col",
    "Exceptions": "",
    "Certificate": "certificate",
    "Unused blocks": "unused",
}
# These repeat the members under the input's own headings: a name, a label, and the block's number.
COPIES = {"Role assignments": "row", "Role contents": "col"}
_FIGURES = "edges", "new_edges", "coverage"
_GIVEN_NAME = re.compile(r"R\d+")


class Line(NamedTuple):
    """Of the CSV output. What does not apply is empty."""

    kind: str  # "row" or "col" of a block, an "uncovered" or "added" cell, "certificate", or "unused"
    block: str
    row: str
    col: str
    name: str = ""


@dataclass
class SavedBlock:
    rows: list[str] = field(default_factory=list)
    cols: list[str] = field(default_factory=list)
    name: str = ""
    claims: JsonObject = field(default_factory=dict)  # by the keys of `cover`'s JSON


@dataclass
class SavedCover:
    """Unless it says otherwise, it claims to be complete and to add nothing."""

    blocks: list[SavedBlock]
    certificate: list[Cell] = field(default_factory=list)
    claims: JsonObject = field(default_factory=dict)
    exceptions: dict[str, list[Cell]] | None = None  # "uncovered" and "added"
    spelling: Callable[[str], str] = str  # how this format writes a label
    unused: list[SavedBlock] = field(default_factory=list)

    @property
    def may_add(self) -> bool:
        return self.claims.get("allow_added") is not False


class SpeltLabels:
    """Those of one side of a graph, as a format spells them."""

    def __init__(self, labels: Sequence[Label], spelling: Callable[[str], str] = str) -> None:
        self.position_of = {spelling(str(label)): k for k, label in enumerate(labels)}

    @cached_property
    def _composed(self) -> dict[str, int]:
        """Some systems store an accent apart from its letter."""
        return {unicodedata.normalize("NFC", label): k for label, k in self.position_of.items()}

    def find(self, label: str) -> int | None:
        if label in self.position_of:
            return self.position_of[label]
        return self._composed.get(unicodedata.normalize("NFC", label))


def as_in_a_sheet(label: str) -> str:
    return for_sheet(label).strip(PADDING)


def parse_json(data: bytes, reading: Reading) -> object:
    try:
        return json.loads(data, parse_int=str, parse_float=str)  # Labels keep their spelling.
    except (json.JSONDecodeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise reading.error("this is not valid JSON; is it cut off?", line) from None


def json_sides(document: object) -> list[list[str]] | None:
    """The rows and columns of a block, by any of their usual keys."""
    if isinstance(document, list) and len(document) == 2:
        document = {"rows": document[0], "cols": document[1]}
    if not isinstance(document, dict):
        return None
    sides = {SIDE_OF[key.lower()]: value for key, value in document.items() if key.lower() in SIDE_OF}
    if len(sides) < 2 or not all(isinstance(side, list) for side in sides.values()):
        return None
    return [list(map(str, sides[k])) for k in (0, 1)]


def _from_json(document: JsonObject, reading: Reading) -> SavedCover:
    def cells(pairs: object, name: str) -> list[Cell]:
        if not isinstance(pairs, list) or not all(isinstance(one, list) and len(one) == 2 for one in pairs):
            raise reading.error(f'expected "{name}" to be a list of pairs of labels')
        return [(str(row), str(col)) for row, col in pairs]

    def block(given: object, may_lack_rows: bool = False) -> SavedBlock:
        keys = given if isinstance(given, dict) else {}
        if (sides := json_sides({"rows": []} | keys if may_lack_rows else given)) is None:
            raise reading.error('expected each block to have the lists "rows" and "cols"')
        claims = {key: keys[key] for key in _FIGURES if key in keys}
        return SavedBlock(sides[0], sides[1], str(keys.get("name") or ""), claims)

    listed, unused = document.get("exceptions"), document.get("unused") or []
    if not (
        isinstance(document["blocks"], list) and isinstance(unused, list) and isinstance(listed, dict | None)
    ):
        raise reading.error('expected "blocks" and "unused" to be lists, and "exceptions" an object')
    return SavedCover(
        list(map(block, document["blocks"])),
        cells(document.get("certificate") or [], "certificate"),
        document,
        None if listed is None else {kind: cells(pairs, kind) for kind, pairs in listed.items()},
        unused=[block(one, may_lack_rows=True) for one in unused],
    )


def _name_among(names: set[str], number: str, reading: Reading) -> str:
    """A block may be renamed in any one place."""
    own = sorted(name for name in names - {""} if not _GIVEN_NAME.fullmatch(name)) or sorted(names - {""})
    if own[1:]:
        raise reading.error(f"block {number} is called both {excerpt(own[0])} and {excerpt(own[1])}")
    return own[0] if own else ""


def _blocks_and_cells(lines: Iterable[Line], reading: Reading) -> tuple[dict[str, SavedBlock], SavedCover]:
    """The first has the cover's blocks by their numbers. A line of the kind "name" only names one."""
    blocks, unused = defaultdict[str, SavedBlock](SavedBlock), defaultdict[str, list[str]](list)
    names = defaultdict[str, set[str]](set)
    cells: dict[str, list[Cell]] = {"uncovered": [], "added": [], "certificate": []}
    for line in lines:
        names[line.block].add(line.name)
        if line.kind == "row":
            blocks[line.block].rows.append(line.row)
        elif line.kind == "col":
            blocks[line.block].cols.append(line.col)
        elif line.kind == "unused":
            unused[line.name].append(line.col)
        elif line.kind in cells:
            cells[line.kind].append((line.row, line.col))
        elif line.kind != "name":
            raise reading.error(
                f"a line's kind is row, col, {', '.join(cells)} or unused; not {excerpt(line.kind)}"
            )
    for number, block in blocks.items():
        block.name = _name_among(names[number], number, reading)
    spare = [SavedBlock([], cols, name) for name, cols in unused.items()]
    return blocks, SavedCover(list(blocks.values()), cells.pop("certificate"), exceptions=cells, unused=spare)


def _records(rows: Iterable[list[str]]) -> Iterator[dict[str, str]]:
    header, *body = [cells for cells in rows if any(cells)] or [[]]
    return (dict(zip(map(str.lower, header), cells, strict=False)) for cells in body)


def _line(record: dict[str, str], kind: str = "") -> Line:
    """`kind` is for a table without that column."""
    return Line(record.get("kind", kind), *(record.get(key, "") for key in Line._fields[1:]))


def _from_workbook(source: Source, reading: Reading) -> SavedCover | None:
    titles = excel.sheet_titles(source, reading)
    if not any(title in SHEET_KINDS for title in titles):
        return None

    def pages(name: str) -> list[list[list[str]]]:
        """A long sheet is continued."""
        own = [title for title in titles if title.rstrip(" 0123456789") == name]
        grids = (excel.SheetGrid(source, Reading(source.name, ReadOptions.of({"sheet": one}))) for one in own)
        return [[list(map(for_sheet, row.cells)) for row in grid.rows() if any(row.cells)] for grid in grids]

    def records(name: str) -> list[dict[str, str]]:
        return [record for page in pages(name) for record in _records(page)]

    lines = [_line(record, kind) for title, kind in SHEET_KINDS.items() for record in records(title)]
    summaries = records("Blocks")
    lines += [_line(record, "name") for record in summaries]
    for header, *body in filter(None, pages("Roles")):
        if "block" in header:  # The input's own headings come before it.
            place = len(header) - 1 - header[::-1].index("block")
            lines += [Line("name", cells[place], "", "", cells[0]) for cells in body]
    for title, kind in COPIES.items():
        copied = {tuple(cells[1:3]) for page in pages(title) for cells in page[1:]}
        own = {(getattr(line, kind), line.block) for line in lines if line.kind == kind}
        if title in titles and copied != own:
            original = next(name for name, held in SHEET_KINDS.items() if held == kind)
            label = excerpt(min(copied ^ own)[0])
            raise reading.error(
                f"the sheets {title!r} and {original!r} differ in {label}; change both, or delete the first"
            )
    blocks, cover = _blocks_and_cells(lines, reading)
    for record in summaries:
        if record.get("block") in blocks:
            blocks[record["block"]].claims = {key: record.get(key) for key in _FIGURES}
    cover.spelling = as_in_a_sheet
    return cover


def read_cover(source: Source, reading: Reading) -> SavedCover | None:
    """None if this is something else."""
    if excel.recognises(source):
        return _from_workbook(source, reading)
    if source.data.startswith(b"PAR1"):
        return None
    content = (text := decode(source)).data.decode()
    if re.match(r"\s*\{", content) and '"blocks"' in content:
        document = parse_json(text.data, reading)
        return _from_json(document, reading) if isinstance(document, dict) and "blocks" in document else None
    if header := re.match(r'\s*"?kind"?([,;\t])"?block\b', content):
        rows = csv.reader(io.StringIO(content), delimiter=header[1])
        try:
            lines = [_line(record) for record in _records(list(map(from_csv, cells)) for cells in rows)]
        except csv.Error as error:
            raise reading.error(f"this is damaged: {error}", rows.line_num) from None
        return _blocks_and_cells(lines, reading)[1]
    if re.match(r"(% )?(\d+|No) blocks? .*\bedges?\b|\| +Block +\|", content):
        raise reading.error("its lists are shortened; save the cover as JSON, CSV or a workbook")
    return None
