"""Reading all of a grid's body as its layout says, into a labelled matrix."""

import math
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import sparse

from nfbench.errors import option
from nfbench.formats.edges import Edges, Side, set_edges
from nfbench.formats.grid import cells, names
from nfbench.formats.grid.account import account_for, chosen_layout, report_gaps
from nfbench.formats.grid.base import Columns, Grid, Row
from nfbench.formats.grid.cells import CellReader, Kind
from nfbench.formats.grid.layout import NOUNS, Layout
from nfbench.formats.grid.lists import split_list
from nfbench.formats.grid.suspects import spread_sample, warn_of_far_number, warn_of_words
from nfbench.formats.labels import distinct_labels, positions_in, taken
from nfbench.formats.matrix import LabelledMatrix, Matrix, labelled, stored
from nfbench.formats.reading import Reading, counted
from nfbench.graph import Label

# KONECT's first two lines, and the line with SNAP's sizes.
_COUNT_IN_COMMENTS = re.compile(
    r"(?m)^% (?:bip|sym|asym) .*\n% (\d{1,18}) \d+ \d+$|^# Nodes: \d+ Edges: (\d{1,18})$"
)
_MANY_EDGES = 50
_BETWEEN_PARTS = " / "  # of a label that is made of several columns


def _check_words(grid: Grid, layout: Layout, columns: Sequence[int], reader: CellReader) -> None:
    """A word that occurs once among numbers is a mistake. One that repeats may stand for a gap."""
    for word, times in reader.words.items():
        is_infinite = cells.is_infinite(word)
        if times > 1 and not cells.is_number(word):
            continue
        place, line = grid.place_of(layout.body, list(columns), word)
        advice = f"if it marks a gap, pass {option('na', word[:60])}, or else use {option('skip_columns')}"
        if cells.is_number(word) and not is_infinite:
            advice = f"say which is the decimal mark with {option('decimal')}"
        cause = (
            f"{word!r} is not a finite number" if is_infinite else f"cannot read {word[:60]!r} as a number"
        )
        raise grid.reading.error(f"{place}: {cause}; {advice}", line)
    warn_of_words(reader, "as a missing cell", grid.reading)


# Tables


def check_sizes(counts: Row, shape: tuple[int, int], reading: Reading) -> None:
    declared = tuple(map(int, counts.filled[:2]))
    reading.facts["counts"] = list(declared)
    cause = "declares {} × {}, but the table is {} × {}".format(*declared, *shape)
    if declared[0] > shape[0] and declared != shape[::-1]:
        raise reading.error(f"this line {cause}; is the file cut off?", counts.line)
    if declared != shape:
        reading.warn(f"line {counts.line} {cause}; all of it was read.")


def _are_blanks_missing(layout: Layout, reading: Reading) -> bool:
    """Among values they are, as pandas writes NaN. Among ticks, and in a graph, they are zeros."""
    if reading.keeps_zeros or reading.absent == "zero":
        return reading.keeps_zeros
    sample = {row.cells[k] for row in layout.body.rows for k in layout.values if k < len(row.cells)}
    filled = sample - {""}
    are_ticks = len(filled) <= 1 or not any(map(cells.is_number, filled))
    if reading.absent == "unknown":
        return not are_ticks
    are_missing = not are_ticks and reading.absent == "either"
    if "" in sample and are_missing:
        reading.warn(f"blank cells were taken as missing; {option('absent', 'zero')} makes them zeros.")
    elif "" in sample and not are_ticks:
        reading.warn(f"blank cells were taken as zeros; only {option('method', 'auto')} leaves them out.")
    return are_missing


