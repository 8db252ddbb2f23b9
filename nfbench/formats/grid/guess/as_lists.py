"""An id, and a cell that holds its members."""

from dataclasses import replace

from nfbench.formats.grid import cells, names
from nfbench.formats.grid.cells import LISTED, Kind, share
from nfbench.formats.grid.guess import as_edges
from nfbench.formats.grid.guess.columns import MOST_TRIED, Evidence
from nfbench.formats.grid.guess.profile import Members, Profile
from nfbench.formats.grid.guess.signs import Choice, Signs, added, ranked
from nfbench.formats.grid.layout import Layout
from nfbench.formats.grid.lists import are_printed_lists, split_list
from nfbench.formats.options import BRACKETS, SEPARATOR_NAMES

_MOST_ENTRIES = 400  # distinct cells that are split


def _marks(column: Profile) -> list[str]:
    """What could separate the members in its cells."""
    entries = list(filter(None, column.uses))
    if any(entry.startswith(LISTED) for entry in entries):
        return [LISTED]
    if entries and not column.is_numeric and are_printed_lists(entries):
        return [BRACKETS]
    everything = "".join(entries)
    return [mark for mark in "|;," if mark in everything] or [" "] * (" " in everything)


def list_signs(evidence: Evidence, layout: Layout) -> Signs:
    """The parts of a label such as "Smith, John" keep their places and their number. Members do not."""
    column, mark = evidence.profiles[layout.values[-1]], layout.split
    if mark in (LISTED, BRACKETS):
        return {"lists: they are typed or printed as such": True}
    entries = list(filter(None, column.uses))[:_MOST_ENTRIES]
    items = Members([list(split_list(entry, mark)) for entry in entries])
    alone = {row[0] for row in items.rows if len(row) == 1}
    are_amounts = column.is_numeric and all(map(cells.is_number, entries)) and items.widest < 5
    is_own = len(column.uses) > 0.5 * len(column.cells)
    is_spaced = mark == " " and not items.are_numbers
    return {
        "lists: most labels are none": True,
        "lists: members move between places": min(1, 2.5 * items.moving()) * min(1, 1.5 * items.recurrence),
        "lists: members also stand alone": any(items.uses[item] > 1 for item in alone),
        "lists: their lengths vary": min(2, len(items.widths) - 1),
        "lists: none has more than two parts": items.widest <= 2,
        "lists: they are long, and of short members": items.total > 3 * len(entries)
        and not is_spaced
        and share(lambda item: item.count(" ") > 2, items.uses) < 0.1,
        "lists: nothing recurs": items.recurrence < 0.3,
        "lists: each line has its own": is_own,
        "lists: a bar or colon marks them": mark == "|" or evidence.grid.separator == ":",
        "lists: the members are whole numbers": items.are_numbers and not are_amounts,
        "lists: the mark may be within a number": are_amounts
        and (items.recurrence < 0.7 or items.widest < 3),
        "lists: spaces are usual in labels": is_spaced,
        "lists: those words are no tags": is_spaced and not (items.recurrence > 0.8 and is_own),
    }


def _ids_for(evidence: Evidence, column: int) -> tuple[int, ...]:
    """The first column whose labels are distinct, or else the first of any labels."""
    profiles, has_labels = evidence.profiles, evidence.options.row_labels
    others = [k for k in evidence.free[:MOST_TRIED] if k != column and has_labels is not False]
    if not has_labels:
        others = [k for k in others if profiles[k].kind in (Kind.TEXT, Kind.WHOLE)]
        others.sort(key=lambda k: not profiles[k].is_nearly_distinct or profiles[k].gaps > 0)
    return tuple(others[:1])


def roles(evidence: Evidence) -> list[Choice[Layout]]:
    profiles, split, sides = evidence.profiles, evidence.options.split, evidence.sides
    base = replace(evidence.layout, shape="lists")
    if sides:
        has_mark = [any((split or LISTED) in cell for cell in profiles[side[-1]].uses) for side in sides]
        ids, members = sides[::-1] if has_mark == [True, False] else sides
        layouts = [replace(base, labels=ids, values=members, transposed=has_mark == [True, False])]
    else:
        usable = (evidence.picked or evidence.kept)[: 2 * MOST_TRIED]
        layouts = [replace(base, labels=_ids_for(evidence, k), values=(k,)) for k in usable]
    found = []
    for layout in layouts:
        column = profiles[layout.values[-1]]
        marks = _marks(column)
        if split is not None and marks != [LISTED]:
            marks = [split] * (split in marks or any(split in cell for cell in column.uses))
        for mark in marks:
            listed = replace(layout, split=mark)
            signs = added(list_signs(evidence, listed), as_edges.name_signs(evidence, *layout.values))
            flags = {
                "values": names.spelt(layout.values, evidence.heads),
                "split": SEPARATOR_NAMES[mark] if mark == " " else mark,
            }
            found.append(
                Choice(
                    listed, signs, f"took {names.shown(layout.values, evidence.heads)} for lists", dict(flags)
                )
            )
    return found or [Choice(replace(layouts[-1], split=split or ""))]


def signs(evidence: Evidence) -> Signs | None:
    layout = ranked(roles(evidence))[0].value
    if not layout.split:
        return None
    column, of_lists = layout.values[0], list_signs(evidence, layout)
    has_ids = all(evidence.profiles[k].is_nearly_distinct for k in layout.labels)
    sides = as_edges.best_sides(evidence) if layout.labels else ()
    if column in sides:  # The only doubt is whether to split it.
        of_ids: Signs = {"lists: each line has an id of its own": has_ids and layout.labels[0] not in sides}
        return added(of_lists, of_ids, as_edges.signs(evidence) or {})
    own: Signs = {
        "lists: each line has an id of its own": has_ids,
    }
    return added(of_lists, own, evidence.unexplained((*layout.labels, column)))
