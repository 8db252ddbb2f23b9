"""Signs, their weights, and the choices that they speak for.

A sign has a name and a strength, which is usually true or false. Its weight is in points, and a point is a
factor of e in the odds, so evidence adds up. weights.csv has every weight; `benchmarks/fit_weights.py` fits
them, from the column `prior`.
"""

import csv
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from importlib import resources
from typing import Generic, TypeVar

from nfbench.formats.options import Given

Signs = dict[str, float]
Value = TypeVar("Value")
CLOSE = 2.5  # points; a runner-up within this gets a warning

_TABLE = resources.files(__package__).joinpath("weights.csv").read_text("utf-8")
WEIGHTS = {line["sign"]: float(line["weight"]) for line in csv.DictReader(_TABLE.splitlines())}


def points(signs: Signs) -> float:
    return float(sum(WEIGHTS[name] * strength for name, strength in signs.items()))


def added(*several: Signs) -> Signs:
    total: Counter[str] = Counter()
    for signs in several:
        total.update({name: float(strength) for name, strength in signs.items() if strength})
    return dict(total)


@dataclass(frozen=True, eq=False)
class Choice(Generic[Value]):
    """One answer to one question about a grid. The next question is asked of its `value`."""

    value: Value
    signs: Signs = field(default_factory=dict)
    taken: str = ""  # what it does, for a warning
    flags: dict[str, Given] = field(default_factory=dict)  # the options that ask for it
    note: str = ""  # for the line that says what was read

    @cached_property
    def points(self) -> float:
        return points(self.signs)


def ranked(choices: Iterable[Choice[Value]]) -> list[Choice[Value]]:
    return sorted(choices, key=lambda choice: -choice.points)
