"""One small labelled graph, and the many ways in which people save it."""

import csv
import gzip
import io
import zipfile

import numpy as np

ROWS = ["007", "NA", "Zoë K", "7", "ann"]
COLS = ["1e5", "green tea", "007", "a, b"]
M = np.array([[1, 1, 1, 0], [1, 1, 1, 0], [1, 1, 1, 1], [0, 0, 1, 0], [1, 0, 0, 1]])
EDGES = [(ROWS[i], COLS[j]) for i, j in np.argwhere(M)]


def delimited(rows, separator=",", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n", **dialect).writerows(rows)
    return buffer.getvalue()


def table(rows=ROWS, cols=COLS, matrix=M, corner=("",), zero="0"):
    return [
        [*corner, *cols],
        *([label, *("1" if x else zero for x in line)] for label, line in zip(rows, matrix, strict=True)),
    ]


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("graph.csv", text)
    return buffer.getvalue()


HEADER = ("customer", "product")
LAYOUTS = {
    "edges": EDGES,
    "edges, header": [HEADER, *EDGES],
    "edges, counts": [(5, 4, len(EDGES)), *EDGES],
    "edges, counts and header": [(5, 4, len(EDGES)), HEADER, *EDGES],
    "edges, repeated": [*EDGES, *EDGES[:3]],
    "edges, header repeated": [HEADER, *EDGES[:4], HEADER, *EDGES[4:]],
    "edges, weight and time": [(*edge, 1 + k % 3, 1700000000 + k) for k, edge in enumerate(EDGES)],
    "edges, pandas index": [("", *HEADER), *((k, *edge) for k, edge in enumerate(EDGES))],
    "edges, R row names": [HEADER, *((k + 1, *edge) for k, edge in enumerate(EDGES))],
    "edges, date first": [("date", *HEADER), *(("2024-01-31", *edge) for edge in EDGES)],
    "table": table(),
    "table, named corner": table(corner=("customer",)),
    "table, no corner": table(corner=()),
    "table, sizes": [(5, 4), *table(corner=())],
    "table, blanks": table(zero=""),
    "table, totals": [*table(), ["Total", *map(str, M.sum(0))]],
    "table, labels last": [[*row[1:], row[0] or "name"] for row in table()],
    "table, described": [[row[0], "about", *row[1:]] for row in table(corner=("id",))],
}

SAVINGS = {
    "plain": lambda text, _: text.encode(),
    "byte-order mark": lambda text, _: text.encode("utf-8-sig"),
    "UTF-16": lambda text, _: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text, _: text.encode("utf-16-le"),
    "Windows-1252": lambda text, _: text.encode("cp1252"),
    "CRLF": lambda text, _: text.replace("\n", "\r\n").encode(),
    "CR": lambda text, _: text.replace("\n", "\r").encode(),
    "no last newline": lambda text, _: text.removesuffix("\n").encode(),
    "gzip": lambda text, _: gzip.compress(text.encode()),
    "zip": lambda text, _: zipped(text),
    "title": lambda text, _: f"Purchases in the spring of 2024\n\n{text}".encode(),
    "padded title": lambda text, sep: f"Purchases{sep * 4}\n{sep * 4}\n{text}".encode(),
    "comments": lambda text, _: f"# a graph\n% of purchases, mostly\n{text}# the end\n".encode(),
    "empty rows": lambda text, sep: ("\n" + text.replace("\n", f"\n\n{sep}\n")).encode(),
    "Markdown fence": lambda text, _: f"```csv\n{text}```\n".encode(),
    "trailing separator": lambda text, sep: text.replace("\n", sep + "\n").encode(),
}

# Edge lists of a few lines, and their edges
WILD = [
    ("# Nodes: 3\n# FromNodeId\tToNodeId\n0\t1\n0\t2\n1\t1\n", "0-1 0-2 1-1"),
    ("% bip unweighted\n% 3 2 2\n1 1 \n1 2 \n2 1 \n", "1-1 1-2 2-1"),
    ("% bip\n1 1 5\t99\n1 2 3\t98\n2 2 1\t97\n", "1-1 1-2 2-2"),
    ("  3 3 2\n  1   2  0.5\n  3   1  1.5\n", "1-2 3-1"),
    ("a\t\tx\nlonger\ty\nb\t\tx\n", "a-x longer-y b-x"),
    ("a , x\nb,  x \n", "a-x b-x"),
    ("c x\np y\ne x\n", "c-x p-y e-x"),
    ("user1,item1\nuser2,item2\n", "user1-item1 user2-item2"),
    ("node1 node2\n1 2\n1 3\n", "1-2 1-3"),
    ("sep=;\na,b;c\n", "a,b-c"),
    ("Sales, spring\nuser,item\na,x\nb,x\n", "a-x b-x"),
    ("a,b\n", "a-b"),
    ("Kunde,Ware\nann,tea\nbob,tea\nann,jam\n", "ann-tea bob-tea ann-jam"),
    ("0,1\n1,1\n", "0-1 1-1"),
    ("A title\na,x\nb,x\n", "a-x b-x"),
    ("007,1e5\n7,1e5\n007,2e5\n", "007-1e5 7-1e5 007-2e5"),
    ("a,1e5,2\nb,NA,3\na,NA,1\n", "a-1e5 b-NA a-NA"),
    ("a,x,1\nb,x,1\n", "a-x b-x"),
    ("r,1,,1\ns,,1,\nt,,,\n", "r-0 r-2 s-1"),
    ("# note\n1.0 2.0\n1.0 3.0\n", "1.0-2.0 1.0-3.0"),
    ("7,0\n007,10\n7,99999999999999999999\n", "7-0 007-10 7-99999999999999999999"),
]

# Small tables for dropna, with their rows, columns and values.
WITH_GAPS = [
    ("Survey\n\nid,a,b\nWho,How many?,How far?\n,n,km\n1,5,\n2,6,\n3,ND,7\n4,8,\n", (4, 3, 9)),
    ("a,b,c\n1,,\n2,5,6\n3,7,\n", (3, 3, 6)),
    ("name\ngreen tea\nNA\njam\n", (3, 1, 2)),
]


def labelled_edges(graph):
    return {
        (graph.row_labels[i], graph.col_labels[j])
        for i, j in zip(graph.edge_rows(), graph.indices, strict=True)
    }
