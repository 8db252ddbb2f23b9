"""A table: distinct labels beside like columns of numbers."""

from copy import copy
from dataclasses import replace
from itertools import product

import numpy as np

from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import SAMPLE_ROWS
from nfbench.formats.grid.cells import Kind, share
from nfbench.formats.grid.frame import as_text
from nfbench.formats.grid.guess.columns import MOST_COMPARED, MOST_TRIED, Evidence
from nfbench.formats.grid.guess.profile import Profile
from nfbench.formats.grid.guess.signs import Choice, Signs, added, ranked
from nfbench.formats.grid.guess.totals import is_named_total, numbers_in, total_signs
from nfbench.formats.grid.layout import Layout

_MOST_EMPTY_COLUMNS = 30  # With more, the table is just sparse.
_CHECKED_CELLS, _LEAST_CHECKED_ROWS = 10_000, 5  # of the sample, for a column that sums up the others


def with_gaps(evidence: Evidence) -> Layout:
    """For `dropna`, every column is data unless the user says otherwise."""
    has_labels = evidence.options.row_labels
    is_labelled = has_labels or (has_labels is None and any(evidence.body.header_shifts[:1]))
    labels = tuple(evidence.free[:1] if is_labelled else ())
    values = tuple(k for k in evidence.picked or evidence.kept if k not in labels)
    return replace(evidence.layout, labels=labels, values=values)


def with_empty_columns_seen(evidence: Evidence) -> Evidence:
    """A column of remarks can be empty in all of the sample, so this one looks beyond it."""
    kinds = list(evidence.layout.kinds)
    empty = [k for k in evidence.kept if kinds[k] is Kind.EMPTY]
    if evidence.picked or not 0 < len(empty) <= _MOST_EMPTY_COLUMNS or evidence.body.is_all_sampled:
        return evidence
    columns = evidence.grid.columns(evidence.body, empty)
    for k in empty:
        kinds[k] = Profile(list(map(as_text, columns.side(k).labels[:SAMPLE_ROWS]))).kind
    seen = copy(evidence)
    seen.layout = replace(evidence.layout, kinds=tuple(kinds))
    return seen


def _could_label(column: Profile) -> bool:
    return column.kind is Kind.WHOLE and column.is_nearly_distinct and not column.gaps


