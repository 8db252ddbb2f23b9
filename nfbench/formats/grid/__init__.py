"""The one reader of rows of cells, whether they come from text, a sheet, Parquet or a frame.

    a sample of rows → guess → Layouts, ranked, each with its signs → read(Layout) → graph, matrix or table

base, text, frame       a `Grid` hands out a sample of its rows, and later its body in blocks of columns
splitter                cutting a line of text into cells
cells, lists, names     what one cell holds: a number, a gap, several members, a column's name
guess/, layout          the ways to read it, ranked by their signs; one of them as a plain value
read, suspects          all of the body as a labelled matrix, and what in it may be a gap in disguise
account                 what the user is told, and the options that fix this reading
"""
