"""A set on each line: members of one kind that stand in any column, and never twice in a line."""

from dataclasses import replace

from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import Sample, trimmed
from nfbench.formats.grid.cells import Kind, kind_of, share
from nfbench.formats.grid.guess.columns import MOST_COMPARED, WIDEST_EDGE_LIST, Evidence
from nfbench.formats.grid.guess.profile import Members, Profile, equal_pairs, no_repeats, vary_in_length
from nfbench.formats.grid.guess.signs import Choice, Signs, added, ranked
from nfbench.formats.grid.layout import Layout


def _clipped(strength: float, least: float, most: float) -> float:
    return min(max(strength, least), most)


def _padding(evidence: Evidence) -> frozenset[str]:
    """R and pandas fill short rows with NA, which then stands only at their ends."""
    rows = evidence.rows
    markers = frozenset(row[-1] for row in rows if row[-1] and kind_of(row[-1]) is Kind.EMPTY)
    ends = [set(row[row.index(marker) :]) for marker in markers for row in rows if marker in row]
    is_padding = len(markers) == 1 < len(ends) and all(end == markers for end in ends)
    return markers if is_padding and markers.isdisjoint(evidence.profiles[0].uses) else frozenset()


def _lines(evidence: Evidence, padding: frozenset[str]) -> Sample:
    return [trimmed(["" if cell in padding else cell for cell in row]) or [""] for row in evidence.rows]


def _cut_at(lines: Sample, k: int) -> tuple[Profile, Members]:
    """Column k of the lines that have several cells, and what follows it."""
    lines = [row for row in lines if len(row) > 1] or [["", ""]]
    return Profile([row[k] for row in lines]), Members([row[k + 1 :] for row in lines])


def _first_as_labels(evidence: Evidence, lines: Sample) -> Signs:
    first, rest = _cut_at(lines, 0)
    patterns, rows, heads = set(map(cells.pattern, first.uses)), len(first.cells), evidence.body.names
    is_own_code = len(patterns) == 1 < len(first.uses) and patterns.isdisjoint(map(cells.pattern, rest.uses))
    is_apart = first.is_nearly_distinct and rest.uses.keys().isdisjoint(first.uses)
    by_chance = equal_pairs(rest.uses.values()) / max(1, equal_pairs([rest.total])) * equal_pairs([rows])
    return {
        "labels: most sets have none": True,
        "labels: they are an index, or have no heading": evidence.grid.index_levels > 0
        or (evidence.has_header and not heads[0]),
        "labels: they are of another kind": is_own_code or (rest.are_numbers and not first.is_numeric),
        "labels: they do not repeat as members would": _clipped(
            no_repeats(first.equal_pairs, by_chance), -6, 8
        ),
        "labels: none is a member elsewhere": min(rest.recurrence * rows, 6) * is_apart,
        "labels: they count": evidence.trust * first.is_counter,
    }


def _second_as_description(lines: Sample) -> Signs | None:
    """As in GMT."""
    second, rest = _cut_at(lines, 1)
    if not rest.total or not rest.uses.keys().isdisjoint(second.uses):
        return None
    is_filler = all(
        kind_of(row[1]) is Kind.EMPTY or "://" in row[1] or row[1] == row[0] for row in lines if row[1:]
    )
    spaced_here, spaced_there = (share(lambda cell: " " in cell, some) for some in (second.cells, rest.uses))
    return {
        "descriptions: most sets have none": True,
        "descriptions: blanks, links or the label again": is_filler,
        "descriptions: prose": spaced_here > 0.5 > 5 * spaced_there,
        "descriptions: each has its own": min(rest.recurrence * len(second.cells), 6)
        * (second.is_distinct and not rest.are_numbers),
    }


