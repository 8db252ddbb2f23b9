"""Columns by name: what the usual names mean, and the columns that a user picks."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import pairwise

from nfbench.errors import UsageError, option, unknown
from nfbench.formats.grid import cells
from nfbench.formats.options import ReadOptions
from nfbench.graph import Label


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ROW_WORDS = _words(
    """source src from origin head left row u i user customer client buyer member person people actor author
    student gene species plant drug document doc transaction order basket invoice subject reviewer visitor
    session playlist patient employee emp staff worker account login identity principal holder assignee
    grantee director recipe upn"""
)
_HELD_WORDS = _words(
    """target dst dest destination to tail col column v j item product sku article movie film book course
    pollinator disease word term tag feature skill asin isbn song track permission perm entitlement privilege
    right grant genre element neighbour neighbor ingredient keyword licence license protein game"""
)
_EITHER_WORDS = _words(
    """role group team org organization organisation company board committee club project paper event sample
    condition tissue site object node vertex business restaurant artist system application app resource
    service access policy profile screen job"""
)
SIDE_WORDS = ROW_WORDS | _HELD_WORDS | _EITHER_WORDS
WEIGHT_WORDS = _words("weight value val rating score count quantity qty amount frequency freq w overall")
ATTRIBUTE_WORDS = WEIGHT_WORDS | _words(
    """time timestamp date datetime year month day at by relation predicate interaction manager approver owner
    status state type kind scope level department dept location country city region note comment description
    reason version price total unit gender age"""
)
DESCRIBING_WORDS = _words("id index no number start end length pos position lat lon latitude longitude year")
_KEY_WORDS = _words("id name code key no number num title uuid guid email mail label display")
HEADER_WORDS = (
    SIDE_WORDS | ATTRIBUTE_WORDS | _KEY_WORDS | _words("start end index entity category categories")
)
_MEANINGS = {"attribute": ATTRIBUTE_WORDS, "holder": ROW_WORDS, "held": _HELD_WORDS, "either": _EITHER_WORDS}


@lru_cache(maxsize=1 << 12)
def _tokens(cell: str) -> tuple[str, ...]:
    """
    >>> _tokens("FromNodeIDs"), _tokens("username")
    (('from', 'node', 'ids'), ('user', 'name'))
    """
    found = re.findall(r"IDs|[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+", cell[:200])
    joined = (re.fullmatch(r"(.+?)(id|name|code)?", token.lower()) for token in found)
    split = [one.groups() if one[2] and one[1] in HEADER_WORDS else [one[0]] for one in joined if one]
    return tuple(token for part in split for token in part)


def _is_among(token: str, words: frozenset[str]) -> bool:
    return token in words or token.removesuffix("s") in words


def is_key(name: str) -> bool:
    """Whether it ends as "user_id" does."""
    return len(_tokens(name)) > 1 and _is_among(_tokens(name)[-1], _KEY_WORDS)


def meaning(name: str) -> str:
    """What a column of this name holds. The last word that is known decides.

    >>> [meaning(name) for name in ("UserID", "role_permissions", "Group Name", "granted_by", "Zoë")]
    ['holder', 'held', 'either', 'attribute', 'unknown']
    """
    tokens = _tokens(name)
    known = [kind for token in tokens for kind, words in _MEANINGS.items() if _is_among(token, words)]
    is_junction = tokens[-1:] == ("id",) and "attribute" not in known and not {"from", "to"} & set(tokens)
    if len(known) > 1 and (is_junction or tokens[-1] == "type"):
        return "unknown"  # A UserRoleId numbers the lines, and a ResourceType may or may not be what is held.
    is_bare_key = bool(tokens) and all(token in _KEY_WORDS for token in tokens) and tokens != ("id",)
    return known[-1] if known else "either" if is_bare_key else "unknown"


def has_word(cell: str, words: frozenset[str]) -> bool:
    """
    >>> [has_word(cell, SIDE_WORDS) for cell in ("FromNodeId", "userid", "Genes", "Alice")]
    [True, True, True, False]
    """
    return any(_is_among(token, words) for token in _tokens(cell))


def is_plain(cell: str) -> bool:
    """Whether it is made of usual column words alone."""
    known = [_is_among(token, HEADER_WORDS) for token in _tokens(cell)]
    return any(known) and all(known) and not any(map(str.isdigit, cell))


def is_side(name: str) -> bool:
    return has_word(name, SIDE_WORDS) and meaning(name) != "attribute"


def are_numbered(names: list[str]) -> bool:
    """Whether they differ only by a number that counts up from 0 or 1, as places for members do.

    >>> are_numbered(["Item 1", "Item 2"]), are_numbered(["0", "1", "2"]), are_numbered(["2001", "2002"])
    (True, True, False)
    """
    numbers = [int(found[-1][:18]) for name in names if (found := re.findall("[0-9]+", name))]
    same_stem = len(set(map(cells.pattern, names))) == 1
    return len(names) > 1 and same_stem and numbers in (list(range(k, k + len(names))) for k in (0, 1))


def are_places(names: list[str]) -> bool:
    """Whether they number the places for a set's members, perhaps after a label and a description."""
    return any(are_numbered(names[first:]) for first in (0, 1, 2))


@lru_cache(maxsize=2)  # A table can have tens of thousands of names, and is asked for hundreds.
def _places_in_lower_case(names: tuple[Label, ...]) -> dict[str, int]:
    return {str(names[k]).lower(): k for k in reversed(range(len(names)))}


