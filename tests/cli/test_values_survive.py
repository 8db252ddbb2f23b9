"""What is written is what was read: each value is equal, or is text that says the same, with a warning."""

import csv
import datetime as dt
import gzip
import io
import json
import re
import subprocess
import sys
import uuid
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from openpyxl.utils.escape import unescape

from nfbench import dropna
from nfbench.reporting.table_file import KINDS, write_table

RNG = np.random.default_rng(0)
WORDS = ["007", "a\r\nb", "_x000D_", "_x005F_x000D_", " é, ;\t", "#N/A", "a|b*"]
TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def counts(limit, size=12):
    """Of every order of magnitude."""
    return [int(RNG.choice([-1, 1]) * limit ** RNG.random()) for _ in range(size)] + [0, limit, -limit]


def columns():
    for kind in map(np.iinfo, "int8 uint8 int16 uint16 int32 uint32 int64 uint64".split()):
        yield pa.array(np.array([kind.min, kind.max, kind.max - 1, 7], kind.dtype))
    for kind in ("float16", "float32", "float64"):
        yield pa.array(
            np.array([*RNG.normal(size=9), 0.1 + 0.2, np.finfo(kind).max, np.finfo(kind).tiny, np.inf], kind)
        )
    yield pa.array(
        [Decimal(10**19 + 1), Decimal(10**19 + 2), Decimal("0.1"), Decimal("0.12345678901234567891")],
        pa.decimal256(50, 20),
    )
    yield pa.array([Decimal("19.99"), None], pa.decimal128(6, 2))
    yield pa.array([True, False, None])
    yield pa.nulls(2)
    yield from (pa.array([*WORDS, None], kind) for kind in (pa.string(), pa.large_string(), pa.string_view()))
    yield pa.array(WORDS).dictionary_encode()
    yield pa.compute.run_end_encode(pa.array([1, 1, 2]))
    yield pa.array(counts(2**31 - 1), pa.date32())
    yield pa.array([86_400_000 * day for day in counts(3_000_000)], pa.date64())
    for unit, ticks in TICKS.items():
        limit = min(2**62, 10**12 * ticks)
        yield pa.array(counts(limit), pa.timestamp(unit))
        yield pa.array(counts(2 * 10**9 * ticks), pa.timestamp(unit, "Asia/Kolkata"))
        yield pa.array(counts(limit), pa.duration(unit))
        kind = pa.time32(unit) if ticks < 10**6 else pa.time64(unit)
        yield pa.array([abs(one) for one in counts(86_400 * ticks - 1)], kind)
    yield from (
        pa.array([b"\xff\x00", b"ab"], kind)
        for kind in (pa.binary(), pa.large_binary(), pa.binary(2), pa.binary_view())
    )
    yield pa.array([uuid.UUID(int=5).bytes], pa.uuid())
    yield pa.array([(1, 2, 3)], pa.month_day_nano_interval())
    yield from (pa.array([[1, 2], None], kind(pa.int8())) for kind in (pa.list_, pa.large_list, pa.list_view))
    yield pa.array([[1.5, 2]], pa.list_(pa.float64(), 2))
    yield pa.array([{"a": 1, "b": "x"}])
    yield pa.array([[("k", 1)]], pa.map_(pa.string(), pa.int8()))
    yield pa.UnionArray.from_sparse(pa.array([0, 1], pa.int8()), [pa.array([1, 2]), pa.array(["a", "b"])])


def nanoseconds(value):
    """Of a date, time or duration, or of its text. Python's own types reach neither far nor fine enough."""
    if isinstance(value, dt.timedelta):
        return value // dt.timedelta(microseconds=1) * 1000
    form = r"(?:(-?\d+-\d\d-\d\d)|(-?\d+) days)?[ T+]*(?:(\d\d):(\d\d):([\d.]+))?(?:Z|([-+]\d\d)(\d\d))?"
    date, days, *clock, zone, minutes = re.fullmatch(form, str(value)).groups()
    seconds = sum(Decimal(part or 0) * unit for part, unit in zip(clock, (3600, 60, 1), strict=True))
    days = int(np.datetime64(date, "D").astype(int)) if date else int(days or 0)
    return (86_400 * days - 3600 * int(zone or 0) - 60 * int(minutes or 0)) * 10**9 + int(seconds * 10**9)


