"""Fit the reader's weights, and rewrite nfbench/formats/grid/guess/weights.csv.

The examples are the corpus's part "fit", the public cases under NFBENCH_TEST_DATA, and for layouts that those
lack, the tests' small and generated files, which count for less. Each question that the reader asks of an
example is one observation for a conditional logit model: the chance of a choice rises as e to its points.
A weight is drawn towards its prior, and keeps its sign. The signs that help no example are listed at the end.
"""

import csv
import heapq
import itertools
import logging
import shlex
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from benchmarks import corpus
from benchmarks.measure import public_data
from nfbench import NfbenchError
from nfbench.formats.grid.base import Grid
from nfbench.formats.grid.guess import QUESTIONS, completed, signs
from nfbench.formats.grid.read import read_layout
from nfbench.formats.options import ReadOptions
from nfbench.formats.reading import Reading
from nfbench.formats.recognise import content_of
from nfbench.formats.tables import find_gaps
from tests.formats import examples, layouts, writers

TABLE = Path(signs.__file__).with_name("weights.csv")
ROUNDS = 2  # Some signs describe a shape's best use of the columns, and so depend on the weights.
GENERATED = 0.25  # of a real file's say
LEAD = 1.5  # points that a right choice is asked to have in hand
SAFE = 7  # points in hand, past which a sign is no more help
HOPELESS = 14  # points behind, from which a choice is taken for wrong without reading it
MOST_TRIED = 80  # layouts, in search of a right one


class Example(NamedTuple):
    path: Path
    wants_gaps: bool
    readings: list  # each is rows, columns and entries, or a set of labelled edges
    say: float = 1.0
    options: dict | None = None


class Observation(NamedTuple):
    example: Example
    signs: list[dict]  # of each choice
    is_right: list[bool]


def public_examples():
    for entry in corpus.entries("fit"):
        markers = [value for key, value in itertools.pairwise(entry.flags) if key == "--na"]  # never guessed
        yield Example(entry.path, entry.command == "dropna", entry.readings, 1.0, {"na": markers})
    for listing in sorted(public_data().glob("*/cases.csv")):
        for case in csv.DictReader(listing.read_text("utf-8").splitlines()):
            command, *flags = shlex.split(case.get("command", "solve"))
            if case["rows"]:
                options = {
                    key[2:].replace("-", "_"): value
                    for key, value in itertools.pairwise(flags)
                    if key[:2] == "--"
                }
                options |= {"na": case["options"].split()[-1]} if "--na" in case.get("options", "") else {}
                figures = int(case["rows"]), int(case["cols"]), int(case.get("entries") or case["edges"])
                yield Example(listing.parent / case["file"], command == "dropna", [figures], 1.0, options)


def generated_files():
    for case in map(layouts.make_case, range(5000, 5000 + 20 * len(layouts.LAYOUTS))):
        yield case.text, case.edges
    for text, edges in examples.WILD * 4:
        yield text, {tuple(edge.rsplit("-", 1)) for edge in edges.split()}
    for rows, separator, way in itertools.product(
        examples.LAYOUTS.values(), ", ", ("plain", "title", "comments")
    ):
        text = examples.delimited(rows, separator, quoting=csv.QUOTE_ALL)
        yield examples.SAVINGS[way](text, separator), set(examples.EDGES)
    rng = np.random.default_rng(1)
    for labels, size in itertools.product(("words", "ids", "numbers"), (None, 5)):
        graph = writers.Ratings.random(rng, labels, size=size)
        for way, write in (writers.WEIGHTED_FILES | writers.LABELLED_FILES).items():
            if way.startswith(("edges", "table", "pairs", "adjacency", "GMT", "lists")):
                yield write(graph), {edge[:2] for edge in graph.edges}
        for write in writers.BASKET_FILES.values():
            yield write(graph), {(i, one) for i, members in enumerate(graph.sets) for one in members}


def as_text(edges):
    return {(str(row), str(col)) for row, col in edges}


def is_read_right(layout, example):
    try:
        if example.wants_gaps:
            gaps = find_gaps(layout, True).gaps
            return (*gaps.shape, gaps.shape[0] * gaps.shape[1] - gaps.edges) in example.readings
        graph = read_layout(layout).as_graph()
    except NfbenchError:
        return False
    if isinstance(example.readings[0], set):
        return as_text(examples.labelled_edges(graph)) == as_text(example.readings[0])
    return not {(*graph.shape, graph.edges), (*graph.shape[::-1], graph.edges)}.isdisjoint(example.readings)


def choices_after(made, grid):
    try:
        return signs.ranked(QUESTIONS[len(made)](made[-1].value if made else grid))
    except NfbenchError:
        return []