def _as_description(evidence: Evidence, k: int, block: list[int]) -> Signs:
    """For a column of numbers that labels or describes the rows, as a gene's position does."""
    body, column, trust = evidence.body, evidence.profiles[k], evidence.trust
    others = [evidence.profiles[j] for j in block if j != k][:MOST_COMPARED]
    if not others:
        return {"column: it is the only one": True}
    is_label = k == 0 and _could_label(column)
    is_in_order = is_label and column.is_sorted and not all(one.is_sorted for one in others)
    middle = block[len(block) // 2]
    is_beyond_text = any(min(k, middle) < text < max(k, middle) for text in evidence.texts)
    is_named = names.has_word(body.names[k], names.DESCRIBING_WORDS) and not names.has_word(
        body.names[middle], names.DESCRIBING_WORDS
    )
    declared = int(body.counts.filled[1]) if body.counts and k == 0 else None
    return {
        "column: one of numbers is left out": True,
        "column: it came within a matrix": evidence.grid.is_matrix,
        "column: it cannot be the labels": not is_label,
        "column: it alone has no name": k == 0 and bool(body.header) and not body.names[0],
        "column: the sizes above leave it out": (declared == body.width - 1) - (declared == body.width),
        "column: it alone is in order": trust * is_in_order,
        "column: it counts the rows": trust * (is_in_order and column.is_counter),
        "column: it is unlike the others": trust * (not any(map(column.is_like, others[:3]))),
        "column: it alone never repeats": trust
        * (is_label and not any(one.is_nearly_distinct for one in others)),
        "column: it alone has no zeros": trust
        * bool(column.numbers.all() and share(lambda one: one.has_many_zeros, others) > 0.5),
        "column: numbers name the others": cells.is_number(body.names[middle])
        and not cells.is_number(body.names[k])
        and k == 0,
        "column: text stands between it and the others": is_beyond_text,
        "column: it is named as a description, such as a length": is_named,
    }


def _margins(evidence: Evidence, entries: list[int]) -> tuple[Signs, Signs]:
    """For the first column counting each row's entries, as in Jester, and for the last holding totals."""
    body = evidence.body
    rows = body.rows[: max(_LEAST_CHECKED_ROWS, _CHECKED_CELLS // len(entries))]
    if len(entries) < 3 or len(rows) < 2:
        return {}, {}
    values, rounding = numbers_in(evidence.grid, rows, entries)
    known = np.count_nonzero(~np.isnan(values[:, 1:]), axis=1)
    counts = (
        min(values.shape) >= _LEAST_CHECKED_ROWS
        and len(set(known)) > 2
        and bool((values[:, 0] == known).all())
    )
    name = body.names[entries[-1]]
    has_margin = body.stop is not None and any(map(is_named_total, body.stop.cells[:1]))
    return {"column: it counts the entries of each row": counts}, total_signs(
        values.T, rounding, name, has_margin
    ) if name else {}


def _labels(evidence: Evidence, values: list[int]) -> tuple[int, ...]:
    profiles, has_labels = evidence.profiles, evidence.options.row_labels
    if has_labels is not None or evidence.grid.index_levels:
        return tuple(evidence.free[:1] if has_labels else ())
    is_left = 0 in evidence.free and 0 in evidence.numeric and 0 not in values
    if is_left and (_could_label(profiles[0]) or (evidence.has_header and not evidence.body.names[0])):
        return (0,)
    texts = sorted({*evidence.texts} & {*evidence.free}) if evidence.texts else []
    return tuple(sorted(texts, key=lambda k: (profiles[k].gaps > 0, not profiles[k].is_nearly_distinct))[:1])


def roles(evidence: Evidence) -> list[Choice[Layout]]:
    """Each run of the columns of numbers, without some at either end."""
    layout, heads, has_labels = evidence.layout, evidence.heads, evidence.options.row_labels
    entries = [
        k
        for k in evidence.kept
        if k >= evidence.grid.index_levels and layout.kinds[k] not in (Kind.TEXT, Kind.DATE)
    ]
    entries = [k for k in entries if not (has_labels and k in evidence.free[:1])]
    if values := evidence.picked or (entries if len(entries) < 2 else None):
        return [Choice(replace(layout, labels=_labels(evidence, values), values=tuple(values)))]
    if not entries:
        return [Choice(layout)]
    is_counted, is_total = _margins(evidence, entries)
    block = sorted({*entries[len(entries) // 3 :]} & {*evidence.numeric})[:MOST_COMPARED] or entries
    last_text = max(evidence.texts, default=entries[-1])
    behind_text = sum(k > last_text > block[-1 - len(block) // 2] for k in entries)
    most_leading = 0 if has_labels is False and entries[0] == 0 else min(MOST_TRIED, len(entries) - 1)
    left_out = {
        k: _as_description(evidence, k, block)
        for k in entries[:most_leading] + entries[len(entries) - behind_text :]
    }
    notes = {}
    if any(is_counted.values()) and most_leading:
        left_out[entries[0]], notes[entries[0]] = (
            is_counted,
            "the first column counts the entries of each row",
        )
    if any(is_total.values()):
        left_out[entries[-1]] = is_total | {"total: the last column is one": True}
        notes[entries[-1]] = f"{names.shown(entries[-1:], heads)} holds totals"
    found = []
    for leading, trailing in product(range(most_leading + 1), {0, behind_text, int(entries[-1] in notes)}):
        values = entries[leading : len(entries) - trailing]
        dropped = entries[:leading] + entries[len(entries) - trailing :]
        if values:
            labels = (
                _labels(evidence, values)
                if entries[0] not in notes or entries[0] in values or 0 not in notes
                else ()
            )
            taken = (
                f"left out {names.shown(dropped, heads)}"
                if dropped
                else "read every column of numbers as data"
            )
            flags = {"values": names.spelt(values, heads)} | (
                {"row_labels": bool(labels)} if entries[0] == 0 else {}
            )
            note = "; ".join(notes[k] for k in dropped if k in notes)
            signs = added(*(left_out[k] for k in dropped))
            found.append(
                Choice(replace(layout, labels=labels, values=tuple(values)), signs, taken, dict(flags), note)
            )
    return found


def signs(evidence: Evidence) -> Signs | None:
    body, grid, profiles, trust = evidence.body, evidence.grid, evidence.profiles, evidence.trust
    layout = ranked(roles(evidence))[0].value
    values = [k for k in layout.values if profiles[k].is_numeric]
    if not values and len(evidence.used) > 1:
        return None
    columns = [profiles[k] for k in values[:MOST_COMPARED]]
    keys = [profiles[k] for k in (*layout.labels, *evidence.texts, *([0] if grid.index_levels == 1 else []))]
    has_labels = any(one.is_nearly_distinct and not one.gaps for one in keys)
    is_full = all(one.kind is not Kind.REAL and not one.gaps and one.numbers.all() for one in columns)
    block = evidence.longest_like_run(values)
    return {
        "table: several columns hold numbers": len(layout.values) > 1,
        "table: one does": True,
        "table: they are alike": trust * min(1, block / 4) * (block > 1),
        "table: they hold zeros and ones": all(one.kind is Kind.BIT for one in columns),
        "table: whole numbers, and never 0": (is_full and not grid.is_matrix) / (1 + evidence.has_header),
        "table: each row has its own label": has_labels,
        "table: its labels repeat": bool(keys) and not has_labels,
        "table: text is left over": min(3, max(0, len(evidence.texts) - 1)),
        "table: it came as a matrix, or with an index": (
            grid.is_matrix and (body.width > 2 or grid.reading.with_values)
        )
        or (grid.index_levels == 1 and has_labels and not evidence.texts),
        "table: rows differ in length": body.is_ragged / (1 + 5 * evidence.has_header),
    }