def _read_table(grid: Grid, layout: Layout) -> LabelledMatrix:
    reading, body, label = grid.reading, layout.body, layout.label
    has_numbers = layout.kinds[0] is Kind.BIT or (reading.with_values and layout.kinds[0] in cells.NUMERIC)
    if body.width == 1 and not (has_numbers or grid.is_typed):
        cause = f"found one column where two are needed; name the separator with {option('separator')}"
        raise reading.error(cause, body.rows[0].line)
    if not layout.values:
        cause = f"no column holds numbers; if each line is an edge, pass {option('input_format', 'edges')}"
        raise reading.error(cause, body.rows[0].line)
    blank = math.nan if _are_blanks_missing(layout, reading) else 0
    reader = CellReader(reading.options, layout.decimal, layout.ticks, blank)

    def convert(block: Columns) -> tuple[Sequence[Label], Matrix, np.ndarray]:
        side = None if label is None else block.side(label)
        values = block.numbers(list(layout.values), reader)
        matrix = values if grid.is_typed else stored(values, reading.keeps_zeros)
        return taken(side.labels, side.codes) if side else (), matrix, spread_sample(values)

    labels, parts, samples = zip(*grid.blocks(body, convert), strict=True)
    _check_words(grid, layout, layout.values, reader)
    warn_of_far_number(np.vstack(samples), reading)
    report_gaps(reader, reading)
    values = np.vstack(parts) if grid.is_typed else sparse.vstack(parts, format="csr")
    if body.counts:
        check_sizes(body.counts, values.shape, reading)
    rows = (grid.row_names(body) or []) if label is None else list(chain.from_iterable(labels))
    heads = grid.column_labels(body)
    cols = [heads[k] for k in layout.values] if body.header or grid.is_typed else []
    rows, cols = distinct_labels(rows, "row", reading), distinct_labels(cols, "column", reading)
    return labelled(values, reading, rows or None, cols or None, is_canonical=True)


# Edges


def _joined(parts: list[Side], reading: Reading) -> Side:
    """One side from several columns. It lacks a label only where all of them do."""
    if len(parts) == 1:
        return parts[0]
    distinct, codes = np.unique(np.column_stack([part.codes for part in parts]), axis=0, return_inverse=True)
    texts = zip(
        *(map(str, taken(part.labels, own)) for part, own in zip(parts, distinct.T, strict=True)), strict=True
    )
    labels = [_BETWEEN_PARTS.join(own) if any(own) else "" for own in texts]
    side = Side(codes.ravel().astype(np.int32), distinct_labels(labels, "joined", reading))
    return side.where(np.ones(len(codes), bool))  # in order of first appearance


def _check_counts(layout: Layout, listed: int, reading: Reading) -> None:
    """Against a line of counts, or those in a comment."""
    distinct = listed - reading.facts["duplicates"]
    counts = layout.body.counts
    comments = "\n".join(" ".join(row.filled) for row in layout.body.titles)
    if found := _COUNT_IN_COMMENTS.search(comments):
        stated = int(found[1] or found[2])
        if stated not in (listed, distinct, listed / 2):
            hint = "is it cut off?" if listed < stated else "all were read."
            reading.warn(f"a comment declares {stated} edges, but the file has {listed}; {hint}")
    if comments.startswith("% sym ") and not reading.options.unordered:
        reading.warn("the graph is declared undirected, but each line was read one way: from row to column.")
    if not counts:
        return
    reading.facts["counts"] = declared = list(map(int, counts.filled))
    reading.check_size(declared[0], declared[1], sum(declared[2:]), counts.line)
    if len(declared) == 2:
        return
    if declared[2] > listed:
        cause = f"this line declares {declared[2]} edges, but {listed} follow; is the file cut off?"
        raise reading.error(f"{cause} ({option('skip_lines', counts.line)} reads it regardless)", counts.line)
    elif declared[2] < distinct:
        reading.warn(f"line {counts.line} declares {declared[2]} edges, but {listed} follow; all were read.")


def _is_long_table(edges: Edges) -> bool:
    """Whether every pair has a line, as after `melt`, so that only the values can say which are edges."""
    m, n = len(edges.rows.labels), len(edges.cols.labels)
    if edges.weights is None or len(edges) != m * n or min(m, n) < 3:
        return False
    is_filled = np.nan_to_num(edges.weights) != 0
    pairs = edges.rows.codes.astype(np.int64) * n + edges.cols.codes
    return bool(is_filled.any() and not is_filled.all() and np.bincount(pairs).max() == 1)


