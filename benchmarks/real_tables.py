"""Reading and writing wide, quoted and long tables, beside pandas on the same file."""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import process, show

REPEATS = 3
# In one warm process, so that imports and compiling are not timed. The first call is on a small file.
TIMER = """
import sys, time, pandas
import nfbench
from nfbench.cli import cli
ours, theirs = eval(sys.argv[1]), eval(sys.argv[2])
small, path, repeats = sys.argv[3], sys.argv[4], int(sys.argv[5])
ours(small), theirs(small)
def seconds(read):
    started = time.perf_counter()
    read(path)
    return time.perf_counter() - started
print(*map(min, zip(*[(seconds(ours), seconds(theirs)) for _ in range(repeats)])))
"""
PANDAS = "pandas.read_csv"


def survey(rng, rows):
    """Short cells: numbers of a few digits, dates, and words with quotes and accents. Some are blank."""
    words = ["Zoë", 'the "old" mill', "café, noir", "São Paulo", "north", "yes", "Malmö", "it's"]
    columns = {"id": np.arange(rows)}
    for k in range(5):
        columns[f"text {k}"] = rng.choice(
            [f"{word} {j}" for word in words for j in range(10 ** (k % 3))], rows
        )
    for k in range(3):
        columns[f"date {k}"] = (np.datetime64("2020-01-01") + rng.integers(1500, size=rows)).astype(str)
    columns |= {f"count {k}": pd.array(rng.integers(10 ** (1 + k % 3), size=rows)) for k in range(7)}
    columns |= {f"measure {k}": rng.normal(50, 20, rows).round(1) for k in range(8)}
    frame = pd.DataFrame(columns)
    return frame.mask(rng.random(frame.shape) < np.append(0, rng.random(23) / 16)), csv.QUOTE_MINIMAL


def counts(rng, rows):
    values = rng.poisson(rng.lognormal(0, 1.5, (rows, 1)) * rng.lognormal(0, 0.5, 800))
    frame = pd.DataFrame(values, columns=[f"cell{k}" for k in range(800)])
    frame.insert(0, "gene", [f"G{k}" for k in range(rows)])
    return frame, csv.QUOTE_MINIMAL


def orders(rng, rows):
    people = np.array([f"Name{k % 997}, First{k}" for k in range(rows // 15)])
    things = np.array([f'Thing {k}, {k % 40}" wide' for k in range(20_000)])
    columns = {
        "order": np.arange(rows),
        "customer": rng.choice(people, rows),
        "product": rng.choice(things, rows),
    }
    return pd.DataFrame(columns | {"quantity": rng.integers(1, 9, rows)}), csv.QUOTE_NONNUMERIC


def panel(rng, rows):
    """Firms that enter and leave over 40 years, with a few gaps."""
    firms = rows // 40
    first, last = np.sort(rng.integers(-60, 100, (2, firms)), axis=0)
    firm, year = np.nonzero(
        (np.arange(40) >= first[:, None].clip(0, 20)) & (np.arange(40) <= last[:, None].clip(20))
    )
    frame = pd.DataFrame(rng.lognormal(3, 1, (len(firm), 3)).round(2), columns=["sales", "wages", "assets"])
    frame = frame.mask(rng.random(frame.shape) < 0.002)
    return pd.concat([pd.DataFrame({"firm": firm, "year": 1980 + year}), frame], axis=1), csv.QUOTE_MINIMAL


WRITING = [
    ("dropna --output, 24 mixed columns", survey, 300_000, []),
    ("dropna --panel --output", panel, 2_000_000, ["--panel", "firm,year"]),
    ("the same, --consecutive", panel, 2_000_000, ["--panel", "firm,year", "--consecutive"]),
]
CASES = [
    ("dropna, 24 mixed columns", survey, 300_000, "nfbench.dropna"),
    ("read_graph, 800 columns of counts", counts, 15_000, "nfbench.read_graph"),
    ("read_graph, orders with quoted names", orders, 3_000_000, "nfbench.read_graph"),
]


def written(make, rows, path):
    frame, quoting = make(np.random.default_rng(0), rows)
    frame.to_csv(path, index=False, quoting=quoting)
    return path


def times(ours, theirs, small, path):
    return map(
        float, process(sys.executable, "-c", TIMER, ours, theirs, small, path, REPEATS).output.split()[-2:]
    )


def peak(call, path):
    return process(sys.executable, "-c", f"import {call.partition('.')[0]}; {call}({str(path)!r})").megabytes


def main():
    lines = []
    for name, make, rows, call in CASES:
        with tempfile.TemporaryDirectory() as folder:
            tenth, whole = (
                written(make, count, Path(folder, f"{count}.csv")) for count in (rows // 10, rows)
            )
            (ours, theirs), (ours_tenth, _) = (times(call, PANDAS, tenth, path) for path in (whole, tenth))
            memory = peak(call, whole) / peak(PANDAS, whole)
            lines.append([name, rows, ours, ours / theirs, ours / ours_tenth, memory])
    header = [
        "job",
        "rows",
        "seconds",
        "time over pandas'",
        "over a tenth of the rows",
        "peak memory over pandas'",
    ]
    show(f"Reading tables, the best of {REPEATS}", header, lines)
    lines = []
    for name, make, rows, flags in WRITING:
        with tempfile.TemporaryDirectory() as folder:
            tenth, whole = (
                written(make, count, Path(folder, f"{count}.csv")) for count in (rows // 10, rows)
            )
            command = (
                f"lambda path: cli(['dropna', path, '-o', path + '.csv', *{flags}], standalone_mode=False)"
            )
            ours, theirs = times(
                command, f"lambda path: {PANDAS}(path).to_csv(path + '.csv', index=False)", tenth, whole
            )
            lines.append([name, ours, ours / theirs])
    show(f"Reading and writing, the best of {REPEATS}", ["job", "seconds", "time over pandas'"], lines)


if __name__ == "__main__":
    main()
