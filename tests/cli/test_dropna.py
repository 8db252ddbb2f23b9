import datetime
import gzip

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

from nfbench import InputError, dropna

LINES = [
    ['"id"', "price", "note", "day", "rare"],
    ["007", "1,50", '"=1+1; ""x"""', "2024-01-31", "NA"],
    ["008", "0", " Zoë ", "2024-02-01", ""],
    ["009", "n/a", "none", "", "3"],
    ["010", "2,25", '"two\nlines"', "2024-02-03", "NA"],
]
TEXT = "".join(";".join(line) + "\n" for line in LINES)
CLEAN = "".join(";".join(LINES[i][:4]) + "\n" for i in (0, 1, 2, 4))
SAVINGS = {
    "plain": str.encode,
    "byte-order mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "a title": lambda text: f"# Exported today\nPrices\n\n{text}".encode(),
}


def mixed_frame():
    columns = {
        "code": ["007", "=1+1", "x", "y"],
        "count": pd.array([0, 2, None, 4], "Int64"),
        "day": pd.to_datetime(["2024-01-31", "2024-02-01", None, "2024-02-03"]),
        "kind": pd.Categorical(["a", "b", "a", "b"]),
        "rare": [np.nan, np.nan, 1.5, np.nan],
    }
    return pd.DataFrame(columns, index=pd.Index(list("pqrs"), name="key"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(TEXT, "utf-8")
    return tmp_path


@pytest.mark.parametrize("way", SAVINGS)
def test_each_cell_stays_as_it_was_written(way, nfbench, folder):
    (folder / "in.csv").write_bytes(SAVINGS[way](TEXT))
    best = nfbench.json("dropna", "in.csv", "--output", "out.csv")
    assert (folder / "out.csv").read_bytes() == SAVINGS[way](CLEAN)
    assert (best["rows"], best["cols"], best["optimal"]) == ([0, 1, 3], ["id", "price", "note", "day"], True)
    assert best["gaps"] == {"NA": 2, "blank": 2, "n/a": 1} and best["input"] == {
        "rows": 4,
        "cols": 5,
        "edges": 15,
    }


def test_it_says_what_was_kept_and_what_else_would_have_been(nfbench):
    result = nfbench("dropna", "in.csv", "--tradeoff", "--row-labels", "--plot", "gaps.png")
    assert "Kept 3 × 3 = 9 cells of 4 × 4 (56.2%), proved largest." in result.stdout
    assert "only rows would keep nothing; only columns, 4 × 1 = 4 cells" in result.stdout
    assert "Dropped rows (1): 009\nDropped columns (1): rare" in result.stdout
    assert "gaps: 2 'NA', 2 blank, 1 'n/a'" in result.stderr
    steps = nfbench.json("dropna", "in.csv", "--tradeoff")["tradeoff"]
    assert [(step["cols"], step["rows"]) for step in steps] == [(1, 4), (2, 4), (3, 3), (4, 3)]


def test_markers_constraints_and_allowed_gaps(nfbench):
    assert nfbench.json("dropna", "in.csv", "--no-usual-na", "--na", "0")["gaps"] == {"blank": 2, "0": 1}
    assert nfbench.json("dropna", "in.csv", "--keep-col", "rare")["rows"] == [2]
    assert nfbench.json("dropna", "in.csv", "--row-labels", "--keep-row", "009")["cols"] == ["note"]
    best = nfbench.json("dropna", "in.csv", "--max-missing", 0.15, "--tradeoff")
    assert (best["edges"], best["gaps_kept"], best["tradeoff"][-1]["cols"]) == (16, 2, 4)


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("a,b\n1,0\n", "a,b\n1,0\n"),
        ("a,b\n", "a,b\n"),
        ("a,a,b,c\n1,2,,3\n4,5,,6\n", "a,a,c\n1,2,3\n4,5,6\n"),
        ("1.5,2,3\n4,,6\n7,8,9\n,,\n1,1,1\n", "1.5,2,3\n7,8,9\n1,1,1\n"),
        ("land,2019,2020,2021\nA,1,2,\nB,3,4,\n", "land,2019,2020\nA,1,2\nB,3,4\n"),
        ('"a" "b"\n"r" 1 NA\n"s" 2 NA\n"t" 3 4\n', '"a"\n"r" 1\n"s" 2\n"t" 3\n'),
        ("name\ngreen tea\nNA\njam\n", "name\ngreen tea\njam\n"),
        ("a,b\n#1,x\n2\n3,z\n", "a,b\n#1,x\n3,z\n"),
    ],
)
def test_odd_tables(text, clean, nfbench, folder):
    nfbench("dropna", "-", "--output", "out.csv.gz", stdin=text)
    assert gzip.decompress((folder / "out.csv.gz").read_bytes()).decode() == clean


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("in.csv --keep-col prise", 2, "Did you mean 'price'"),
        ("in.csv --keep-col rare --keep-row 0", 1, "their cell is a gap"),
        ("in.csv --min-cols 5", 1, "no part of it meets the constraints"),
        ("in.csv -o ./in.csv", 2, "would overwrite the input"),
        ("in.csv -o link.csv", 2, "would overwrite the input"),
        ("in.csv -o out.json", 2, "not as .json"),
        ("- --separator ,", 1, "every cell is a gap"),
    ],
)
def test_one_message_and_no_file(arguments, status, message, nfbench, folder):
    (folder / "link.csv").symlink_to("in.csv")
    assert (
        message
        in nfbench("dropna", "-o", "out.csv", *arguments.split(), status=status, stdin="a,b\n,\n").stderr
    )
    assert sorted(path.name for path in folder.iterdir()) == ["in.csv", "link.csv"]
    assert (folder / "in.csv").read_text("utf-8") == TEXT


