"""Known graphs of 30 rows or more, written in every ordinary layout under random column names."""

import csv
import io
from dataclasses import dataclass

import numpy as np

NAMES = """customer book film song user item product order patient head neck chest arm leg foot tea jam ham
    total count value weight score time date id name source target gene sample site species group year age
    length Kunde Ware Menge Straße cliente artículo précio usuário товар клиент 顧客 商品 käyttäjä x y left
    right north Q1 Q2 q3_other ColA col_b row start end rating actor movie role permission""".split()
SYLLABLES = [a + b for a in "bdfgklmnprstvz" for b in "aeiou"]


def labels(rng, count, style):
    if style == "words":
        codes = rng.choice(len(SYLLABLES) ** 3, count, replace=False)
        found = [
            "".join(SYLLABLES[k] for k in np.unravel_index(code, [len(SYLLABLES)] * 3)) for code in codes
        ]
        spell = [str, str.title, lambda word: f"{word[:2].title()} {word[2:].title()}"][rng.integers(3)]
        return list(map(spell, found))
    if style == "codes":
        prefix, digits = rng.choice(list("ABCDEFGHKLMNPRSTUV")) + rng.choice(SYLLABLES), rng.choice([0, 3, 6])
        return [f"{prefix}{k + 1:0{digits}}" for k in range(count)]
    if style == "numbers":
        return [str(k) for k in rng.choice([0, 1, 101, 5001]) + np.arange(count)]
    return [str(k) for k in np.sort(rng.choice(10**6, count, replace=False))]


@dataclass
class Case:
    layout: str
    header: list | None
    rows: list
    edges: set  # a row or column without a label is its position
    separator: str = ","
    above: tuple = ()
    below: tuple = ()
    quoting: int = csv.QUOTE_MINIMAL

    @property
    def text(self):
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter=self.separator, lineterminator="\n", quoting=self.quoting)
        writer.writerows([*self.above, *filter(None, [self.header]), *self.rows, *self.below])
        return buffer.getvalue()


