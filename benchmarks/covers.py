"""Covers beside GreConD (Belohlavek and Vychodil, 2010), and beside the known minima and records."""

import csv
import json

import numpy as np

from benchmarks.measure import NFBENCH, process, public_data, show, timed
from nfbench import find_cover, read_graph

ROLES = "hc domino emea apj firewall1 fire2 customer americas_small americas_large".split()


def grecond(graph, most=None):
    """The blocks that it takes, and the edges left. Each block grows by the column that covers most."""
    M = graph.to_scipy(np.float32).toarray()
    left, blocks = M.copy(), 0
    while left.any() and blocks != most:
        rows, cols, best = np.arange(len(M)), np.flatnonzero(left.any(0)), 0
        while True:
            has, lacks = M[np.ix_(rows, cols)], left[np.ix_(rows, cols)]
            is_implied = has.T @ has == has.sum(0)[:, None]
            gains = (is_implied * (has.T @ lacks)).sum(1)
            if gains.max() <= best:
                break
            best, rows = gains.max(), rows[has[:, gains.argmax()] > 0]
            cols = cols[left[np.ix_(rows, cols)].any(0)]
        left[np.ix_(rows, np.flatnonzero(M[rows].all(0)))] = 0
        blocks += 1
    return blocks, int(left.sum())


def complete_covers():
    rows = []
    for name, limit in [*((name, 10) for name in ROLES), ("mushroom", 30)]:
        graph = read_graph(name)
        seconds, cover = timed(find_cover, graph, time_limit=limit)
        theirs = grecond(graph)[0] if graph.shape[1] < 2000 else ""
        rows.append([name, cover.count, cover.lower_bound, len(cover.certificate), seconds, theirs])
    show("The fewest blocks", ["", "blocks", "bound", "certificate", "s", "GreConD"], rows)


def large_graphs():
    rows = []
    for name in ("youtube", "retail"):
        run = process(*NFBENCH, "cover", name, "--format", "json")
        cover = json.loads(run.output)
        rows.append([name, cover["count"], cover["lower_bound"], run.seconds, run.megabytes])
    show("Large graphs, the whole process", ["", "blocks", "bound", "s", "MB"], rows)


def planted_covers():
    rows = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        M = (rng.random((500, 150)) < 0.03) @ (rng.random((150, 500)) < 0.02)
        dropped = M & (rng.random(M.shape) < 0.01)
        cover = find_cover(M & ~dropped, blocks=150, allow_added=True)
        errors = cover.uncovered + cover.added
        rows.append([seed, dropped.sum(), errors, errors / dropped.sum()])
    show("150 planted blocks with 1% of the ones dropped", ["seed", "dropped", "errors", "ratio"], rows)


def known_figures(folder):
    with (folder / "known.csv").open() as stream:
        cases = list(csv.DictReader(stream))
    rows = []
    for case in cases:
        if case["errors"] == "0" and case["proved"] == "yes":
            run = process(*NFBENCH, "cover", folder / case["file"], "--format", "json")
            cover = json.loads(run.output)
            rows.append([case["file"], case["blocks"], cover["count"], cover["optimal"], run.seconds])
    show("Proved minima, the whole process", ["", "known", "blocks", "proved", "s"], rows)
    rows = []
    for case in cases:
        if case["errors"] != "0":
            cover = find_cover(
                folder / case["file"], blocks=int(case["blocks"]), allow_added=True, time_limit=20
            )
            rows.append([case["file"], case["blocks"], case["errors"], cover.uncovered + cover.added])
    show("The fewest errors in 20 s", ["", "blocks", "record", "errors"], rows)
    rows = []
    for source in (*(folder / f"{name}.txt" for name in ("zoo", "heart", "lymp")), "mushroom"):
        graph = read_graph(source)
        rows.append(
            [getattr(source, "stem", source), find_cover(graph, blocks=10).uncovered, grecond(graph, 10)[1]]
        )
    show("Edges that 10 bicliques leave", ["", "nfbench", "GreConD"], rows)


def main():
    process(*NFBENCH, "compile")
    complete_covers()
    large_graphs()
    planted_covers()
    if folder := public_data():
        known_figures(folder / "cover")


if __name__ == "__main__":
    main()