def says_the_same(scalar, back):
    kind = scalar.type
    if not scalar.is_valid:
        return back in (None, "")
    if pa.types.is_temporal(kind) and not pa.types.is_interval(kind):
        tick = 86_400 * 10**9 if kind == pa.date32() else 10**9 // TICKS[getattr(kind, "unit", "ms")]
        is_local_mean_time = getattr(kind, "tz", None) and scalar.value * tick < -2 * 10**18
        return abs(nanoseconds(back) - scalar.value * tick) <= 60 * 10**9 * bool(is_local_mean_time)
    value = scalar.as_py()
    if isinstance(value, bool):
        return str(back).lower() == str(value).lower()
    if pa.types.is_floating(kind):
        return kind.to_pandas_dtype()(back) == value
    if isinstance(value, int | Decimal):
        return Decimal(str(back)) == value
    return back in (value.hex(), value.decode("latin-1")) if isinstance(value, bytes) else back == str(value)


@pytest.mark.parametrize("column", list(columns()), ids=lambda column: str(column.type))
@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".parquet", ".md"])
def test_every_arrow_type_through_every_output(column, ending, tmp_path, caplog):
    path, table = tmp_path / f"out{ending}", pa.table({"k": range(len(column)), "v": column})
    write_table([table.column_names], [table], path, KINDS[ending], "Kept")
    is_plain = (
        pa.types.is_primitive(column.type) or pa.types.is_decimal(column.type) or "string" in str(column.type)
    )
    is_text = "string" in str(column.type) and not pa.types.is_nested(column.type)
    if ending == ".parquet":
        if not pa.types.is_large_string((stored := pq.read_table(path)["v"]).type):
            assert stored.cast(column.type).combine_chunks().equals(column) and not caplog.text
            return
        found = stored.to_pylist()
    elif ending == ".xlsx":
        found = [row[1] for row in openpyxl.load_workbook(path).active.values][1:]
        found = [unescape(one) if isinstance(one, str) else one for one in found]
        assert is_text or bool(caplog.text) == any(isinstance(one, str) for one in found)
    elif ending == ".md":
        cells = [line.split(" | ")[1].removesuffix("|").strip() for line in path.read_text().splitlines()[2:]]
        found = [re.sub(r"\\(.)", r"\1", cell) for cell in cells]
        if is_text:  # Markdown has neither line breaks nor outer spaces in a cell.
            assert [found[k] for k in (0, 2, 6)] == [WORDS[k] for k in (0, 2, 6)] and r"a\|b\*" in cells
            return
    else:
        rows = csv.reader(
            io.StringIO(path.read_bytes().decode(), ""), delimiter="," if ending == ".csv" else "\t"
        )
        found = [row[1] for row in rows][1:]
        assert is_plain or caplog.text or column.null_count == len(column) or "run_end" in str(column.type)
    assert [
        (one, back) for one, back in zip(column, found, strict=True) if not says_the_same(one, back)
    ] == []


def kept(nfbench, source, output, *flags):
    return nfbench("dropna", source, "--max-missing", 1, "-o", output, *flags)


def test_sparks_far_timestamps_and_its_schema(nfbench, tmp_path):
    ends = pa.array([dt.datetime(9999, 12, 31), dt.datetime(1, 1, 1), dt.datetime(2020, 1, 1)])
    schema = json.dumps({"fields": [{"name": "end"}, {"name": "note"}]})
    table = pa.table(
        {"end": ends, "note": [None, None, "x"]},
        metadata={"org.apache.spark.sql.parquet.row.metadata": schema, "by": "me"},
    )
    pq.write_table(table, tmp_path / "in.parquet", use_deprecated_int96_timestamps=True)
    nfbench("dropna", tmp_path / "in.parquet", "-o", tmp_path / "out.parquet")
    back = pq.read_table(tmp_path / "out.parquet")
    assert back["end"].to_pylist() == ends.to_pylist() and back.schema.metadata == {b"by": b"me"}


def test_periods_with_and_without_pandas_loaded(nfbench, tmp_path):
    frame = pd.DataFrame(
        {freq: pd.period_range("2020-01-01", periods=3, freq=freq) for freq in ("M", "Q-MAR", "Y", "D")}
    )
    frame["range"] = pd.interval_range(0, 3)
    frame.to_parquet(tmp_path / "in.parquet")
    for ending in ("csv", "parquet"):
        subprocess.run(
            [sys.executable, "-m", "nfbench", "dropna", "in.parquet", "-o", f"out.{ending}"],
            cwd=tmp_path,
            check=True,
        )
    kept(nfbench, tmp_path / "in.parquet", tmp_path / "out.xlsx")
    assert pd.read_parquet(tmp_path / "out.parquet").equals(frame)
    for back in (
        pd.read_csv(tmp_path / "out.csv", dtype=str),
        pd.read_excel(tmp_path / "out.xlsx", dtype=str),
    ):
        assert back.equals(frame.astype(str))