def _weights_decide(grid: Grid, layout: Layout, edges: Edges, reader: CellReader) -> bool:
    """Whether the weights say which lines are edges. Unless asked for, they are only kept for later."""
    reading, options = grid.reading, grid.reading.options
    heads = grid.column_labels(layout.body)
    are_wanted = reading.with_values or options.weight_column is not None or options.threshold is not None
    if edges.weights is None:
        if options.threshold is not None:
            raise reading.error(
                f"a threshold needs a column of weights; name one with {option('weight_column')}"
            )
        if are_wanted:
            reading.warn(
                f"no column holds weights, so every edge weighs 1; {option('weight_column')} names one."
            )
        return are_wanted
    weight, *others = layout.weights
    shown = names.shown([weight], heads)
    if are_wanted:
        _check_words(grid, layout, [weight], reader)
        warn_of_far_number(spread_sample(edges.weights[:, None]), reading)
        report_gaps(reader, reading)
        reading.facts["weight_column"] = layout.body.names[weight] or weight + 1
        reading.note(f"weights in {shown}")
        if others:
            reading.doubt(f"took {shown} for the weights", weight_column=names.spelt(others[:1], heads))
    elif _is_long_table(edges):
        reading.note(f"every pair is listed, so 0 or a gap in {shown} is no edge")
        report_gaps(reader, reading)
        return True
    elif (is_missing := np.isnan(edges.weights).any() and not options.na) or not edges.weights.all():
        taken = f"took lines with {'no number' if is_missing else '0'} in {shown} for edges too"
        reading.doubt(taken, weight_column=names.spelt([weight], heads))
    return are_wanted


def _read_edges(grid: Grid, layout: Layout) -> LabelledMatrix:
    reading, options, body = grid.reading, grid.reading.options, layout.body
    sides, weight = [*layout.labels, *layout.values], list(layout.weights[:1])
    reader = CellReader(options, layout.decimal, layout.ticks)
    columns = grid.columns(replace(body, keeps_empty=False), sides + weight)
    with ThreadPoolExecutor(2) as pool:
        ends = pool.map(columns.side, sides)
        weights = columns.numbers(weight, reader)[:, 0].astype(float, copy=False) if weight else None
        parts, first = list(ends), len(layout.labels)
    edges = Edges(_joined(parts[:first], reading), _joined(parts[first:], reading), weights)
    columns.release()
    if "" not in options.na and ("" in edges.rows.labels or "" in edges.cols.labels):
        is_blank = edges.cols.among([""])  # An export has such a line for whoever holds nothing.
        if "" in edges.rows.labels or not body.header or is_blank.mean() > 0.5:
            place, line = grid.place_of(body, sides, "")
            cause = f"an edge needs two labels, and there is none in {place}"
            raise reading.error(f"{cause}; {option('na', '')} leaves such lines out", line)
        reading.note(f"{counted(int(is_blank.sum()), 'line')} with a missing label left out")
        edges = edges.where(~is_blank)
    heads = grid.column_labels(body)
    reading.facts["columns"] = [body.names[k] or k + 1 for k in sides]
    own = ((layout.labels, edges.rows), (layout.values, edges.cols))
    lone = [k for part, side in own if len(side.labels) == len(edges) for k in part]
    if lone and len(edges) >= _MANY_EDGES and not (options.columns or options.input_format or reading.doubts):
        reading.warn(
            f"no label repeats in {names.shown(lone, heads)}, so every biclique is one row or one column; "
            f"if that is wrong, see {option('columns')} and {option('separator')}."
        )
    is_listed = not _weights_decide(grid, layout, edges, reader)
    if body.width > 2 or body.header:
        reading.note(names.shown(sides, heads), is_first=True)
    matrix = edges.without_missing_labels(reading).to_matrix(reading, is_listed)
    _check_counts(layout, len(edges), reading)
    return matrix


# Sets


def sets_as_matrix(ends: np.ndarray, members: Side, labels: Side | None, reading: Reading) -> LabelledMatrix:
    """Set k holds members[ends[k]:ends[k + 1]]."""
    matrix = set_edges(ends, members, labels).to_matrix(reading)
    matrix.may_be_unordered = labels is not None
    reading.facts |= {"layout": "sets", "row_labels": labels is not None}
    return matrix


def _unpacked(lists: Side, mark: str) -> tuple[np.ndarray, Side]:
    """Where each cell's members end, and the members. Equal cells are split only once."""
    split = [split_list(cell, mark) for cell in lists.labels]
    items = Side.of(chain.from_iterable(split))
    sizes = np.array(list(map(len, split)), np.int64)
    lengths = sizes[lists.codes]
    ends = np.append(0, np.cumsum(lengths))
    shifts = (np.cumsum(sizes) - sizes)[lists.codes] - ends[:-1]
    return ends, Side(items.codes[np.repeat(shifts, lengths) + np.arange(ends[-1])], items.labels)


