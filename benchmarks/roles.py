"""Covers that an administrator can use: the least cost, a cap on roles, noise, and millions of edges.

python -m benchmarks.roles [costs|caps|noise|large|review]...
"""

import csv
import json
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.measure import NFBENCH, process, public_copy, public_data, show, timed
from nfbench import find_cover, read_graph, unusual_edges
from nfbench.roles.rules import load_attributes, rules_for
from tests.helpers import planted_roles

# The least in the main tables of Blundo, Cimato and Siniscalchi (github.com/RoleMining/ConstrainedRM).
PUBLISHED_COSTS = {
    "hc": 247,
    "domino": 681,
    "emea": 7280,
    "firewall1": 2019,
    "fire2": 1120,
    "apj": 4625,
    "americas_small": 9584,
    "customer": 31582,
}


def instance(name):
    return read_graph(public_copy(f"*/{name}.txt.gz") or name)


def costs():
    rows = []
    for name, published in PUBLISHED_COSTS.items():
        graph = instance(name)
        fewest, cheapest = find_cover(graph), find_cover(graph, minimize="assignments")
        rows.append([name, fewest.cost, published, cheapest.cost, cheapest.count, cheapest.least_cost])
    show("The least cost", ["", "fewest blocks", "published", "cost", "its blocks", "bound"], rows)


def caps():
    if not public_data():
        return
    folder, rows = public_data() / "roles", []
    for case in csv.DictReader((folder / "limits.csv").read_text().splitlines()):
        if case["limit"] == "max_per_row":
            cover = find_cover(folder / case["file"], max_per_row=int(case["value"]))
            name = Path(case["file"]).name.partition(".")[0]
            rows.append([name, case["value"], case["published"], cover.count, cover.lower_bound])
    show("The fewest blocks under a cap", ["", "for a row", "published", "blocks", "bound"], rows)


def noise():
    rows = []
    cases = [(5000, share, blocks, 10) for share in (0.02, 0.05) for blocks in (200, "auto")]
    with tempfile.TemporaryDirectory() as folder:
        for users, share, blocks, seconds in [*cases, (50_000, 0.05, 200, 50), (50_000, 0.05, "auto", 50)]:
            M, V, W = planted_roles(users, 2000, 200, share, seed=users + round(100 * share))
            sparse.save_npz(path := Path(folder, "table.npz"), M)
            flags = "--blocks", blocks, "--allow-added", "--time-limit", seconds, "--format", "json"
            run = process(*NFBENCH, "cover", path, *flags)
            cover = json.loads(run.output)
            found = {frozenset(block["cols"]) for block in cover["blocks"]}
            exact = sum(frozenset(role.indices.tolist()) in found for role in sparse.csr_matrix(W))
            ratio = (cover["uncovered"] + cover["added"]) / (M != V @ W).nnz
            rows.append(
                [users, share, blocks, cover["count"], exact, f"{ratio:.4f}", run.seconds, run.megabytes]
            )
    header = ["users", "noise", "asked", "blocks", "planted ones", "errors over theirs", "s", "MB"]
    show("200 planted roles, the whole process", header, rows)


def large():
    """Five million edges, whose ends are drawn with chances that fall as a power of their rank."""
    rng, rows = np.random.default_rng(0), []
    chances = [(np.arange(size) + 10.0) ** -power for size, power in ((1_000_000, 0.5), (200_000, 0.8))]
    ends = tuple(rng.choice(len(own), 5_100_000, p=own / own.sum()) for own in chances)
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(
            path := Path(folder, "graph.npz"), sparse.csr_array((np.ones(len(ends[0]), bool), ends)), False
        )
        reading = process(*NFBENCH, "info", path).seconds
        saved = f"--output {Path(folder, 'cover.csv')}"
        for flags in ("", saved, "--minimize assignments", "--blocks 100", "--blocks auto --allow-added"):
            run = process(*NFBENCH, "cover", path, "--time-limit", 2, *flags.split())
            rows.append([flags.replace(folder, "."), run.seconds, run.seconds - reading - 2, run.megabytes])
    show("Five million edges with a limit of 2 s", ["", "s", "past reading and the limit", "MB"], rows)


def review():
    """What the review list and the rules add to a cover, and how that grows with the users."""
    rows = []
    for users in (5000, 50_000):
        M, V, _ = planted_roles(users, 2000, 200, 0.02, seed=users)
        first_role = np.asarray(sparse.csr_matrix(V).argmax(1)).ravel()
        people = pd.DataFrame({"department": first_role // 10, "title": first_role % 10}).astype(str)
        people.insert(0, "user", range(users))
        members, attributes = sparse.csr_array(V.T), load_attributes(people, range(users))
        seconds = timed(unusual_edges, M)[0], timed(rules_for, members, attributes)[0]
        tracemalloc.start()
        unusual_edges(M)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append([users, *seconds, peak / 1e6])
    show("The review list and the rules", ["users", "review, s", "rules, s", "review's peak MB"], rows)


if __name__ == "__main__":
    process(*NFBENCH, "compile")
    for part in (costs, caps, noise, large, review):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