class Maker:
    """One graph, and a method for each layout."""

    def __init__(self, rng):
        self.rng, self.m = rng, int(rng.choice([30, 40, 80, 300]))

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def names(self, count):
        found = self.rng.choice(NAMES, min(count, len(NAMES)), replace=False).tolist()
        return found + [f"{self.pick(*NAMES)}_{k}" for k in range(count - len(found))]

    def labels(self, count, *styles):
        return labels(self.rng, count, self.pick(*(styles or ("words", "codes", "numbers", "scattered"))))

    def sets(self, size=None):
        """Some members are far more popular than others."""
        n = self.pick(12, 30, 100)
        chances = (np.arange(n) + 3.0) ** -self.pick(0, 0.5, 1)
        chances = self.rng.permutation(chances / chances.sum())
        sizes = [size] * self.m if size else self.rng.integers(1, 9, self.m)
        members = self.labels(n)
        return [[members[j] for j in self.rng.choice(n, k, replace=False, p=chances)] for k in sizes]

    def entries(self, n):
        rng, shape = self.rng, (self.m, n)
        values = self.pick(
            lambda: np.ones(shape, int),
            lambda: rng.integers(1, 6, shape),
            lambda: rng.integers(1, 30, shape),
            lambda: 1 + rng.poisson(rng.lognormal(2, 1, (self.m, 1)) * rng.lognormal(0, 0.5, n)),
            lambda: rng.integers(1, 900, shape),
            lambda: np.round(0.01 + rng.random(shape) * 50, 2),
        )()
        values = values * (rng.random(shape) < self.pick(0.3, 0.5, 0.8))
        values[np.arange(n), np.arange(n)] = 1
        return values

    def _table(self, values, header, rows, zero="0"):
        cols = header or range(values.shape[1])
        edges = {((rows or range(self.m))[i], cols[j]) for i, j in np.argwhere(values)}
        return [[str(x) if x else zero for x in line] for line in values.tolist()], edges

    def labelled_table(self, values=None, names=None, styles=(), zero=None):
        values = self.entries(self.pick(3, 4, 6, 12, 25)) if values is None else values
        corner, *own = self.names(values.shape[1] + 1)
        rows, names = self.labels(self.m, *styles), names or own
        lines, edges = self._table(values, names, rows, zero or self.pick("0", "0", "0", "", "NA"))
        return (
            [self.pick(corner, corner, ""), *names],
            [[row, *line] for row, line in zip(rows, lines, strict=True)],
            edges,
        )

    def table_of_two_columns(self):
        return self.labelled_table(self.entries(2), styles=("words", "codes"), zero="0")

    def table_under_years(self):
        n, first = self.pick(3, 5, 12), self.pick(1960, 2001, 2019)
        return self.labelled_table(self.entries(n), [str(first + k) for k in range(n)])

    def running_totals(self):
        values = self.rng.integers(self.pick(0, 1), 60, (self.m, self.pick(4, 8))).cumsum(1)
        return self.labelled_table(values, styles=("words", "codes"), zero="0")

    def table_with_a_total(self):
        header, rows, edges = self.labelled_table(styles=("words", "codes"), zero="0")
        sums = np.array([row[1:] for row in rows], float).sum(0)
        return header, [*rows, [self.pick("Total", "Gesamt", "合計"), *(f"{x:.10g}" for x in sums)]], edges

    def table_with_units(self):
        header, rows, edges = self.labelled_table()
        return header, [["", *(self.pick("mg", "kg/ha", "%") for _ in header[1:])], *rows], edges

    def described_table(self):
        header, rows, edges = self.labelled_table(
            self.entries(self.pick(4, 6, 12)), styles=("words", "codes")
        )
        kinds, place = self.labels(4, "words"), self.pick(1, len(header))
        for row in rows:
            row.insert(place, self.pick(*kinds))
        return [*header[:place], "kind", *header[place:]], rows, edges

    def table_without_labels(self):
        values = self.entries(self.pick(3, 5, 12))
        names = self.pick(self.names(values.shape[1]), None)
        return names, *self._table(values, names, None)

    def table_without_a_header(self):
        values, rows = self.entries(self.pick(3, 5, 12)), self.labels(self.m, "words", "codes")
        lines, edges = self._table(values, None, rows)
        return None, [[row, *line] for row, line in zip(rows, lines, strict=True)], edges

    def _pairs(self):
        pairs = [
            (row, one)
            for row, members in zip(self.labels(self.m), self.sets(), strict=True)
            for one in members
        ]
        return self.pick(pairs, [pairs[k] for k in self.rng.permutation(len(pairs))])

    def _edge_list(self, before=(), after=()):
        pairs = self._pairs()
        rows = [
            [*(one(k) for one in before), *pair, *(one(k) for one in after)] for k, pair in enumerate(pairs)
        ]
        return self.pick(self.names(len(rows[0])), self.names(len(rows[0])), None), rows, set(pairs)

    def edge_list(self):
        return self._edge_list()

    def weighted_edges(self):
        weight = self.pick(
            lambda _: self.rng.integers(1, 6),
            lambda _: self.rng.integers(1, 200),
            lambda _: round(0.01 + self.rng.random(), 3),
        )
        return self._edge_list(after=[weight])

    def edges_with_times(self):
        time = self.pick(lambda k: 1_500_000_000 + 977 * k, lambda k: f"2024-{1 + k % 12:02}-{1 + k % 28:02}")
        return self._edge_list(after=self.pick([time], [lambda _: self.rng.integers(1, 6), time]))

    def numbered_edges(self):
        return self._edge_list(before=[lambda k: k + 1])

    def _baskets(self, sets):
        if self.pick(True, False):
            sets = [sorted(members, key=lambda one: (len(one) * one.isdigit(), one)) for members in sets]
        return sets, {(i, one) for i, members in enumerate(sets) for one in members}

    def baskets(self):
        return None, *self._baskets(self.sets())

    def baskets_of_one_size(self):
        return None, *self._baskets(self.sets(self.pick(3, 5, 8)))

    def padded_baskets(self):
        sets, edges = self._baskets(self.sets())
        width = max(map(len, sets))
        header = self.pick(None, [f"item{k + 1}" for k in range(width)], self.names(width))
        return header, [members + [""] * (width - len(members)) for members in sets], edges

    def _labelled_sets(self):
        rows, sets = self.labels(self.m, "words", "codes", "numbers"), self.sets()
        return list(zip(rows, sets, strict=True)), {
            (row, one) for row, members in zip(rows, sets, strict=True) for one in members
        }

    def adjacency_list(self):
        sets, edges = self._labelled_sets()
        return None, [[row, *members] for row, members in sets], edges

    def ids_beside_lists(self):
        (sets, edges), mark = self._labelled_sets(), self.pick(",", ", ", "|", ";")
        return self.names(2), [[row, mark.join(members)] for row, members in sets], edges


LAYOUTS = [
    "labelled_table", "table_of_two_columns", "table_under_years", "running_totals", "table_with_a_total",
    "table_with_units", "described_table", "table_without_labels", "table_without_a_header", "edge_list",
    "weighted_edges", "edges_with_times", "numbered_edges", "baskets", "baskets_of_one_size",
    "padded_baskets", "adjacency_list", "ids_beside_lists",
]  # fmt: skip


def make_case(seed):
    maker = Maker(np.random.default_rng(seed))
    layout = LAYOUTS[seed % len(LAYOUTS)]
    case = Case(layout, *getattr(maker, layout)(), maker.pick(",", ",", "\t", ";"))
    case.quoting = maker.pick(csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    padding = [""] * (len(case.rows[0]) - 1) * maker.pick(0, 1)
    if maker.rng.random() < 0.2:
        case.above = [["Figures for the spring of 2024", *padding], ["", *padding]]
    if maker.rng.random() < 0.2:
        case.below = [["", *padding], ["Source: our own records", *padding]]
    return case
