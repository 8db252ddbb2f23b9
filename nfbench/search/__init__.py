"""The engine that the finders and the tasks share.

Its terms: a *side* is 0 for the rows and 1 for the columns. A *non-edge* is a row and a column that are not
joined, and the *complement* is the graph of those. A biclique is *maximal* if no vertex can be added to it.
The *incumbent* is the best biclique so far; its size is the *lower bound*, and a proof brings the *upper
bound* down to it.
"""