def observations(example):
    """Along the best-ranked way to a right reading. None if no way leads to one."""
    options = ReadOptions.of(example.options or {})
    try:
        grid = content_of(example.path, Reading("", options, wants_gaps=example.wants_gaps))
    except NfbenchError:
        return []
    if not isinstance(grid, Grid):
        return []
    known = {}

    def leads_to_right(made):
        try:
            layout = completed(made)
        except NfbenchError:
            return False
        key = repr([(one.flags, one.taken) for one in layout.choices])
        if key not in known:
            known[key] = is_read_right(layout, example)
        return known[key]

    order = itertools.count()
    waiting = [(0.0, next(order), (), ())]
    while waiting and len(known) < MOST_TRIED:
        behind, _, made, asked = heapq.heappop(waiting)
        if len(made) < len(QUESTIONS):
            found = choices_after(made, grid)
            for one in found[:20]:
                entry = behind + found[0].points - one.points, -next(order), (*made, one), (*asked, found)
                heapq.heappush(waiting, entry)
        elif leads_to_right(made):
            return [
                Observation(
                    example._replace(readings=[]),
                    [one.signs for one in found],
                    [
                        one is made[k]
                        or (found[0].points - one.points < HOPELESS and leads_to_right((*made[:k], one)))
                        for one in found
                    ],
                )
                for k, found in enumerate(asked)
                if len(found) > 1
            ]
    return None


class Model:
    def __init__(self, names, seen):
        self.seen = seen
        place = {name: k for k, name in enumerate(names)}
        rows = [own for one in seen for own in one.signs]
        entries = [(i, place[name], float(x)) for i, own in enumerate(rows) for name, x in own.items() if x]
        i, j, strengths = zip(*entries, strict=True)
        self.strengths = sparse.csr_array((strengths, (i, j)), (len(rows), len(names)))
        self.is_right = np.concatenate([one.is_right for one in seen])
        sizes = [len(one.signs) for one in seen]
        self.starts, self.owner = np.cumsum([0, *sizes[:-1]]), np.repeat(np.arange(len(seen)), sizes)
        self.say = np.array([one.example.say for one in seen])

    def _log_sum(self, points):
        """For each observation; and each choice's share of it."""
        most = np.maximum.reduceat(points, self.starts)
        odds = np.exp(points - most[self.owner])
        sums = np.add.reduceat(odds, self.starts)
        return most + np.log(sums), odds / sums[self.owner]

    def fitted(self, priors):
        spread = 1 + 0.2 * np.abs(priors)

        def loss(weights):
            points = self.strengths @ weights - LEAD * self.is_right
            (every, shares), (right, own) = map(
                self._log_sum, (points, np.where(self.is_right, points, -1e9))
            )
            pull = (weights - priors) / spread
            slope = self.strengths.T @ (self.say[self.owner] * (shares - own)) + pull / spread
            return self.say @ (every - right) + pull @ pull / 2, slope

        bounds = [(0, None) if prior > 0 else (None, 0) for prior in priors]
        return optimize.minimize(loss, priors, jac=True, bounds=bounds).x.round(1)

    def leads(self, weights):
        """Of the best right choice over the best wrong one, in each observation."""
        points = self.strengths @ weights
        right, wrong = (
            np.maximum.reduceat(np.where(side, points, -1e9), self.starts)
            for side in (self.is_right, ~self.is_right)
        )
        return right - wrong


def observe_all(found):
    with ProcessPoolExecutor(initializer=signs.WEIGHTS.update, initargs=(signs.WEIGHTS,)) as pool:
        seen = list(pool.map(observations, found, chunksize=4))
    print(
        "No layout reads right:",
        *(one.path.name for one, own in zip(found, seen, strict=True) if own is None),
    )
    return [one for own in seen for one in own or ()]


def all_examples(folder):
    found = list(public_examples())
    for k, (content, edges) in enumerate(generated_files()):
        (path := Path(folder, f"generated-{k}")).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        found.append(Example(path, False, [edges], GENERATED))
    for k, (text, figures) in enumerate(examples.WITH_GAPS):
        (path := Path(folder, f"gaps-{k}")).write_text(text, "utf-8")
        found.append(Example(path, True, [figures]))
    return found


def main():
    logging.disable()
    table = list(csv.DictReader(TABLE.read_text("utf-8").splitlines()))
    names, priors = [line["sign"] for line in table], np.array([float(line["prior"]) for line in table])
    weights = priors
    with tempfile.TemporaryDirectory() as folder:
        found = all_examples(folder)
        for _ in range(ROUNDS):
            signs.WEIGHTS.update(zip(names, weights.tolist(), strict=True))
            model = Model(names, observe_all(found))
            weights = model.fitted(priors)
    with TABLE.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["sign", "prior", "weight"])
        writer.writerows(
            (name, f"{prior:g}", f"{weight + 0:g}")
            for name, prior, weight in zip(names, priors, weights, strict=True)
        )
    leads = model.leads(weights)
    print(f"{len(leads)} questions: {(leads <= 0).sum()} wrong, {(abs(leads) < signs.CLOSE).sum()} close.")
    for k, name in enumerate(names):
        without = model.leads(np.where(np.arange(len(names)) == k, 0, weights))
        if not ((without < leads) & (without < SAFE)).any():
            print("It helps no example:", name)


if __name__ == "__main__":
    main()
