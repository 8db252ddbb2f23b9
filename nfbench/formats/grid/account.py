"""Telling how a grid was read: in one line for every command, and in full for `info`."""

from nfbench.formats.grid import names
from nfbench.formats.grid.base import Grid, Layout
from nfbench.formats.grid.cells import LISTED, CellReader
from nfbench.formats.options import SEPARATOR_NAMES, Given, ReadOptions
from nfbench.formats.reading import Reading, as_ranges, counted

_SHOWN_ROWS = 5
_LAYOUT_NAMES = {"edges": "edge list", "lists": "sets"}
# The roles of a layout's label and of its values.
_ROLES = {
    "table": ("row labels", "values"),
    "edges": ("rows", "columns"),
    "sets": ("row labels", "members"),
    "lists": ("row labels", "lists of members"),
}


def report_gaps(reader: CellReader, reading: Reading, even_if_none: bool = False) -> None:
    reading.facts["gaps"] = gaps = reader.gaps
    listed = ", ".join(f"{count} {name if name == 'blank' else repr(name)}" for name, count in gaps.items())
    if gaps or even_if_none:
        reading.note(f"gaps: {listed or 'none'}", is_first=True)


def report_lines(grid: Grid, layout: Layout) -> None:
    """What stands around the body. Comments are left out too, as their marks ask, and need no mention."""
    reading, body = grid.reading, layout.body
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
    if short := reading.short_lines:
        reading.warn(
            f"{counted(len(set(short)), 'line')} ended early, first line {min(short)}; the rest is gaps."
        )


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
        sides = [layout.label or 0, *layout.values]
        fixed["columns"] = names.spelt(sides[::-1] if layout.transposed else sides, heads, as_ranges=False)
        if layout.weights:
            fixed["values"] = names.spelt(layout.weights[:1], heads)
    else:
        own = heads[grid.index_levels :]  # Once values are named, an index only names the rows.
        values = [k - grid.index_levels for k in layout.values]
        fixed["values"] = names.spelt(values, own)
        if layout.shape == "sets" and layout.values[-1:] == [body.width - 1] and values[1:]:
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
    roles |= {} if layout.label is None else {layout.label: label_role}
    return {
        "column_roles": [
            {"name": name, "role": roles.get(k, "left out"), "type": str(kind)}
            for k, (name, kind) in enumerate(zip(body.names, layout.kinds, strict=True))
        ],
        "preview": [list(map(_readable, row.cells[: body.width])) for row in body.rows[:_SHOWN_ROWS]],
        "scores": {shape: round(points, 1) for shape, points in layout.scores.items()},
        "runner_up": layout.runner_up,
        "options": _fixing_options(grid, layout) | _given_options(grid.reading.options),
    }


def account_for(grid: Grid, layout: Layout) -> None:
    reading, body = grid.reading, layout.body
    reading.facts["layout"] = _LAYOUT_NAMES.get(layout.shape, layout.shape)
    used = {layout.label, *layout.values, *layout.weights[:1], *range(grid.index_levels)}
    unused = [k for k in range(body.width) if k not in used]
    if layout.shape == "table":
        reading.facts["row_labels"] = layout.label is not None or grid.index_levels > 0
    if unused and layout.shape != "sets" and not (reading.options.columns or reading.options.values):
        reading.note(f"{names.shown(unused, grid.column_labels(body))} left out")
    report_lines(grid, layout)
    if reading.is_explained:
        reading.explanation = _in_full(grid, layout)
