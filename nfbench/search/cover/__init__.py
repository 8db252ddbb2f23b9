"""Covers: sets of blocks that together hold a graph's edges.

A *block* is a set of rows and a set of columns; it is a biclique unless added cells are allowed. Two edges
are *compatible* if one biclique can hold both. A *fooling set* has no two compatible edges, so each of them
needs a block of its own.

question.py  which cover is sought
blocks.py    a set of blocks, and the form in which the kernels search it
rounds.py    the schedule that the searches share
fewest.py    the fewest bicliques that cover every edge
partial.py   the most edges for a number of bicliques, or the fewest bicliques for a number of edges
factors.py   a number of blocks with the fewest wrong cells
weighted.py  annealing on a cost for blocks, members and exceptions
cheapest.py  the questions that it answers: the least cost, or any under a cap on a row's blocks
hurried.py   a first cover, where there is no time to search
programs.py  bounds from linear and integer programs
warm_up.py   what another core compiles on a first run
small.py     an integer program for those questions, on a small table
"""
