"""Telling how a grid was read: in one line for every command, and in full for `info`."""

from nfbench.errors import option
from nfbench.formats.grid import names
from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.cells import LISTED, CellReader, is_number
from nfbench.formats.grid.guess import guess
from nfbench.formats.grid.guess.signs import WEIGHTS, Choice
from nfbench.formats.grid.layout import Layout
from nfbench.formats.grid.splitter import separator_name
from nfbench.formats.options import SEPARATOR_NAMES, Given, ReadOptions
from nfbench.formats.reading import Reading, as_ranges, counted

_SHOWN_ROWS, _SHOWN_RIVALS = 5, 2
_LAYOUT_NAMES = {"edges": "edge list", "lists": "sets"}
# The roles of a layout's label and of its values.
_ROLES = {
    "table": ("row labels", "values"),
    "edges": ("rows", "columns"),
    "sets": ("row labels", "members"),
    "lists": ("row labels", "lists of members"),
}


def _parting(best: Layout, rival: Layout) -> tuple[Choice, Choice, dict[str, Given]]:
    """The first choices in which they differ, and the options that ask for the rival's."""
    taken, other = next(
        pair for pair in zip(best.choices, rival.choices, strict=True) if pair[0] is not pair[1]
    )
    return taken, other, {key: value for key, value in other.flags.items() if taken.flags.get(key) != value}


def _as_rival(best: Layout, rival: Layout) -> dict[str, object]:
    """For `info --explain`. A sign's points are for the best reading, if they are positive."""
    taken, other, flags = _parting(best, rival)
    leads = {
        name: round(
            float(WEIGHTS[name] * (float(taken.signs.get(name, 0)) - float(other.signs.get(name, 0)))), 1
        )
        for name in taken.signs | other.signs
    }
    signs = sorted((item for item in leads.items() if item[1]), key=lambda item: -item[1])
    return {
        "taken": taken.taken,
        "other": other.taken,
        "options": flags,
        "behind": round(rival.behind, 1),
        "signs": dict(signs),
    }


def chosen_layout(grid: Grid) -> Layout:
    """The best guess. Where another came close, the reading gets a doubt with the options for that one."""
    reading = grid.reading
    best, *rivals = guess(grid, only_close=not reading.is_explained)
    rivals = [rival for rival in rivals if _parting(best, rival)[2]]
    close = [rival for rival in rivals if rival.is_close]
    for choice in best.choices:
        if choice.note:
            reading.note(choice.note)
        for rival in [one for one in close if _parting(best, one)[0] is choice][:1]:
            reading.doubt(choice.taken, **_parting(best, rival)[2])
    if best.grid.separators and best.grid.separator:
        reading.facts["separator"] = separator_name(best.grid.separator)
    if reading.is_explained:
        runner_up = next((rival.shape for rival in close if rival.shape != best.shape), None)
        reading.explanation = {
            "runner_up": runner_up,
            "rivals": [_as_rival(best, one) for one in rivals[:_SHOWN_RIVALS]],
        }
    return best


def _warn_of_odd_lines(layout: Layout) -> None:
    reading, body = layout.grid.reading, layout.body
    if body.next_table:
        line = body.next_table.line
        reading.doubt(f"took line {line} for the start of another table", skip_lines=line - 1)
    marked = [row for row in body.rows if row.mark]
    if len(marked) == 1 and not any(map(is_number, marked[0].cells)):
        reading.warn(f"line {marked[0].line} starts with {marked[0].mark!r}, but fits and was read as data.")
    for row in body.titles[-1:] if not body.header and reading.options.skip_lines is None else ():
        if len(row.mark) == 1 and len(row.filled) == body.width:
            reading.doubt(f"took line {row.line} for a comment", comments="")
    if (named := max((len(row.filled) for row in body.header), default=0)) > body.width:
        reading.warn(
            f"the header has {named} names, but the rows have {body.width} cells, so the columns may be "
            f"misnamed; mend the header, or skip it with {option('skip_lines', body.header[-1].line)}."
        )
    if short := reading.short_lines:
        reading.warn(
            f"{counted(len(set(short)), 'line')} ended early, first line {min(short)}; the rest is gaps."
        )


def report_gaps(reader: CellReader, reading: Reading, even_if_none: bool = False) -> None:
    reading.facts["gaps"] = gaps = reader.gaps
    listed = ", ".join(f"{count} {name if name == 'blank' else repr(name)}" for name, count in gaps.items())
    if gaps or even_if_none:
        reading.note(f"gaps: {listed or 'none'}", is_first=True)


