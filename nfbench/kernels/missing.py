"""Bounds from the missing edges between a node's candidate rows and its columns.

Candidate c's word w is bits[base + w·stride + c], and `mask` holds the columns.
"""

import numpy as np

from nfbench.kernels.jit import Array, helper
from nfbench.kernels.machine import lowest_bit

_ONE = np.uint64(1)


@helper
def greedy_matching(
    bits: Array,
    base: int,
    stride: int,
    words: int,
    count: int,
    mask: Array,
    degree: Array,
    least: int,
    waiting: Array,
) -> int:
    """The size of a quickly found matching of missing edges, among the candidates of degree ≥ `least`."""
    left = 0
    for c in range(count):
        waiting[np.uint64(left)] = c
        left += degree[np.uint64(c)] >= least
    size = 0
    for w in range(words):
        free, start, unmatched = mask[w], np.uint64(base + w * stride), 0
        for k in range(np.uint64(left)):
            row = np.uint32(waiting[k])
            options = ~bits[start + row] & free
            free ^= options & (~options + _ONE)
            waiting[np.uint64(unmatched)] = row
            unmatched += options == 0
        size, left = size + left - unmatched, unmatched
    return size


@helper
def has_matching(
    bits: Array,
    base: int,
    stride: int,
    words: int,
    count: int,
    mask: Array,
    wanted: int,
    sets: Array,
    links: Array,
) -> bool:
    """Whether `wanted` missing edges can be found, no two with an end in common.

    A biclique must leave out an end of each. `sets` is scratch space of 2 × words, `links` of 4 rows with a
    place for every candidate and column.
    """
    FREE, UNSEEN, OWNER, PARTNER, REACHED_FROM, QUEUE = 0, 1, 0, 1, 2, 3
    for w in range(words):
        sets[FREE, w] = mask[w]
    size = 0
    for c in range(count):
        links[PARTNER, c] = -1
        for w in range(words):
            options = ~bits[base + w * stride + c] & sets[FREE, w]
            if options:
                j = 64 * w + lowest_bit(options)
                sets[FREE, w] &= ~(_ONE << np.uint64(j & 63))
                links[OWNER, j], links[PARTNER, c] = c, j
                size += 1
                break
    unmatched, fresh = count - size, True
    for root in range(count):
        if size >= wanted or size + unmatched < wanted:
            break
        if links[PARTNER, root] >= 0:
            continue
        unmatched -= 1
        if fresh:  # Columns that led nowhere still lead nowhere until the matching changes.
            for w in range(words):
                sets[UNSEEN, w] = mask[w]
        links[QUEUE, 0], head, tail, end = root, 0, 1, -1
        while head < tail and end < 0:
            c = links[QUEUE, head]
            head += 1
            for w in range(words):
                options = ~bits[base + w * stride + c] & sets[UNSEEN, w]
                sets[UNSEEN, w] &= ~options
                if options & sets[FREE, w]:
                    end = 64 * w + lowest_bit(options & sets[FREE, w])
                    links[REACHED_FROM, end] = c
                    break
                while options:
                    j = 64 * w + lowest_bit(options)
                    options &= options - _ONE
                    links[REACHED_FROM, j], links[QUEUE, tail] = c, links[OWNER, j]
                    tail += 1
        fresh = end >= 0
        if fresh:
            sets[FREE, end >> 6] &= ~(_ONE << np.uint64(end & 63))
            size += 1
        while end >= 0:
            c = links[REACHED_FROM, end]
            previous = links[PARTNER, c]
            links[OWNER, end], links[PARTNER, c] = c, end
            end = previous
    return size >= wanted


@helper
def charge_bound(
    bits: Array, base: int, stride: int, words: int, count: int, mask: Array, charge: Array
) -> tuple[float, float]:
    """(τ, slack) such that any k candidates together miss at least k·τ − slack columns.

    Each column is shared out equally among the candidates that miss it. A set of candidates misses at least
    the sum of its shares, and each member's share is τ less its shortfall below τ. Any τ will do; the mean
    share is used.
    """
    size = np.uint64(count)
    for c in range(size):
        charge[c] = 0.0
    missed = 0
    for w in range(words):
        left, start = mask[w], np.uint64(base + w * stride)
        while left:
            bit = left & (~left + _ONE)
            left ^= bit
            missing = 0
            for c in range(size):
                missing += (bits[start + c] & bit) == 0
            if missing:
                missed += 1
                share = 1.0 / missing
                for c in range(size):
                    charge[c] += share if (bits[start + c] & bit) == 0 else 0.0
    mean, slack = missed / count, 1e-6
    for c in range(size):
        slack += max(0.0, mean - charge[c])
    return mean, slack
