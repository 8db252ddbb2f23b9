"""From a file or an object to a labelled matrix: unpack, recognise, read.

unpack/       bytes out of compressed files, archives and folders, and text out of bytes
recognise.py  the list of formats, and which one a file is
files/        one module per format, each with `recognises` and `read`
objects/      the same for Python's objects
grid/         rows of cells, from text, sheets and frames alike: edges, a table, or one set a line
tables.py     the same reading for `dropna`, which wants only the gaps; with panel.py and table_parts.py
"""