def _named(wanted: Label, names: Sequence[Label]) -> int | None:
    """By its name, in any letter case; or else by its number from 1, which may be written #3."""
    text = str(wanted)
    if wanted in names:
        return names.index(wanted)
    if text.lower() in (places := _places_in_lower_case(tuple(names))):
        return places[text.lower()]
    number = text.removeprefix("#")
    return int(number) - 1 if cells.is_count(number) and 1 <= int(number) <= len(names) else None


def position(wanted: Label, names: Sequence[Label]) -> int:
    if (found := _named(wanted, names)) is None:
        raise unknown("column", str(wanted), [str(name) or str(k + 1) for k, name in enumerate(names)])
    return found


def side(wanted: Label, names: Sequence[Label]) -> tuple[int, ...]:
    """The column of this name; failing that, those of "a+b".

    >>> side("a+b", ["a", "b"]), side("a+b", ["a", "b", "a+b"]), side("c++ + a", ["a", "c++"])
    ((0, 1), (2,), (1, 0))
    """
    if _named(wanted, names) is None:
        if isinstance(wanted, list | tuple) and wanted:
            return tuple(position(part, names) for part in wanted)
        text = str(wanted)
        for plus in reversed([k for k, letter in enumerate(text) if letter == "+"]):
            if (first := _named(text[:plus].strip(), names)) is not None and text[plus + 1 :].strip():
                return (first, *side(text[plus + 1 :].strip(), names))
        wanted = text.partition("+")[0].strip() or wanted
    return (position(wanted, names),)


def _matching(wanted: Label, names: Sequence[Label]) -> list[int]:
    if not isinstance(wanted, str) or _named(wanted, names) is not None:
        return [position(wanted, names)]
    if set(wanted) & set("*?["):
        for spelt in (str, str.lower):
            if found := [k for k, name in enumerate(names) if fnmatchcase(spelt(str(name)), spelt(wanted))]:
                return found
    # A name may itself have two dots, as R's have, so each pair of them is tried.
    for dots in re.finditer(r"(?=\.\.)", wanted):
        low, high = wanted[: dots.start()].strip(), wanted[dots.start() + 2 :].strip()
        first = _named(low, names) if low else 0
        last = _named(high, names) if high else len(names) - 1
        if first is not None and last is not None:
            if last < first:
                raise UsageError(f"the range {wanted!r} is empty, since {high!r} comes before {low!r}")
            return list(range(first, last + 1))
    return [position(end, names) for end in wanted.split("..") if end]  # This names what is unknown.


def select(wanted: Sequence[Label] | str, names: Sequence[Label]) -> list[int]:
    """The positions of a list of names, numbers, patterns and ranges, in the table's order.

    >>> select("LFQ*,1", ["id", "score", "LFQ a", "LFQ b"]), select("2019..", ["", "2018", "2019", "2020"])
    ([0, 2, 3], [2, 3])
    """
    if isinstance(wanted, str):
        is_one = _named(wanted, names) is not None
        wanted = [wanted] if is_one else [part.strip() for part in wanted.split(",") if part.strip()]
    return sorted({k for one in wanted for k in _matching(one, names)})


def data_columns(
    options: ReadOptions, names: list[str], labels: Sequence[Label]
) -> tuple[list[int], list[int]]:
    """Those that `values` names, and the others that are not skipped."""
    skipped = set(select(options.skip_columns, names))
    picked = set(select(options.values or (), labels)) - skipped
    if options.values and not picked:
        raise UsageError(f"{option('skip_columns')} leaves out all that {option('values')} names")
    return sorted(picked), sorted(set(range(len(names))) - picked - skipped)


def spelt_sides(sides: Sequence[Sequence[int]], names: Sequence[Label]) -> str:
    return ",".join("+".join(spelt([k], names) for k in columns) for columns in sides)


def spelt(columns: Sequence[int], names: Sequence[Label]) -> str:
    """Text that picks these columns again: by name where that is safe.

    >>> spelt([1, 2, 3, 5], ["id", "a", "b", "c", "note", ""]), spelt([2, 1], ["1", "a, b", "c"])
    ('a..c,6', 'c,2')
    """

    def word(k: int) -> str:
        name = str(names[k])
        is_safe = name and name.isprintable() and not re.search(r"^[\s.-]|[\s.]$|,|\.\.|[*?\[]", name)
        return next(one for one in (name if is_safe else "", f"{k + 1}", f"#{k + 1}") if picks(one, k))

    def picks(text: str, k: int) -> bool:
        return text == f"#{k + 1}" or (bool(text) and _named(text, names) == k)

    breaks = [place for place in range(1, len(columns)) if columns[place] != columns[place - 1] + 1]
    runs = [columns[start:end] for start, end in pairwise([0, *breaks, len(columns)]) if start < end]
    return ",".join(f"{word(run[0])}..{word(run[-1])}" if len(run) > 1 else word(run[0]) for run in runs)


def shown(columns: Sequence[int], names: Sequence[Label]) -> str:
    """
    >>> shown([0, 2], ["user", "item", ""]), shown([1], ["", ""])
    ("columns 'user' and 3", 'column 2')
    """
    texts = [repr(str(names[k])[:40]) if k < len(names) and names[k] != "" else str(k + 1) for k in columns]
    if len(texts) > 6:
        texts[5:] = [f"{len(texts) - 5} more"]
    return f"columns {', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else f"column {texts[0]}"
