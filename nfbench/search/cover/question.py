"""Which cover is sought. The search, the answer and `verify` all read this one value."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real

from nfbench.errors import UsageError, check_count, option, unknown

AIMS = ("blocks", "assignments")
_MOST_COST = 1e9  # Beyond this, a member's cost of 1 would be lost to rounding.


def _check_cost(name: str, value: object, may_be_zero: bool) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= _MOST_COST and (value or may_be_zero)):  # type: ignore[operator]
        least = "from 0" if may_be_zero else "above 0, and"
        raise UsageError(f"{option(name)} is a number {least} up to {_MOST_COST:g}; not {value!r}")


@dataclass(frozen=True)
class Question:
    """With nothing set, the smallest complete cover."""

    blocks: int | None = None  # at most
    coverage: float | None = None
    allow_added: bool = False
    minimize: str = "blocks"
    block_cost: float = 1
    exception_cost: float | None = None
    max_per_row: int | None = None

    @classmethod
    def of(
        cls,
        blocks: int | str | None = None,
        coverage: float | None = None,
        allow_added: bool = False,
        minimize: str | None = None,
        block_cost: float = 1,
        exception_cost: float | None = None,
        max_per_row: int | None = None,
        has_start: bool = False,
    ) -> "Question":
        """From the user's arguments. A cost for exceptions implies that the cost is to be least."""
        if has_start and allow_added and blocks is None:  # Something must say what an added cell is worth.
            blocks = "auto"
        if isinstance(blocks, str) and blocks == "auto":
            blocks, exception_cost = None, 1 if exception_cost is None else exception_cost
        count = None if blocks is None else check_count("blocks", blocks)
        aim = minimize or ("blocks" if exception_cost is None else "assignments")
        return cls(count, coverage, bool(allow_added), aim, block_cost, exception_cost, max_per_row)

    def __post_init__(self) -> None:
        share, has_price = self.coverage, self.exception_cost is not None
        if share is not None and (
            isinstance(share, bool) or not isinstance(share, Real) or not 0 < share <= 1
        ):
            raise UsageError(
                f"{option('coverage')} is a share above 0 and at most 1, such as 0.95; not {share!r}"
            )
        if self.minimize not in AIMS:
            raise unknown("aim to minimize", str(self.minimize), AIMS)
        _check_cost("block_cost", self.block_cost, may_be_zero=True)
        if has_price:
            _check_cost("exception_cost", self.exception_cost, may_be_zero=False)
        if self.max_per_row is not None:
            check_count("max_per_row", self.max_per_row)
        priced = f"{option('exception_cost')} (or {option('blocks', 'auto')})"
        if self.blocks and share:
            raise UsageError(f"{option('blocks')} and {option('coverage')} do not go together")
        if has_price and (share or not self.seeks_cost):
            other = option("coverage") if share else option("minimize", "blocks")
            raise UsageError(f"{priced} lets the cost choose what is covered, and does not go with {other}")
        if self.blocks and self.seeks_cost and not has_price:
            raise UsageError(
                f"so few blocks may leave edges out; say what each costs, with {option('exception_cost')}"
            )
        if self.allow_added and not (self.blocks or has_price):
            ways = f"pass {option('blocks')} or {priced}"
            raise UsageError(f"{option('allow_added', True)} needs a number of blocks, or a cost; {ways}")

    @property
    def seeks_cost(self) -> bool:
        return self.minimize == "assignments"

    @property
    def seeks_fewest_errors(self) -> bool:
        return self.blocks is not None and not self.seeks_cost

    @property
    def seeks_fewest_for_all(self) -> bool:
        """Whether this is the default question."""
        return self.must_cover and not (self.seeks_cost or self.coverage or self.max_per_row)

    @property
    def must_cover(self) -> bool:
        """Whether the edges to cover are given, and not left to the search."""
        return self.blocks is None and self.exception_cost is None

    def wanted_edges(self, edges: int) -> int:
        """By the share as it was written: 0.07 × 100 is above 7 in floating point."""
        return math.ceil(Fraction(str(self.coverage or 1)) * edges)

    def may_stay(self, edges: int) -> int:
        """So many edges can be left uncovered for nothing."""
        return edges - self.wanted_edges(edges)

    def cost(self, blocks: int, assignments: int, exceptions: int) -> float:
        """Exceptions count only where they have a price. A whole number stays one."""
        prices = Fraction(str(self.block_cost)), Fraction(str(self.exception_cost or 0))
        total = prices[0] * blocks + assignments + prices[1] * exceptions
        return int(total) if total.denominator == 1 else float(total)
