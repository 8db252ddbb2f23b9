"""Setting aside the edges that a smallest cover gets for free.

An edge is *live* until it is set aside. If f is compatible with every live edge that e is, then whichever
block holds e can take f too, and e becomes f's *parent*. The live edges compatible with e lie in some rows R
and columns C, so those f are the live edges whose row has all of C and whose column has all of R. An edge
that is compatible with no other is *forced*: it needs a block of its own. After Ene et al., SACMAT 2008.

A row is stored as its nonzero words, so a test costs O(the words of the rows in e's column).
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek, popcount
from nfbench.kernels.jit import helper, kernel

LIVE, FORCED = -1, -2  # in place of a parent
_U = np.uint64


class PackedRows(NamedTuple):
    ends: Array  # of each row's words
    places: Array  # of each word within its row
    edges: Array  # a bit for each
    first_edge: Array  # of each word, in the graph's order
    live: Array


@helper
def _edge_of(rows: PackedRows, word: int, bit: np.uint64) -> int:
    return rows.first_edge[word] + popcount(rows.edges[word] & (bit - _U(1)))


@kernel
def set_aside(
    rows: PackedRows,
    transposed: Csr,
    tested: Array,
    edge_rows: Array,
    edge_cols: Array,
    parent: Array,
    order: Array,
    count: int,
    stop: Array,
) -> int:
    """Test these edges. Those set aside are appended to order[:count]; return the new count."""
    col_ends, col_rows = transposed
    ends, places, edges, _, live = rows
    words = (len(col_ends) + 63) // 64
    own, spanned, common = np.zeros(words, _U), np.zeros(words, _U), np.zeros(words, _U)
    reached = np.empty(len(ends), np.int32)
    for e in tested:
        if peek(stop):
            break
        if parent[e] != LIVE:
            continue
        i, j = edge_rows[e], edge_cols[e]
        for p in range(ends[i], ends[i + 1]):
            own[places[p]] = edges[p]
        size = 0
        for k in col_rows[col_ends[j] : col_ends[j + 1]]:
            met = _U(0)
            for p in range(_U(ends[k]), _U(ends[k + 1])):
                w = np.uint32(places[p])
                met |= live[p] & own[w]
                spanned[w] |= live[p] & own[w]
            reached[size] = k
            size += met != 0

        # Now reached[:size] is R and `spanned` is C. `common` becomes the columns of C that have all of R.
        width = 0
        for p in range(ends[i], ends[i + 1]):
            common[places[p]] = spanned[places[p]]
            width += popcount(spanned[places[p]])
        full_rows = 0
        for k in reached[:size]:
            shared = 0
            q = ends[k]
            for p in range(ends[i], ends[i + 1]):
                w = places[p]
                while q < ends[k + 1] and places[q] < w:
                    q += 1
                word = edges[q] if q < ends[k + 1] and places[q] == w else _U(0)
                common[w] &= word
                shared += popcount(spanned[w] & word)
            reached[full_rows] = k
            full_rows += shared == width
        is_forced = full_rows == size
        for k in reached[:full_rows]:
            for p in range(ends[k], ends[k + 1]):
                left = live[p] & common[places[p]]
                while left:
                    bit = left & (~left + _U(1))
                    left ^= bit
                    f = _edge_of(rows, p, bit)
                    if f != e or is_forced:
                        live[p] ^= bit
                        parent[f] = FORCED if f == e else e
                        order[count] = f
                        count += f != e
        for p in range(ends[i], ends[i + 1]):
            own[places[p]] = spanned[places[p]] = common[places[p]] = 0
    return count


@kernel
def inherit_blocks(block_of: Array, parent: Array, order: Array) -> None:
    """Give each edge that was set aside its parent's block, the last one first."""
    for k in range(len(order) - 1, -1, -1):
        block_of[order[k]] = block_of[parent[order[k]]]
