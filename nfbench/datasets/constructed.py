"""The DIMACS families that have a closed construction, with the published files' vertex order."""

import re
from itertools import combinations, permutations

import numpy as np

Triples = list[tuple[int, ...]]

_STEINER_9 = "123 456 789 159 148 167 249 257 268 369 358 347"


def _far_apart(words: np.ndarray, distance: int) -> np.ndarray:
    return np.bitwise_count(words[:, None] ^ words[None, :]) >= distance


def hamming(bits: int, distance: int) -> np.ndarray:
    """All words of this many bits, joined when they differ in at least `distance` places."""
    return _far_apart(np.arange(2**bits, dtype=np.uint32), distance)


def johnson(bits: int, weight: int, distance: int) -> np.ndarray:
    """The same for the words with `weight` ones, in increasing order."""
    words = sorted(sum(1 << bit for bit in ones) for ones in combinations(range(bits), weight))
    return _far_apart(np.array(words, np.uint64), distance)


def _steiner_system(points: int) -> Triples:
    if points == 3:
        return [(0, 1, 2)]
    n = points // 3
    base = _steiner_system(points // 3)
    copies = [tuple(point + shift for point in t) for shift in (0, n, 2 * n) for t in base]
    mixed = [(t[a], n + t[b], 2 * n + t[c]) for a, b, c in permutations(range(3)) for t in base]
    return [*copies, *mixed, *((i, n + i, 2 * n + i) for i in range(n))]


def mann(points: int) -> np.ndarray:
    """The clique form of covering a Steiner triple system: its points, then three vertices per triple."""
    if points == 9:  # The published file numbers this one differently from the tripling rule.
        triples = [tuple(int(digit) - 1 for digit in triple) for triple in _STEINER_9.split()]
    else:
        triples = _steiner_system(points)
    size = points + 3 * len(triples)
    missing = np.eye(size, dtype=bool)
    for index, triple in enumerate(triples):
        corners = points + 3 * index + np.arange(3)
        missing[np.ix_(corners, corners)] = True
        missing[corners, triple] = missing[triple, corners] = True
    return ~missing


_FAMILIES = {r"hamming(\d+)-(\d+)": hamming, r"johnson(\d+)-(\d+)-(\d+)": johnson, r"MANN_a(9|27|81)": mann}


def is_constructed(name: str) -> bool:
    return any(re.fullmatch(pattern, name) for pattern in _FAMILIES)


def construct(name: str) -> np.ndarray:
    """The symmetric adjacency matrix of a catalogue instance for which `is_constructed` holds."""
    for pattern, build in _FAMILIES.items():
        if match := re.fullmatch(pattern, name):
            return build(*map(int, match.groups()))  # type: ignore[operator]
    raise KeyError(name)
