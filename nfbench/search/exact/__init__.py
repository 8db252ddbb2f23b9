"""The exact search, in the order in which to read it.

proof.py        what is searched next, and the upper bound
subproblems.py  splitting the search by the biclique's shape
work.py         the queue of subtrees left, and the worker that hands them to `kernels/exact`
bounds.py       upper bounds from elsewhere

`checkpoint` saves a proof and `cluster` spreads it. `small` stands in for all of this on a tiny graph.
"""
