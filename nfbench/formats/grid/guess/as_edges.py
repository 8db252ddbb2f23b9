"""An edge list: two columns that repeat, whose pairs do not."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

from nfbench.formats.grid import names
from nfbench.formats.grid.cells import Kind, share
from nfbench.formats.grid.guess.columns import (
    MOST_COMPARED,
    MOST_TRIED,
    WIDEST_EDGE_LIST,
    Evidence,
)
from nfbench.formats.grid.guess.profile import Profile, equal_pairs, no_repeats
from nfbench.formats.grid.guess.signs import Choice, Signs, added, points, ranked
from nfbench.formats.grid.layout import Layout

_MOST_GRADES = 21  # A rating has few values: 0 to 10 by halves at most.
_MOST_SIDES = 8  # The likeliest columns are tried in pairs.


def _as_side(evidence: Evidence, k: int) -> Signs:
    """A side has a label on every line, and its labels repeat."""
    column, rows, trust = evidence.profiles[k], len(evidence.rows), evidence.trust
    is_text = column.kind is Kind.TEXT
    return {
        "side: its words repeat": is_text and not column.is_distinct,
        "side: nothing in it repeats": column.is_distinct and rows > 4,
        "side: it numbers the lines": trust * column.is_counter,
        "side: it has one value": trust * (len(column.uses) == 1),
        "side: it has a few words, as a status has": is_text and 1 < len(column.uses) <= min(3, rows / 4),
        "side: it holds measurements": column.kind in (Kind.REAL, Kind.EMPTY),
        "side: it holds flags": max(0.2, trust) * (column.kind is Kind.BIT),
        "side: it holds counts": column.kind is Kind.WHOLE and column.has_many_zeros,
        "side: it holds times": column.is_time,
        "side: it has gaps": trust**2 * min(1, 5 * column.gaps),
    }


def _as_pair(first: Profile, second: Profile) -> Signs:
    pairs, rows = Counter(zip(first.cells, second.cells, strict=True)), len(first.cells)
    by_chance = first.equal_pairs * second.equal_pairs / max(1, equal_pairs([rows]))
    unrepeated = max(0, no_repeats(equal_pairs(pairs.values()), by_chance))
    return {
        # Lines are seldom quite independent, so much evidence counts for little more than some.
        "sides: their pairs repeat less than by chance": min(4, math.log1p(unrepeated)),
        "sides: their pairs repeat": 1 - len(pairs) / rows,
        "sides: one follows from the other": rows > len(pairs) == max(len(first.uses), len(second.uses)),
    }


def _pairs(evidence: Evidence, usable: list[int]) -> dict[tuple[int, int], Signs]:
    """A column that only renames an earlier one would give the same graph, and is not tried."""
    profiles = evidence.profiles
    columns = sorted({*usable} & {*evidence.used})[: 2 * MOST_TRIED]
    columns = [k for k in columns if not any(profiles[k].is_alias(profiles[j]) for j in columns if j < k)]
    sides = {k: _as_side(evidence, k) for k in (columns if columns[1:] else usable[:2])}
    worth = {k: points(signs) for k, signs in sides.items()}
    tried = sorted(sides, key=lambda k: -worth[k] - points(name_signs(evidence, k)))[:_MOST_SIDES]
    found = {}
    for u, v in combinations(sorted(tried), 2):
        passed = sum(worth[k] > -2 for k in sides if k < v and k != u)
        is_text = profiles[v].kind is Kind.TEXT
        order: Signs = {
            "sides: columns are passed over for words": math.sqrt(passed) * is_text,
            "sides: columns are passed over for numbers": math.sqrt(passed) * (not is_text),
        }
        found[u, v] = added(sides[u], sides[v], _as_pair(profiles[u], profiles[v]), order)
    return found


def name_signs(evidence: Evidence, *columns: int) -> Signs:
    """They choose among the columns. Alone, they never choose the shape."""
    meanings = [names.meaning(evidence.body.names[k]) for k in columns]
    return {
        "name: one is a holder, such as a user": "holder" in meanings,
        "name: one is what is held, such as a product": "held" in meanings,
        "name: it can hold or be held, such as a role": meanings.count("either"),
        "name: it describes a line, such as a date or an approver": meanings.count("attribute"),
    }


def _weights(evidence: Evidence, sides: tuple[int, ...]) -> tuple[int, ...]:
    """The column named like one, or else those of numbers that follow and are mostly filled."""
    profiles, heads = evidence.profiles, evidence.body.names
    if (wanted := evidence.options.weight_column) is not None:
        return (names.position(wanted, evidence.heads),)
    tried = evidence.picked or evidence.kept[:MOST_COMPARED]
    others = [k for k in tried if k not in sides and profiles[k].kind is not Kind.DATE]
    named = [k for k in others if names.has_word(heads[k], names.WEIGHT_WORDS)]
    numbers = [
        k for k in others if profiles[k].is_numeric and not profiles[k].is_time and profiles[k].gaps < 0.5
    ]
    later = [k for k in numbers if k > min(sides) and not names.has_word(heads[k], names.ATTRIBUTE_WORDS)]
    return tuple(others if evidence.picked else named or later)


def roles(evidence: Evidence) -> list[Choice[Layout]]:
    def with_sides(first: tuple[int, ...], second: tuple[int, ...], signs: Signs) -> Choice[Layout]:
        layout = replace(
            evidence.layout, labels=first, values=second, weights=_weights(evidence, first + second)
        )
        taken = f"took {names.shown(first + second, evidence.heads)} for the sides"
        return Choice(layout, signs, taken, {"columns": names.spelt_sides((first, second), evidence.heads)})

    if given := evidence.sides or (len(evidence.picked) == 2 and [(k,) for k in evidence.picked]):
        return [with_sides(given[0], given[1], {})]
    weight = evidence.options.weight_column
    usable = [k for k in evidence.free if weight is None or k != names.position(weight, evidence.heads)]
    if len(usable) < 2:
        raise evidence.grid.reading.error("an edge list needs two columns, and too few are left")
    pairs = _pairs(evidence, usable).items()
    return [with_sides((u,), (v,), added(signs, name_signs(evidence, u, v))) for (u, v), signs in pairs]


def best_sides(evidence: Evidence) -> tuple[int, int]:
    best = ranked(roles(evidence))[0].value
    return best.labels[0], best.values[0]


def signs(evidence: Evidence) -> Signs | None:
    if evidence.body.width < 2:
        return None
    body, profiles, trust = evidence.body, evidence.profiles, evidence.trust
    (u, v), of_sides = max(_pairs(evidence, evidence.free).items(), key=lambda item: points(item[1]))
    first, second = profiles[u], profiles[v]
    others = [k for k in evidence.numeric[:MOST_COMPARED] if k > u and k != v and len(profiles[k].uses) > 1]
    numbers = [profiles[k] for k in others if not profiles[k].is_time]
    is_like_third = bool(numbers) and numbers[0].kind is second.kind and second.is_like(numbers[0])
    is_weighted = len(numbers) == 1 and (len(numbers[0].uses) <= _MOST_GRADES or numbers[0].kind is Kind.REAL)
    rest = {cell for k in evidence.texts[:MOST_TRIED] if k not in (u, v) for cell in profiles[k].uses}
    named = [k for k in evidence.used[:MOST_TRIED] if names.is_side(body.names[k])]
    named = [k for k in named if profiles[k].kind is Kind.TEXT or names.is_key(body.names[k])]
    own: Signs = {
        "edges: there are few other columns": len(evidence.used) <= WIDEST_EDGE_LIST,
        "edges: there is no other": len(evidence.used) <= 2,
        "edges: one side is grouped": first.is_grouped or second.is_grouped,
        "edges: a time follows": len(numbers) < len(others)
        or any(profiles[k].kind is Kind.DATE for k in evidence.texts),
        "edges: more of the same follows": trust * is_like_third,
        "edges: a weight follows": trust * (is_weighted and not is_like_third),
        "edges: the sides' labels stand in other columns too": share(
            rest.__contains__, first.uses + second.uses
        )
        > 0.3,
        "edges: two keys repeat, and are named as sides": sum(
            not profiles[k].is_nearly_distinct for k in named
        )
        > 1,
        "edges: they are counted above": body.counts is not None and len(body.counts.filled) == 3,
        "edges: a comment is above": not body.header and any(row.mark for row in body.titles),
    }
    return added(of_sides, own, evidence.unexplained((u, v)))