def report_lines(layout: Layout) -> None:
    """What stands around the body. Comments are left out too, as their marks ask, and need no mention."""
    grid, reading, body = layout.grid, layout.grid.reading, layout.body
    titles = [row for row in body.titles if not row.mark]
    below = grid.rows_below(body)
    reading.facts |= {"header": bool(body.header), "header_rows": len(body.header)}
    reading.facts["lines_left_out"] = [row.line for row in (*body.titles, *below)]
    if titles:
        reading.facts["title_lines"] = len(titles)
    if len(body.header) > 1:
        reading.note(f"{len(body.header)} header rows")
    above = list(range(titles[0].line, titles[-1].line + 1)) if titles else []
    if lines := above + (list(range(below[0].line, below[-1].line + 1)) if below else []):
        place = f"lines {as_ranges(lines)}" if lines[1:] else f"line {lines[0]}"
        reading.note(f"{counted(len(lines), 'last row') if grid.is_typed else place} left out")
    _warn_of_odd_lines(layout)


def _fixing_options(grid: Grid, layout: Layout) -> dict[str, Given]:
    """With these, nothing is left to guess."""
    body = layout.body
    heads = grid.column_labels(layout.body)
    facts = grid.reading.facts
    fixed: dict[str, Given] = {
        key: facts[key] for key in ("member", "sheet", "encoding", "separator") if key in facts
    }
    if not grid.is_typed:
        top = min(row.line for row in (body.counts, *body.header, body.first) if row)
        fixed |= {"skip_lines": top - 1, "counts": body.counts is not None}
    fixed |= {"header_rows": len(body.header), "skip_footer": len(grid.rows_below(body))}
    fixed |= {
        "input_format": "sets" if layout.shape == "lists" else layout.shape,
        "decimal": layout.decimal or ".",
    }
    if layout.shape == "edges" or (layout.shape == "lists" and layout.label is not None):
        sides = [layout.labels, layout.values]
        fixed["columns"] = names.spelt_sides(sides[::-1] if layout.transposed else sides, heads)
        if layout.weights:
            fixed["values"] = names.spelt(layout.weights[:1], heads)
    else:
        own = heads[grid.index_levels :]  # Once values are named, an index only names the rows.
        values = [k - grid.index_levels for k in layout.values]
        fixed["values"] = names.spelt(values, own)
        if layout.shape == "sets" and layout.values[-1:] == (body.width - 1,) and values[1:]:
            fixed["values"] = str(fixed["values"]).rpartition("..")[0] + ".."
        fixed["row_labels"] = layout.label is not None and layout.label >= grid.index_levels
        before = [k for k in range(layout.label or 0) if k not in layout.values]
        if fixed["row_labels"] and before:
            fixed["skip_columns"] = names.spelt(before, body.names)
    if layout.shape in ("sets", "lists") and layout.split != LISTED:
        fixed["split"] = SEPARATOR_NAMES.get(layout.split, layout.split)
    return fixed


def _given_options(options: ReadOptions) -> dict[str, Given]:
    """Those that are never guessed, if the user has set them."""
    plain = ReadOptions()
    keys = ("comments", "na", "weight_column", "threshold", "unordered")
    return {key: getattr(options, key) for key in keys if getattr(options, key) != getattr(plain, key)}


def _readable(cell: str) -> str:
    return cell.removeprefix(LISTED).replace(LISTED, "|")


def _in_full(grid: Grid, layout: Layout) -> dict[str, object]:
    body, (label_role, value_role) = layout.body, _ROLES[layout.shape]
    roles = dict.fromkeys(range(grid.index_levels if layout.shape == "table" else 0), label_role)
    roles |= dict.fromkeys(layout.values, value_role) | dict.fromkeys(layout.weights[:1], "weights")
    roles |= dict.fromkeys(layout.labels, label_role)
    return {
        "column_roles": [
            {"name": name, "role": roles.get(k, "left out"), "type": str(kind)}
            for k, (name, kind) in enumerate(zip(body.names, layout.kinds, strict=True))
        ],
        "preview": [list(map(_readable, row.cells[: body.width])) for row in body.rows[:_SHOWN_ROWS]],
        "scores": {shape: round(points, 1) for shape, points in layout.scores.items()},
        "options": _fixing_options(grid, layout) | _given_options(grid.reading.options),
    }


def account_for(layout: Layout) -> None:
    grid, reading, body = layout.grid, layout.grid.reading, layout.body
    reading.facts["layout"] = _LAYOUT_NAMES.get(layout.shape, layout.shape)
    used = {*layout.labels, *layout.values, *layout.weights[:1], *range(grid.index_levels)}
    unused = [k for k in range(body.width) if k not in used]
    if layout.shape == "table":
        reading.facts["row_labels"] = layout.label is not None or grid.index_levels > 0
    if unused and layout.shape != "sets" and not (reading.options.columns or reading.options.values):
        reading.note(f"{names.shown(unused, grid.column_labels(body))} left out")
    report_lines(layout)
    if body.header and not reading.options.unordered:
        sides = layout.labels, layout.values if layout.shape in ("edges", "lists") else ()
        first, second = ("+".join(body.names[k] for k in side) for side in sides)
        reading.side_names = (second, first) if layout.transposed else (first, second)
    if reading.is_explained:
        reading.explanation |= _in_full(grid, layout)