@pytest.mark.parametrize("padding", ["", ",,,,,"])
def test_facts_above_a_header_of_years(padding, nfbench, folder):
    top = f"Data Source,Indicators,{padding}\n\nLast Updated,2024-01-01,{padding}\n\n"
    rows = ["Country,Code,Unit,1960,1961,1962,1963,", *(f"c{k},x{k},kg,,{k},2.5,{k}.5," for k in range(9))]
    nfbench("dropna", "-", "-o", "out.csv", stdin=top + "\n".join(rows))
    kept = ["Country,Code,Unit,1961,1962,1963", *(f"c{k},x{k},kg,{k},2.5,{k}.5" for k in range(9))]
    assert (folder / "out.csv").read_text("utf-8") == top + "\n".join(kept) + "\n"


def test_a_rule_is_not_taken_for_a_row(nfbench):
    assert nfbench.json("dropna", "-", stdin="a|b\n---|---\n1|\n")["input"] == {
        "rows": 1,
        "cols": 2,
        "edges": 1,
    }


def test_a_workbook_keeps_its_types_and_its_text_stays_text(nfbench):
    book, day = openpyxl.Workbook(), datetime.datetime(2024, 1, 31)
    for row in (
        ["code", "text", "day", "rare"],
        [7, "=1+1", day, "#DIV/0!"],
        [8, "007", day, None],
        [None, None, day, 1],
    ):
        book.active.append(row)
    book.active["B2"].data_type, book.active["A2"].number_format = "s", "000"
    book.save("in.xlsx")
    nfbench("dropna", "in.xlsx", "-o", "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert list(sheet.values) == [("code", "text", "day"), (7, "=1+1", day), (8, "007", day)]
    assert (sheet["B2"].data_type, sheet["A2"].number_format) == ("s", "000")
    nfbench("dropna", "in.xlsx", "-o", "out.csv")
    assert pd.read_csv("out.csv", dtype=str).to_numpy()[0, :2].tolist() == ["007", "'=1+1"]
    nfbench("dropna", "in.csv", "-o", "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert [cell.value for cell in sheet[2]][:3] == ["007", 1.5, '=1+1; "x"'] and sheet["C2"].data_type == "s"


def test_parquet_keeps_its_types_and_its_index(nfbench):
    mixed_frame().to_parquet("in.parquet")
    assert nfbench.json("dropna", "in.parquet", "-o", "out.parquet")["rows"] == list("pqs")
    pd.testing.assert_frame_equal(
        pd.read_parquet("out.parquet"), pd.read_parquet("in.parquet").iloc[[0, 1, 3], :4]
    )
    for name in ("out.xlsx", "out.tsv"):
        nfbench("dropna", "in.parquet", "-o", name)
    assert pd.read_excel("out.xlsx", dtype=object).iloc[1].tolist()[:3] == ["q", "=1+1", 2]
    pyarrow.parquet.write_table(pa.table({"a": pa.array(["x", "NA", "y"], pa.string_view())}), "view.parquet")
    assert dropna("view.parquet")["a"].to_pylist() == ["x", "y"]


def test_in_python_the_result_is_of_the_type_that_came_in(monkeypatch):
    frame = mixed_frame()
    pd.testing.assert_frame_equal(dropna(frame), frame.iloc[[0, 1, 3], :4])
    assert dropna(pl.from_pandas(frame)).equals(pl.from_pandas(frame)[[0, 1, 3], :4])
    assert dropna(frame.to_numpy(object)).tolist() == frame.to_numpy(object)[[0, 1, 3], :4].tolist()
    assert dropna(frame, keep_cols="rare").index.tolist() == ["r"]
    masked = dropna(np.ma.masked_equal([[0, 1, 9], [2, 3, 9], [9, 4, 5]], 9))
    assert np.ma.isMaskedArray(masked) and masked.tolist() == [[0, 1], [2, 3]]
    assert dropna(np.array([[0, -999], [1, 2], [3, 4]]), na=-999).tolist() == [[1, 2], [3, 4]]
    for empty in (pd.DataFrame(), frame[:0], pl.DataFrame(), np.zeros((0, 3))):
        assert dropna(empty).shape == empty.shape
    with pytest.raises(InputError, match="'rare' is to be kept, but it is all gaps"):
        dropna(frame[:2], keep_cols=["rare"])
    monkeypatch.setattr("nfbench.formats.table_parts.BLOCK_CELLS", 1)
    pd.testing.assert_frame_equal(dropna(frame), frame.iloc[[0, 1, 3], :4])
    pd.testing.assert_frame_equal(frame, mixed_frame())


def test_text_taken_for_a_gap_is_mentioned(caplog):
    frame = pd.DataFrame({"land": ["NA", "DE", "FR"], "size": [1, 2, 3]})
    assert dropna(frame).shape == (2, 2) and "'NA' (1 time)" in caplog.text
    assert dropna(frame, usual_na=False).shape == (3, 2)


def test_jester_is_proved(nfbench, public_data):
    best = nfbench.json(
        "dropna", public_data / "real" / "jester.zip", "--na", 99, "--row-labels", "--time-limit", 60
    )
    assert (len(best["rows"]), len(best["cols"]), best["optimal"]) == (14_648, 70, True)
