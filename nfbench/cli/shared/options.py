"""Options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_type_hints

import click

from nfbench.errors import UsageError, log
from nfbench.formats.options import INPUT_FORMATS, Options, ReadOptions
from nfbench.reporting.figures import plot_format
from nfbench.reporting.table import FORMATS
from nfbench.runtime.files import check_writable

Decorator = Callable[[Callable], Callable]

_FORMAT_OF_SUFFIX = {
    ".csv": "csv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".xlsx": "xlsx",
}
_BINARY_SUFFIXES = """.xlsx .xlsm .xls .ods .docx .pdf .png .svg .parquet .feather .npy .npz .mat .h5 .h5ad
    .pkl .zip .gz .bz2 .xz""".split()
_OTHER_SUFFIXES = """.tsv .htm .xhtml .xml .yaml .yml .toml .markdown .latex .rst .rtf .doc .odt .pptx .pq
    .arrow .mtx .sav .dta .rds .pickle .hdf5 .sqlite .db .jpg .jpeg .eps .tar .tgz .zst""".split()


class Number(click.ParamType):
    """A range that also refuses NaN, which passes every comparison that FloatRange makes."""

    name = "number"

    def __init__(self, least: float | None = None, most: float | None = None, **openness: bool) -> None:
        self._range = click.FloatRange(least, most, **openness)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = self._range.convert(click.FLOAT.convert(value, param, ctx), param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


class Count(click.ParamType):
    """A whole number. Only one that is out of range hears of the range, which would clutter --help."""

    name = "integer"

    def __init__(self, least: int = 1, most: int = 2**31 - 1) -> None:
        self.least, self.most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        number = click.INT.convert(value, param, ctx)
        if not self.least <= number <= self.most:
            self.fail(f"{number} is not in the range {self.least} to {self.most:,}.", param, ctx)
        return number


POSITIVE = Number(0, min_open=True)


def combine(*decorators: Decorator) -> Decorator:
    def apply(function: Callable) -> Callable:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def take_reading(arguments: Options) -> Options:
    """Remove the values of `read_options` from a command's arguments, and return them."""
    return {name: arguments.pop(name) for name in (*get_type_hints(ReadOptions), "data_dir", "mirror")}


