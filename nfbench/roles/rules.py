"""Describing a role's rows by their attributes.

A *condition* is one attribute's value, and a *rule* is one or two conditions. Each block gets the rule with
the best F1 score, if that is good and chance would hardly give it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from nfbench.datasets.inputs import Input
from nfbench.errors import excerpt, log
from nfbench.formats.grid.frame import as_text
from nfbench.formats.reading import Reading, counted
from nfbench.formats.saved_cover import SpeltLabels
from nfbench.formats.tables import read_table
from nfbench.graph import Label
from nfbench.search.cover.blocks import pattern

_LEAST_SHARE, _LEAST_SCORE = 0.5, 0.6  # of precision and of recall; of F1
_SECOND_CONDITION = 0.02  # what it must add to F1, as a simpler rule is easier to approve
_CHANCE = 0.05  # that any rule would fit a random block as well
_DISTINCT_KEYS, _MATCHED_KEYS = 0.5, 0.1  # the least shares for the column that names the rows


@dataclass(frozen=True)
class Rule:
    """Of the rows that meet ``where``, ``precision`` are in the block. Of the block's, ``recall`` meet it."""

    where: dict[str, str]
    precision: float
    recall: float

    def __str__(self) -> str:
        return " and ".join(f"{attribute} = {value}" for attribute, value in self.where.items())


@dataclass(frozen=True)
class Attributes:
    names: list[str]
    values: list[list[str] | None]  # for each of the graph's rows; None if it has no line
    spare_lines: int  # that name no row

    @property
    def rows_without(self) -> int:
        return self.values.count(None)


def _key_column(columns: list[Sequence[str]], labels: Sequence[Label]) -> tuple[int, list[int | None]]:
    """The one that names most rows, and the row of each line. Case counts only where it tells rows apart."""
    exact, folded = SpeltLabels(labels), SpeltLabels(labels, lambda label: label.strip().casefold())
    may_fold = len(folded.position_of) == len(exact.position_of)

    def rows_named(column: Sequence[str]) -> list[int | None]:
        distinct = dict.fromkeys(column)
        if len(distinct) < _DISTINCT_KEYS * len(column):
            return []
        row_of = {
            key: folded.find(key.strip().casefold()) if may_fold else exact.find(key) for key in distinct
        }
        return [row_of[key] for key in column]

    return max(enumerate(map(rows_named, columns)), key=lambda one: len(set(one[1]) - {None}))


def load_attributes(source: Input, labels: Sequence[Label]) -> Attributes:
    """Every value is text, and only a blank is none."""
    reading = Reading("the attributes")
    table = read_table(source, reading, usual_na=False)
    grid, body = table.grid, table.layout.body
    lines = [(row.cells + [""] * body.width)[: body.width] for row in grid.body_rows(body)]
    names = [str(name) for name in grid.column_labels(body)] if body.header else []
    names = [name or f"column {k + 1}" for k, name in enumerate(names or [""] * body.width)]
    columns: list[Sequence[str]] = list(zip(*lines, strict=True)) or [()] * body.width
    index = grid.row_names(body) or (range(len(lines)) if grid.is_typed else ())
    key, rows = _key_column([*columns, list(map(as_text, index))], labels)
    if len(set(rows) - {None}) <= _MATCHED_KEYS * min(len(labels), len(lines)):
        example = f", such as {excerpt(str(labels[0]))}" if len(labels) else ""
        raise reading.error(f"expected a column that names the table's rows{example}, and none does")
    described = [k for k in range(body.width) if k != key]
    if not described:
        raise reading.error("it names the rows, but has no other column to describe them")
    values: list[list[str] | None] = [None] * len(labels)
    repeated = []
    for row, line in zip(rows, lines, strict=True):
        own = [line[k] for k in described]
        if row is not None and values[row] is None:
            values[row] = own
        elif row is not None and values[row] != own:
            repeated.append(excerpt(str(labels[row])))
    if repeated:
        rows_said = f"{counted(len(set(repeated)), 'row')}, such as {repeated[0]}"
        reading.warn(f"there are different lines for {rows_said}; the first of each was taken.")
    names = [name if names.index(name) == k else f"{name} (column {k + 1})" for k, name in enumerate(names)]
    attributes = Attributes([names[k] for k in described], values, rows.count(None))
    by = f"column {names[key]!r}" if key < body.width else "its index"
    log.info(
        "Read %s: %s, matched to the rows by %s.", reading.name, counted(len(described), "attribute"), by
    )
    return attributes


def _conditions(attributes: Attributes) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each row's condition for each attribute, by its number in the list. A blank is number 0."""
    number_of: dict[tuple[str, str], int] = {("", ""): 0}
    codes = np.zeros((len(attributes.values), len(attributes.names)), np.int32)
    for i, values in enumerate(attributes.values):
        if values:
            pairs = zip(attributes.names, values, strict=True)
            codes[i] = [number_of.setdefault(pair, len(number_of)) if pair[1] else 0 for pair in pairs]
    return codes, list(number_of)


def rules_for(members: sparse.csr_array, attributes: Attributes) -> list[Rule | None]:
    """`members` is blocks × rows. Rows without attributes count on neither side."""
    from scipy.stats import hypergeom

    codes, conditions = _conditions(attributes)
    codes[np.bincount(codes.ravel())[codes] < 2] = 0  # A name or an address describes no group.
    rows, columns = np.nonzero(codes)
    meets = pattern(rows, codes[rows, columns], (len(codes), len(conditions))).astype(np.int32)
    column_of = np.zeros(len(conditions), int)
    column_of[codes[rows, columns]] = columns
    is_described = np.array([values is not None for values in attributes.values], bool)
    sizes, hits = members.astype(np.int32) @ is_described, sparse.csr_array(members.astype(np.int32) @ meets)
    # A pair can hold no more of a block than either of its conditions.
    hits.data *= hits.data >= np.repeat(np.maximum(2, _LEAST_SHARE * sizes), np.diff(hits.indptr))
    hits.eliminate_zeros()
    together = sparse.csr_array(meets.T @ meets)
    possible_rules = np.count_nonzero(sparse.triu(together).data > 1)
    rules: list[Rule | None] = [None] * len(sizes)
    for k in np.flatnonzero(np.diff(hits.indptr)):
        common = np.sort(hits.indices[hits.indptr[k] : hits.indptr[k + 1]])
        common = common[np.argsort(column_of[common], kind="stable")]
        met = (
            codes[np.ix_(members.indices[members.indptr[k] : members.indptr[k + 1]], column_of[common])]
            == common
        )
        inside, everywhere = met.T.astype(float) @ met, together[common][:, common].toarray()
        score = 2 * inside / (sizes[k] + everywhere)
        is_good = (score >= _LEAST_SCORE) & (inside >= _LEAST_SHARE * np.maximum(sizes[k], everywhere))
        merit = np.where(is_good, score - _SECOND_CONDITION * ~np.eye(len(common), dtype=bool), 0)
        best = np.unravel_index(merit.argmax(), merit.shape)
        if is_good[best]:
            chance = hypergeom.sf(inside[best] - 1, is_described.sum(), everywhere[best], sizes[k])
            if chance * possible_rules < _CHANCE:
                where = dict(conditions[common[place]] for place in best)
                rules[k] = Rule(where, float(inside[best] / everywhere[best]), float(inside[best] / sizes[k]))
    return rules
