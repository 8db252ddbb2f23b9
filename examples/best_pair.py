"""A finder as a program, with no import of nfbench: python best_pair.py GRAPH SEED

It picks a row at random, and the other row that shares most columns with it.
"""

import random
import sys
from collections import defaultdict

neighbours = defaultdict(set)
with open(sys.argv[1]) as graph:
    next(graph)  # rows, columns, edges
    for line in graph:
        row, col = map(int, line.split())
        neighbours[row].add(col)

if len(neighbours) > 1:
    first = random.Random(int(sys.argv[2])).choice(sorted(neighbours))
    second = max(neighbours.keys() - {first}, key=lambda row: len(neighbours[row] & neighbours[first]))
    print(first, second)
    print(*neighbours[first] & neighbours[second])