def _without_lines_for_columns(ends: np.ndarray, members: Side, labels: Side) -> tuple[np.ndarray, Side]:
    """An adjacency list also has a line, with nothing on it, for each vertex of the other side."""
    is_empty = np.diff(ends) == 0
    if not is_empty.any():
        return ends, labels
    is_member = (positions_in(labels.labels, members.labels) >= 0)[labels.codes]
    keep = ~is_member if not (is_member & ~is_empty).any() else np.ones(len(is_empty), bool)
    return np.append(0, ends[1:][keep]), labels.where(keep)


def _whole(label: Label) -> Label:
    """A frame with gaps turns 3 into 3.0, but only in the columns that have them."""
    if isinstance(label, str):
        return label.removesuffix(".0")
    return int(label) if isinstance(label, float) and label.is_integer() else label


def _one_row_a_line(labels: list, reading: Reading) -> Side:
    return Side(np.arange(len(labels), dtype=np.int32), distinct_labels(labels, "row", reading))


def _read_sets(grid: Grid, layout: Layout) -> LabelledMatrix:
    reading, body, label = grid.reading, layout.body, layout.label
    if layout.shape == "lists":
        columns = grid.columns(replace(body, keeps_empty=False), [*layout.labels, *layout.values])
        *others, lists = map(columns.side, layout.values)
        ends, members = _unpacked(lists, layout.split or cells.LISTED)
        members = _joined(
            [*(Side(np.repeat(one.codes, np.diff(ends)), one.labels) for one in others), members], reading
        )
        labels = None if label is None else _joined(list(map(columns.side, layout.labels)), reading)
        reading.note(f"lists in {names.shown(layout.values, grid.column_labels(body))}", is_first=True)
    else:
        ends, members, labels = grid.sets(body, label, list(layout.values))
    for marker in ("", *layout.padding, *reading.options.na):
        if marker in members.labels:
            keep = ~members.among([marker])
            ends = np.append(0, np.cumsum(keep))[ends]
            members = members.where(keep)
            if marker:
                reading.note(f"{counted(int((~keep).sum()), 'gap')} ({marker!r}) left out")
    is_described = layout.shape == "sets" and label is not None and label + 1 not in layout.values
    are_whole = all(layout.kinds[k] in (Kind.BIT, Kind.WHOLE, Kind.EMPTY) for k in layout.values)
    if are_whole and (grid.is_typed or any(cell.endswith(".0") for row in body.rows for cell in row.cells)):
        members = members.renamed(map(_whole, members.labels))
    if labels is not None:
        if "" in labels.labels:
            cause = f"set {labels.among(['']).argmax() + 1} has no label"
            raise reading.error(f"{cause}; pass {option('row_labels', False)} if none has")
        ends, labels = _without_lines_for_columns(ends, members, labels)
        if (repeats := len(labels.codes) - len(labels.labels)) and is_described:
            labels = _one_row_a_line(list(taken(labels.labels, labels.codes)), reading)
        elif repeats:
            reading.note(f"{counted(repeats, 'line')} with a label used before joined to the earlier set")
        if layout.shape == "sets":
            reading.note(
                "a label and a description first" if is_described else "a label first", is_first=True
            )
    elif (apart := grid.row_names(body)) is not None:
        labels = _one_row_a_line(apart, reading)
    matrix = sets_as_matrix(ends, members, labels, reading)
    matrix.may_be_unordered = label is not None and layout.shape == "sets" and not is_described
    if layout.transposed:
        return LabelledMatrix(matrix.values.T.tocsr(), matrix.col_labels, matrix.row_labels, reading)
    return matrix


def read_layout(layout: Layout) -> LabelledMatrix:
    read = {"table": _read_table, "edges": _read_edges, "sets": _read_sets, "lists": _read_sets}
    grid = layout.grid
    matrix = read[layout.shape](grid, layout)
    matrix.row_labels, matrix.col_labels = grid.restored(matrix.row_labels), grid.restored(matrix.col_labels)
    return matrix


def read_grid(grid: Grid) -> LabelledMatrix:
    reading = grid.reading
    with reading.raising_doubts():
        layout = chosen_layout(grid)
        reading.taken_as = NOUNS[layout.shape]
        matrix = read_layout(layout)
        account_for(layout)
    return matrix
