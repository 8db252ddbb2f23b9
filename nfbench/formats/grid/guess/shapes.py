"""Which shape the body has, and then each column's role.

Each shape's module has `roles`, the ways in which it could use the columns, and `signs`, for how well the
body fits. Options that name columns choose among the roles, and change the shape only if it cannot hold.
"""

from copy import copy
from dataclasses import replace

from nfbench.formats.grid.guess import as_edges, as_lists, as_sets, as_table
from nfbench.formats.grid.guess.body import Span, body_of
from nfbench.formats.grid.guess.columns import Evidence
from nfbench.formats.grid.guess.signs import Choice, Signs, points, ranked
from nfbench.formats.grid.layout import NOUNS, Layout
from nfbench.formats.options import SEPARATOR_NAMES, Given, ReadOptions

_SHAPES = {"edges": as_edges, "table": as_table, "sets": as_sets, "lists": as_lists}
_IMPOSSIBLE = -100.0  # what `info` shows for a shape that the body cannot have


def _can_hold(evidence: Evidence, shape: str) -> bool:
    """Whether the options leave this shape possible."""
    options, profiles = evidence.options, evidence.profiles
    has_weights = options.weight_column is not None or options.threshold is not None
    are_numbers = bool(evidence.picked) and all(profiles[k].is_numeric for k in evidence.picked)
    if options.split or (evidence.sides and options.input_format == "sets"):
        return shape == "lists"
    if shape == "lists":
        return (
            options.input_format in (None, "sets")
            and options.split is None
            and not (has_weights or are_numbers)
        )
    if options.input_format or evidence.sides:
        return shape == (options.input_format or "edges")
    if shape == "sets":
        return not (has_weights or options.counts)
    if shape == "table":
        has_numbers = any(profiles[k].is_numeric for k in evidence.picked or evidence.kept)
        return options.weight_column is None and (has_numbers or evidence.body.width == 1)
    return not (
        (are_numbers and evidence.picked[1:]) or (options.row_labels is not None and evidence.numeric)
    )


def _signs_of_shapes(evidence: Evidence) -> dict[str, Signs | None]:
    """None for a shape that the body cannot have."""
    if evidence.sides:  # It remains to be seen whether the second holds lists.
        found = ranked(as_lists.roles(evidence))
        return {
            "edges": {},
            "lists": as_lists.list_signs(evidence, found[0].value) if found[0].value.split else None,
        }
    unbound = copy(evidence)
    unbound.options, unbound.picked = ReadOptions(), []
    unbound.free = unbound.kept = list(range(evidence.body.width))
    return {shape: module.signs(unbound) for shape, module in _SHAPES.items()}


def choices(span: Span) -> list[Choice[Evidence]]:
    evidence = Evidence(span.lines.grid, body_of(span))
    reading = evidence.grid.reading
    if not evidence.rows and not reading.wants_gaps:
        raise reading.error("there is a header but no data")
    allowed = ["table"] if reading.wants_gaps else [shape for shape in _SHAPES if _can_hold(evidence, shape)]
    signs = _signs_of_shapes(evidence) if allowed[1:] else {}
    scores = {shape: _IMPOSSIBLE if own is None else points(own) for shape, own in signs.items()}
    scores = dict(sorted(scores.items(), key=lambda item: -item[1]))
    found = []
    for shape in [one for one in allowed if signs.get(one) is not None] or allowed[:1] or ["edges"]:
        shaped = copy(evidence)
        shaped.layout = replace(evidence.layout, shape=shape, scores=scores)
        taken = f"read as {NOUNS[shape]}"
        flags: dict[str, Given] = {"input_format": shape}
        if shape == "sets" and signs.get("lists"):
            flags["split"] = ""
        if shape == "lists":
            mark = ranked(as_lists.roles(shaped))[0].value.split
            taken, flags = (
                "split the cells into members",
                {"split": SEPARATOR_NAMES[mark] if mark == " " else mark},
            )
        found.append(Choice(shaped, signs.get(shape) or {}, taken, flags))
    return found


def roles(evidence: Evidence) -> list[Choice[Layout]]:
    if evidence.grid.reading.wants_gaps:
        return [Choice(as_table.with_gaps(evidence))]
    if evidence.layout.shape == "table":
        evidence = as_table.with_empty_columns_seen(evidence)
    return _SHAPES[evidence.layout.shape].roles(evidence)
