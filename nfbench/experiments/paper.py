"""The paper's experiments and published figures (Gillis and Glineur, arXiv:0810.4225).

These are the commands' defaults. A test holds the files in configs/ to them.
"""

RUNS = 100
ITERATIONS = 200
SEED = 0

TABLE1_ADJACENCY = "lower"
TABLE1_FINDERS = ("greedy", "ms", "mult")
# (mean, best) for each finder above.
TABLE1 = {
    "hamming6-2": ((304, 304), (157, 225), (269, 320)),
    "hamming6-4": ((42, 42), (21, 36), (37, 42)),
    "hamming8-2": ((4672, 4672), (2839, 3920), (4569, 4770)),
    "hamming8-4": ((440, 440), (226, 506), (830, 1015)),
    "johnson8-2-4": ((36, 36), (26, 36), (28, 36)),
    "johnson8-4-4": ((182, 182), (132, 225), (220, 225)),
    "johnson16-2-4": ((784, 784), (457, 700), (514, 675)),
    "johnson32-2-4": ((14400, 14400), (6294, 9129), (8722, 9108)),
    "MANN_a9": ((289, 289), (272, 342), (342, 342)),
    "MANN_a27": ((28728, 28728), (15946, 28875), (30800, 30800)),
}

TABLE2_SHAPE = (100, 100)
TABLE2_GRAPHS = 100
TABLE2_FINDERS = ("greedy", "ms", "ms:alpha=1.05", "mult")
TABLE2 = {
    0.1: ((8.9, 8.9), (10.4, 18.9), (14.4, 19.2), (14.4, 19.2)),
    0.2: ((15.8, 15.8), (14.5, 29.8), (23.7, 31.5), (23.9, 31.5)),
    0.3: ((24.2, 24.2), (18.9, 38.7), (33.8, 43.4), (34.1, 43.3)),
    0.4: ((37.7, 37.7), (24.0, 51.2), (46.9, 61.3), (47.0, 61.0)),
    0.5: ((58.8, 58.8), (31.7, 69.0), (65.8, 86.7), (67.6, 87.0)),
    0.6: ((92.5, 92.5), (43.4, 93.7), (90.5, 127.9), (101.7, 127.8)),
    0.7: ((158.4, 158.4), (63.6, 133.4), (117.9, 190.0), (172.2, 202.4)),
    0.8: ((311.0, 311.0), (106.0, 207.1), (154.4, 261.5), (328.0, 342.3)),
    0.9: ((806.8, 806.8), (241.9, 431.3), (88.1, 235.4), (828.1, 828.1)),
}

# On `classic`, by cap on d: (size, density).
TABLE3 = {
    0.01: (5412, 0.29),
    0.05: (4428, 0.31),
    0.1: (2952, 0.35),
    0.5: (1073, 0.42),
    1: (595, 0.51),
    1.5: (539, 0.52),
}


def published(row: dict, finder_spec: str) -> tuple[float, float] | None:
    """The paper's (mean, best) for a row of a table and a finder, if it ran that very case."""
    cells: dict[str, tuple[float, float]] = {}
    if row.get("adjacency") == TABLE1_ADJACENCY and row.get("instance") in TABLE1:
        cells = dict(zip(TABLE1_FINDERS, TABLE1[row["instance"]], strict=True))
    elif "instance" not in row and tuple(row["shape"]) == TABLE2_SHAPE and row["density"] in TABLE2:
        cells = dict(zip(TABLE2_FINDERS, TABLE2[row["density"]], strict=True))
    return cells.get(finder_spec)
