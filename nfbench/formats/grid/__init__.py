"""The one reader of rows of cells, whether they come from text, a sheet, Parquet or a frame.

    rows of cells → find the body → profile each column → score the shapes → Layout → graph, matrix or table

base, text, frame       a `Grid` hands out a sample of its rows, and later its body in blocks of columns
separator               cutting a line of text into cells
cells, lists, names     what one cell holds: a number, a gap, several members, a column's name
body, header            which rows are data, and which name the columns
profile, shapes         what each column is like, and how well the columns fit each shape
layout, totals          the decision, as a plain value
read, suspects          all of the body as a labelled matrix, and what in it may be a gap in disguise
account                 what the user is told, and the options that fix this reading

Guesses are weighed in points. A point is roughly a factor of e in the odds, so that evidence adds up.
"""