def test_from_text(nfbench, tmp_path):
    lines = [
        "id,a,a,note",
        '12345678901234567890,0.30000000000000004,1234567890123456789.5,"x\r\ny"',
        "12345678901234567891,1.5,2,z",
    ]
    (source := tmp_path / "in.csv").write_bytes("\n".join([*lines, ""]).encode())
    expected = ["12345678901234567890", 0.30000000000000004, "1234567890123456789.5", "x\r\ny"]
    assert "numbered, as in 'a.1'" in kept(nfbench, source, tmp_path / "out.parquet").stderr
    assert pd.read_parquet(tmp_path / "out.parquet").iloc[0].tolist() == expected
    kept(nfbench, source, tmp_path / "out.xlsx")
    assert list(list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)[1]) == expected
    kept(nfbench, source, tmp_path / "out.csv.gz")
    packed = (tmp_path / "out.csv.gz").read_bytes()
    assert gzip.decompress(packed) == source.read_bytes() and packed[10:18] == b"out.csv\0"
    kept(nfbench, source, tmp_path / "out.md")
    assert "| 12345678901234567891 | 1.5 " in (tmp_path / "out.md").read_text()
    assert "Whatever its name says" in kept(nfbench, source, tmp_path / "out.xml").stderr


def test_a_workbooks_escapes_are_read(tmp_path):
    """As Excel writes them: in shared texts."""
    pd.DataFrame({"a": ["one", "two"], "b": [1, 2]}).to_excel(
        buffer := io.BytesIO(), index=False, engine="xlsxwriter"
    )
    with zipfile.ZipFile(buffer) as source, zipfile.ZipFile(tmp_path / "in.xlsx", "w") as target:
        for name in source.namelist():
            content = (
                source.read(name).replace(b">one<", b">x_x000D_\ny<").replace(b">two<", b">_x005F_x000D_<")
            )
            target.writestr(name, content)
    assert dropna(tmp_path / "in.xlsx")["a"].to_pylist() == ["x\r\ny", "_x000D_"]


def test_spss_durations_and_far_dates(nfbench, tmp_path):
    frame = pd.DataFrame(
        {
            "took": [100_000.0, 5],
            "at": [3600.0, 7200],
            "day": [86_400.0 * 160_000, 86_400.0 * 4e6],
            "odd": [1e30, 0],
        }
    )
    formats = {"took": "TIME8", "at": "TIME8", "day": "DATE11", "odd": "DATETIME20"}
    pyreadstat.write_sav(frame, tmp_path / "in.sav", variable_format=formats)
    assert "too large for a date" in kept(nfbench, tmp_path / "in.sav", tmp_path / "out.csv").stderr
    back = pd.read_csv(tmp_path / "out.csv", dtype=str)
    assert pd.Timedelta(back.took[0]).total_seconds() == 100_000 and back["at"][0] == "01:00:00"
    assert back.day.tolist() == [str(np.datetime64("1582-10-14") + days) for days in (160_000, 4_000_000)]


@pytest.mark.parametrize("kind", ["sav", "por", "dta", "xport"])
def test_dates_and_times_are_pyreadstats_own(kind, tmp_path):
    moments = [dt.datetime(2020, 2, 29, 13, 14, 15, 250_000), dt.datetime(1950, 1, 1, 1)]
    frame = pd.DataFrame(
        {
            "D": [one.date() for one in moments],
            "M": moments,
            "T": [one.time() for one in moments],
            "X": [1.5, 2],
        }
    )
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "in")
    assert dropna(tmp_path / "in").to_pydict() == frame.to_dict("list")


def test_a_transport_file_in_another_encoding(tmp_path, caplog):
    pyreadstat.write_xport(
        pd.DataFrame({"name": ["cafX", "tea"], "n": [1.0, 2]}), path := tmp_path / "in.xpt"
    )
    path.write_bytes(path.read_bytes().replace(b"cafX", b"caf\xe9"))
    assert dropna(path, encoding="latin-1")["name"][0].as_py() == "café" and "WARNING" not in caplog.text
    assert dropna(path)["name"][0].as_py() == "café" and "Windows-1252" in caplog.text
