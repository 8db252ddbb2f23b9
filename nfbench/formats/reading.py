"""The account of how an input was read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from nfbench import limits
from nfbench.errors import InputError, current_spelling, file_error, log, option
from nfbench.formats.options import Given, ReadOptions

JsonObject = dict[str, Any]


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "cell"), counted(1200, "cell")
    ('1 cell', '1200 cells')
    """
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def as_ranges(numbers: list[int]) -> str:
    """
    >>> as_ranges([1, 2, 3, 7])
    '1–3, 7'
    """
    runs = [[k for _, k in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def spelt_options(options: dict[str, Given]) -> str:
    between = " " if current_spelling() == "command line" else ", "
    return between.join(
        option(name, one)
        for name, value in options.items()
        for one in (value if isinstance(value, tuple) else [value])
    )


@dataclass
class Reading:
    """One attempt to read an input: what was asked for, and what has been found out."""

    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    with_values: bool = False  # False: only where the entries are matters
    taken_as: str = "a matrix"
    details: str = ""  # such as the columns used
    side_names: tuple[str, str] = ("", "")  # the input's own words for a row and a column
    facts: JsonObject = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    size: dict[str, int] = field(default_factory=dict)
    # A cell that holds nothing is "zero", "missing", "either" by the format, or "zero by need" of a method.
    # "unknown" is "either" for a graph, whose `unknown_cells` are then kept apart.
    absent: str = "zero"
    wants_gaps: bool = False  # True: any cell is a value or a gap, and a row may end early
    marks_its_gaps: bool = False  # True where NA and None among text are answers, as in SPSS
    short_lines: list[int] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    is_explained: bool = False  # True: fill in `explanation`, for `info`
    explanation: JsonObject = field(default_factory=dict)

    @property
    def keeps_zeros(self) -> bool:
        """Whether a zero differs from a cell that holds nothing."""
        return self.options.keeps_zeros or self.absent == "missing"

    def know(self, **settled: Any) -> None:
        """Fix the options that the format leaves no doubt about."""
        self.options = replace(self.options, **settled)

    def presume(self, **likely: Any) -> None:
        """The same, unless the user has set them."""
        self.know(**{key: value for key, value in likely.items() if getattr(self.options, key) is None})

    def warn(self, message: str) -> None:
        """Say which of two readings was taken, or what was left out."""
        if message not in self.warnings:
            self.warnings.append(message)
            log.warning("%s: %s", self.name, message)

    def note(self, detail: str, is_first: bool = False) -> None:
        """Add something that is beyond doubt to the line that says what was read."""
        if detail not in self.details:
            self.details = "; ".join(
                filter(None, (detail, self.details) if is_first else (self.details, detail))
            )

    def doubt(self, taken: str, **other: Given) -> None:
        """A guess was close. `other` has the options for the reading that lost."""
        self.doubts.append(f"{taken}; for the other reading, pass {spelt_options(other)}")

    @contextmanager
    def raising_doubts(self) -> Iterator[None]:
        """They make one warning. If reading fails, they may be why."""
        try:
            yield
        finally:
            if self.doubts:
                first, *others = dict.fromkeys(self.doubts)
                self.warn(". Also ".join([first, *others]) + ".")
                self.doubts = []

    def error(self, cause: str, line: int | None = None) -> InputError:
        return file_error(self.name, cause, line)

    def check_size(self, rows: int, cols: int, entries: int = 0, line: int | None = None) -> None:
        if problem := limits.size_problem(rows, cols, entries):
            raise self.error(problem, line)

    def announce(self, shape: tuple[int, int], edges: int, noun: str = "edge") -> None:
        self.size = {"rows": shape[0], "cols": shape[1], "edges": edges}
        how = f"{self.taken_as} ({self.details})" if self.details else self.taken_as
        log.info("Read %s as %s: %d × %d, %s.", self.name, how, *shape, counted(edges, noun))

    def for_json(self) -> JsonObject:
        """The keys that every command adds to its answer."""
        return {"input": self.size, "read_as": self.taken_as, "warnings": self.warnings}