def roles(evidence: Evidence) -> list[Choice[Layout]]:
    layout = replace(evidence.layout, padding=_padding(evidence))
    lines, has_labels = _lines(evidence, layout.padding), evidence.options.row_labels
    members = tuple(evidence.picked or evidence.kept)
    found = []
    if not has_labels:
        taken = "took the first column for members"
        found.append(Choice(replace(layout, values=members), {}, taken, {"row_labels": False}))
    are_sizes = len(set(map(len, lines))) > 1 and all(row[0] == str(len(row) - 1) for row in lines)
    if are_sizes and not (has_labels or evidence.picked):
        sized = replace(layout, values=tuple(k for k in members if k))
        return [Choice(sized, note="the first column counts the members, and was left out")]
    if has_labels or (has_labels is None and 0 in evidence.free):
        labels = tuple(evidence.free[:1])
        labelled = replace(layout, labels=labels, values=tuple(k for k in members if k not in labels))
        signs = _first_as_labels(evidence, lines)
        found.append(
            Choice(
                labelled, signs, "took the first column for labels", {"row_labels": True, "values": "#2.."}
            )
        )
        if len(evidence.free) == evidence.body.width and (second := _second_as_description(lines)):
            taken = "took the second column for descriptions"
            described = replace(labelled, values=labelled.values[1:])
            found.append(
                Choice(described, added(signs, second), taken, {"row_labels": True, "values": "#3.."})
            )
    return found


def signs(evidence: Evidence) -> Signs | None:
    body, columns, has_header = evidence.body, evidence.profiles[:MOST_COMPARED], evidence.has_header
    lines = _lines(evidence, _padding(evidence))
    are_entries = share(lambda one: one.kind in (Kind.BIT, Kind.REAL), columns[1:]) > 0.5
    are_entries |= share(lambda row: 2 * len(set(row)) < len(row) - row.count(""), evidence.rows) > 0.5
    if len(lines) < 2 or body.width < 2 or (are_entries and not vary_in_length(lines)):
        return None
    layout = ranked(roles(evidence))[0].value
    skipped = body.width - len(layout.values)
    members = Members([row[skipped:] for row in lines])
    is_ragged, are_words, widest = vary_in_length(members.rows), not members.are_numbers, members.widest
    is_narrow = widest <= WIDEST_EDGE_LIST and not skipped
    unrepeated = no_repeats(members.repeats, members.repeats_by_chance(is_narrow and not is_ragged))
    are_sorted = members.are_sorted and not members.repeats and widest > 2
    full = [one for one in columns[skipped:] if len(one.cells) - one.uses[""] > max(1, len(lines) / 10)]
    has_gaps = share(lambda row: "" in row or not (are_words or all(map(cells.is_number, row))), members.rows)
    return {
        "sets: most files are none": True,
        "sets: few have a header": has_header,
        "sets: the header numbers the places": has_header and names.are_places(body.names[:MOST_COMPARED]),
        "sets: lines differ in length": is_ragged * (1 + body.is_ragged),
        "sets: they do so in many ways": is_ragged and (len(members.widths) > 3 or min(map(len, lines)) < 2),
        "sets: each is a pair": widest <= (1 if skipped == 2 else 2) and not is_ragged,
        "sets: each has all the members": len(members.uses) <= widest and not is_ragged,
        "sets: each has its own label": bool(layout.labels),
        "sets: none repeats a member": _clipped(
            unrepeated, -7, 9 if are_words or not members.are_sorted else 0
        ),
        "sets: not even once": unrepeated > 1 and not (members.repeats or has_header),
        "sets: members are sorted": are_sorted,
        "sets: they are sorted, and recur": members.recurrence
        * (are_sorted and (is_ragged or are_words or not has_header)),
        "sets: the numbers are like ids": members.are_ids,
        "sets: words move between columns": are_words
        and all(members.moving(k) > 0.25 for k in range(min(widest, 3))),
        "sets: each column has one word": are_words
        and len(members.uses) <= widest > 2
        and not members.moving(),
        "sets: the last column keeps to itself": max(0.5, evidence.trust)
        * (is_narrow and members.recurrence > 0.3 and not members.moving(widest - 1)),
        "sets: words and numbers keep apart": len({one.kind is Kind.TEXT for one in full}) > 1,
        "sets: they hold measurements": members.share_of(Kind.REAL, Kind.DATE) > 0.15,
        "sets: they have gaps": has_gaps > 0.1,
    }
