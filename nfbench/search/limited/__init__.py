"""The part of a table with most values, under limits on the share of gaps in each row, each column and all.

limits.py     the question, and a bound on its answer
exact.py      the proof, where one side is short
heuristic.py  starts of many shapes, and local search from the best of them
"""
