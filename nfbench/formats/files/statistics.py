"""The files of SPSS, Stata and SAS. A coded answer is its number, and every kind of missing value a gap.

Each stores dates and times as numbers, which a column's display format explains. They are converted here,
since pyreadstat wraps a duration at 24 hours, and fails on one date that Python cannot hold.
"""

from __future__ import annotations

import codecs
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nfbench.errors import UsageError, option
from nfbench.formats.grid.base import Content
from nfbench.formats.objects.arrays import from_arrow
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.source import Source, check_size

_DAY = 86_400


class _Clock(NamedTuple):
    formats: str  # a pattern for their start
    kind: str  # date, moment, duration; or M and Q for months and quarters
    seconds: float = 1  # in a unit
    epoch: str = "1960-01-01"


_SPSS = [
    _Clock("DATETIME|YMDHMS", "moment", epoch="1582-10-14"),
    _Clock("[AEJS]?DATE|QYR|MOYR|WKYR", "date", epoch="1582-10-14"),
    _Clock("[DM]?TIME", "duration"),
]
_STATA = [
    _Clock("%-?t[cC][Hh][Hh]", "duration", 1e-3),
    _Clock("%-?t[cC]", "moment", 1e-3),
    _Clock("%-?t?d", "date", _DAY),
    _Clock("%-?tm", "M"),
    _Clock("%-?tq", "Q"),
]
_SAS = [
    _Clock("DATETIME|DATEAMPM|MDYAMPM|NLDATM|DT[A-Z]|([BE]|IS)8601D[NTXZ]", "moment"),
    _Clock(
        "DATE|DDMMYY|MMDDYY|YYMM|MMYY|YYMON|MONYY|YYQ|WEEKDAT|WORDDAT|JULIAN|NLDATE|([BE]|IS)8601DA",
        "date",
        _DAY,
    ),
    _Clock("TIME|HHMM|MMSS|TOD|NLTIM|([BE]|IS)8601T", "duration"),
]
# How each starts, its name, pyreadstat's function, and its formats of time.
_FORMATS = [
    (rb"\$FL[23]@", "SPSS", "read_sav", _SPSS),
    (rb"(?s).{0,200}SPSS PORT FILE.{200,460}SPSSPORT", "SPSS portable", "read_por", _SPSS),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", "read_dta", _STATA),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat", _SAS),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport", _SAS),
]
_MOST_SECONDS = 9e12  # that microseconds can count


def recognises(source: Source) -> bool:
    return any(re.match(one[0], source.data[:1000]) for one in _FORMATS)


def _as_times(numbers: np.ndarray, clock: _Clock) -> Any:
    """An Arrow array; None if some number is too large to be a time."""
    import pyarrow as pa

    from nfbench.formats.arrow_arrays import from_numpy, with_nulls
    from nfbench.formats.objects.arrow_text import period_text

    is_gap = np.isnan(numbers)
    seconds = np.where(is_gap, 0, numbers) * clock.seconds
    if abs(seconds).max(initial=0) > _MOST_SECONDS:
        return None
    if clock.kind in ("M", "Q"):
        since_1970 = seconds.astype(int) - (120 if clock.kind == "M" else 40)
        return with_nulls(
            pa.array([period_text(one, clock.kind) for one in since_1970.tolist()], pa.string()), is_gap
        )
    whole = np.floor(seconds)
    fraction = np.round((seconds - whole) * 1e6)
    if abs(seconds).max(initial=0) > 2**32:  # A double has no microseconds left.
        fraction = fraction.round(-1 if clock.seconds == 1 else -3)
    ticks = whole.astype(np.int64) * 10**6 + fraction.astype(np.int64)
    if clock.kind == "duration":
        is_time_of_day = ((ticks >= 0) & (ticks < _DAY * 10**6)).all()
        return with_nulls(from_numpy(ticks), is_gap).cast(
            pa.time64("us") if is_time_of_day else pa.duration("us")
        )
    ticks += np.datetime64(clock.epoch, "us").astype(np.int64)
    if clock.kind == "date" and not (ticks % (_DAY * 10**6)).any():
        return with_nulls(from_numpy((ticks // (_DAY * 10**6)).astype(np.int32)), is_gap).cast(pa.date32())
    return with_nulls(from_numpy(ticks), is_gap).cast(pa.timestamp("us"))


def _column(name: str, values: list, clock: _Clock | None, reading: Reading) -> Any:
    from nfbench.formats.arrow_arrays import from_list

    if clock and not any(isinstance(value, str) for value in values[:1]):
        if (times := _as_times(np.array(values, float), clock)) is not None:
            return times
        reading.warn(
            f"the column {name!r} has a number too large for a date or time, so it was read as numbers."
        )
    return from_list(values)


def _decoded(columns: dict[str, list], encoding: str, reading: Reading) -> dict[str, list]:
    """From Latin-1, which leaves each byte as it is. The library would know fewer names of encodings."""

    def decoded(value: Any) -> Any:
        return value.encode("latin-1").decode(encoding) if isinstance(value, str) else value

    try:
        return {decoded(name): list(map(decoded, values)) for name, values in columns.items()}
    except UnicodeDecodeError:
        raise reading.error(f"its text is not {encoding}; {option('encoding')} names another") from None


def _read_columns(path: Path, function: str, reading: Reading) -> tuple[dict[str, list], list[str]]:
    """And their formats."""
    import pyreadstat

    def read_as(**encoding: str) -> tuple[dict[str, list], list[str]]:
        read = getattr(pyreadstat, function)
        _, about = read(str(path), metadataonly=True, output_format="dict", **encoding)
        check_size(reading.name, 8 * max(0, about.number_rows or 0) * about.number_columns)
        columns, about = read(str(path), output_format="dict", disable_datetime_conversion=True, **encoding)
        return columns, [about.original_variable_types.get(name) or "" for name in columns]

    if (
        not (encoding := reading.options.encoding) or function == "read_por"
    ):  # That has its own table of letters.
        try:
            return read_as()
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if function == "read_por" or not (
                isinstance(error, UnicodeDecodeError) or "encoding" in str(error)
            ):
                raise
        reading.warn(
            f"its text is not UTF-8, and was read as Windows-1252; {option('encoding')} names another."
        )
        encoding = "windows-1252"
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise UsageError(f"{encoding!r} is no encoding; try utf-8 or windows-1252") from None
    columns, formats = read_as(encoding="ISO-8859-1")
    return _decoded(columns, encoding, reading), formats


def _read_arrow(source: Source, reading: Reading) -> Any:
    """The file as an Arrow table."""
    _, name, function, clocks = next(one for one in _FORMATS if re.match(one[0], source.data[:1000]))
    if find_spec("pyreadstat") is None:
        raise reading.error(
            f'{name} files need pyreadstat; install nfbench with its extra: pip install ".[stats]"'
        )
    import pyarrow as pa

    reading.facts["format"] = name
    with tempfile.TemporaryDirectory() as folder, parsed_by_library(f"{name} file", reading):
        (path := Path(folder, "data")).write_bytes(source.data)
        columns, formats = _read_columns(path, function, reading)
        own = (next((clock for clock in clocks if re.match(clock.formats, shown)), None) for shown in formats)
        return pa.table(
            {key: _column(key, columns[key], clock, reading) for key, clock in zip(columns, own, strict=True)}
        )


def read(source: Source, reading: Reading) -> Content:
    reading.marks_its_gaps = True
    return from_arrow(_read_arrow(source, reading), reading, labels_as_text=True)