def _writable(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path is None or str(path) == "-":
        return None
    check_writable(path)
    return path


def output_file(*names: str, help: str) -> Decorator:
    """A file to write, checked before any work starts."""
    return click.option(*names, type=Path, metavar="FILE", callback=_writable, is_eager=True, help=help)


def plot_option(purpose: str) -> Decorator:
    def check(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
        if path:
            plot_format(path)
        return _writable(context, parameter, path)

    return click.option(
        "--plot", type=Path, metavar="FILE", callback=check, help=f"{purpose} (PNG, PDF or SVG)."
    )


def warn_of_ending(path: Path, held: str) -> None:
    """For a file that does not get the format of its ending, if that names one."""
    if path.suffix.lower() in (*_FORMAT_OF_SUFFIX, *_BINARY_SUFFIXES, *_OTHER_SUFFIXES):
        log.warning("Whatever its name says, %s will be %s.", path, held)


def format_option(formats: tuple[str, ...] = FORMATS, follows_output: bool = True) -> Decorator:
    def choose(context: click.Context, parameter: click.Parameter, chosen: str | None) -> str:
        path = context.params.get("output") if follows_output else None
        suffix = path.suffix.lower() if isinstance(path, Path) else ""
        implied = _FORMAT_OF_SUFFIX.get(suffix)
        falls_back = not chosen and implied not in formats
        chosen = chosen or (implied if implied in formats else "text")
        endings = ", ".join(ending for ending, name in _FORMAT_OF_SUFFIX.items() if name in formats)
        if suffix in _BINARY_SUFFIXES and chosen != implied:
            raise UsageError(
                f"{path} would hold {chosen}, not what its name says; end it in .txt or one of {endings}"
            )
        if chosen == "xlsx" and not suffix:
            raise UsageError("a workbook needs a file; name one with --output")
        if falls_back and isinstance(path, Path):
            warn_of_ending(path, f"plain text, as this command writes only that or {endings}")
        return chosen

    default = "text, or what --output's ending implies" if follows_output else "text"
    choices = click.Choice(formats, case_sensitive=False)
    return click.option(
        "--format", "output_format", type=choices, callback=choose, help=f"[default: {default}]"
    )


def output_options(formats: tuple[str, ...] = FORMATS) -> Decorator:
    return combine(
        format_option(formats), output_file("--output", "-o", help="Write here, not to standard output.")
    )


def _all_cores(context: click.Context, parameter: click.Parameter, jobs: int | None) -> int:
    from nfbench.runtime.threads import usable_cores

    return jobs or usable_cores()


jobs_option = click.option(
    "--jobs", "-j", type=Count(1, 1024), callback=_all_cores, help="Cores to use.  [default: all]"
)
seed_option = click.option("--seed", type=Count(0, 2**63 - 1), default=0, help="Fixes every random choice.")
side_options = combine(
    click.option("--min-rows", type=Count(), default=1, help="At least this many rows."),
    click.option("--min-cols", type=Count(), default=1, help="At least this many columns."),
)
size_options = combine(
    side_options,
    click.option("--max-rows", type=Count(), help="At most this many rows."),
    click.option("--max-cols", type=Count(), help="At most this many columns."),
)
constraint_options = combine(
    size_options,
    click.option(
        "--keep-row", "keep_rows", multiple=True, metavar="LABEL", help="Must be in it. Repeatable."
    ),
    click.option(
        "--keep-col", "keep_cols", multiple=True, metavar="LABEL", help="Must be in it. Repeatable."
    ),
)
data_dir_option = click.option(
    "--data-dir", type=Path, metavar="DIR", help="Where downloads are kept.  [env: NFBENCH_DATA_DIR]"
)
data_options = combine(
    data_dir_option,
    click.option("--mirror", metavar="URL", help="Download from this folder only.  [env: NFBENCH_MIRROR]"),
)
source_argument = click.argument("source", metavar="FILE|NAME")
table_options = combine(
    click.option("--encoding", metavar="NAME", help="Input: such as utf-8 or windows-1250."),
    click.option("--separator", metavar="TEXT", help="Input: such as ; or ::, or tab or space."),
    click.option("--decimal", type=click.Choice([".", ","]), help="Input: the decimal mark."),
    click.option("--comments", metavar="CHARS", help="Input: what starts a comment.  [default: #%]"),
    click.option("--skip-lines", type=Count(0), metavar="N", help="Input: title lines to skip."),
    click.option(
        "--skip-footer", type=Count(0), metavar="N", help="Input: last lines of notes or totals to skip."
    ),
    click.option("--header/--no-header", default=None, help="Input: whether the columns have names."),
    click.option("--header-rows", type=Count(0), metavar="N", help="Input: how many rows the header has."),
    click.option("--counts/--no-counts", default=None, help="Input: whether a line of counts comes first."),
    click.option(
        "--values", metavar="COLUMNS", help="Input: the columns of data, as in 2,'LFQ*',Jan..Dec,7.."
    ),
    click.option("--skip-columns", metavar="COLUMNS", help="Input: columns that are not data."),
    click.option("--row-labels/--no-row-labels", default=None, help="Input: whether the rows have names."),
    click.option("--na", multiple=True, metavar="TEXT", help="Input: also marks a missing cell. Repeatable."),
    click.option("--sheet", metavar="NAME", help="Input: the sheet of a workbook."),
    click.option("--member", metavar="NAME", help="Input: the file to read in an archive."),
)
read_options = combine(
    click.option("--input-format", type=click.Choice(INPUT_FORMATS), help="Input: what the file is."),
    table_options,
    click.option("--columns", metavar="A,B", help="Input: an edge list's two columns, by name or from 1."),
    click.option("--weight-column", metavar="C", help="Input: an edge list's weights; 0 means no edge."),
    click.option("--split", metavar="TEXT", help="Input: what separates several members in one cell."),
    click.option("--threshold", type=Number(), metavar="X", help="Input: the least entry that is an edge."),
    click.option("--unordered", is_flag=True, help="Input: an edge's ends come in either order."),
    click.option("--variable", metavar="NAME", help="Input: the matrix in a .mat, .npz or HDF5 file."),
    click.option(
        "--adjacency", type=click.Choice(["full", "lower"]), default="full", help="Input: of a DIMACS graph."
    ),
    data_options,
)
