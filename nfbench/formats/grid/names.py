"""Columns by name: the ones that a user picks, and the usual names, which only break ties."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from nfbench.errors import UsageError, unknown
from nfbench.formats.grid import cells
from nfbench.graph import Label


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ROW_WORDS = _words(
    """source src from origin start head left row u i user customer client buyer member person people actor
    author student gene species plant drug document doc transaction order basket invoice subject
    reviewer visitor session playlist patient employee staff"""
)
SIDE_WORDS = ROW_WORDS | _words(
    """target dst dest destination to end tail right col column v j item product sku article movie film book
    paper group event course sample condition tissue site pollinator disease word term tag feature skill
    object node vertex asin isbn business artist song track permission entitlement role genre element
    neighbour neighbor ingredient keyword"""
)
WEIGHT_WORDS = _words("weight value val rating score count quantity qty amount frequency freq w overall")
ATTRIBUTE_WORDS = WEIGHT_WORDS | _words("time timestamp date datetime relation predicate interaction")
HEADER_WORDS = SIDE_WORDS | ATTRIBUTE_WORDS | _words("id name label key index entity category categories")


def _known_words(cell: str, words: frozenset[str]) -> list[bool]:
    tokens = [token.lower() for token in re.findall(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+", cell)]
    return [not words.isdisjoint((t, t.removesuffix("s"), t.removesuffix("id"))) for t in tokens]


def has_word(cell: str, words: frozenset[str]) -> bool:
    """
    >>> [has_word(cell, SIDE_WORDS) for cell in ("FromNodeId", "userid", "Genes", "Alice")]
    [True, True, True, False]
    """
    return any(_known_words(cell, words))


def is_plain(cell: str) -> bool:
    """Whether it is made of usual column words alone."""
    known = _known_words(cell, HEADER_WORDS)
    return any(known) and all(known) and not any(map(str.isdigit, cell))


def is_side(name: str) -> bool:
    return has_word(name, SIDE_WORDS) and not has_word(name, ATTRIBUTE_WORDS)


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


def _named(wanted: Label, names: Sequence[Label]) -> int | None:
    """By its name, in any letter case; or else by its number from 1, which may be written #3."""
    text = str(wanted)
    for same in (lambda name: name == wanted, lambda name: str(name).lower() == text.lower()):
        for k, name in enumerate(names):
            if same(name):
                return k
    number = text.removeprefix("#")
    return int(number) - 1 if cells.is_count(number) and 1 <= int(number) <= len(names) else None


def position(wanted: Label, names: Sequence[Label]) -> int:
    if (found := _named(wanted, names)) is None:
        raise unknown("column", str(wanted), [str(name) or str(k + 1) for k, name in enumerate(names)])
    return found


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


def spelt(columns: Sequence[int], names: Sequence[Label], as_ranges: bool = True) -> str:
    """Text that picks these columns again: by name where that is safe.

    >>> spelt([1, 2, 3, 5], ["id", "a", "b", "c", "note", ""]), spelt([2, 1], ["1", "a, b", "c"], False)
    ('a..c,6', 'c,2')
    """

    def word(k: int) -> str:
        name = str(names[k])
        is_safe = name and name.isprintable() and not re.search(r"^[\s.-]|[\s.]$|,|\.\.|[*?\[]", name)
        return next(one for one in (name if is_safe else "", f"{k + 1}", f"#{k + 1}") if picks(one, k))

    def picks(text: str, k: int) -> bool:
        return text == f"#{k + 1}" or (bool(text) and _named(text, names) == k)

    runs: list[list[int]] = []
    for k in columns:
        if as_ranges and runs and k == runs[-1][-1] + 1:
            runs[-1].append(k)
        else:
            runs.append([k])
    return ",".join(f"{word(run[0])}..{word(run[-1])}" if run[1:] else word(run[0]) for run in runs)


def shown(columns: Sequence[int], names: Sequence[Label]) -> str:
    """
    >>> shown([0, 2], ["user", "item", ""]), shown([1], ["", ""])
    ("columns 'user' and 3", 'column 2')
    """
    texts = [repr(str(names[k])[:40]) if k < len(names) and names[k] != "" else str(k + 1) for k in columns]
    if len(texts) > 6:
        texts[5:] = [f"{len(texts) - 5} more"]
    return f"columns {', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else f"column {texts[0]}"
