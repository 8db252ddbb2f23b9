"""What `dropna` writes is what it read, as pandas reads both."""

import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest

from nfbench import dropna

FRAME = pd.DataFrame(
    {
        "code": ["007", "012", "100", "200"],
        "text": ["-5 C", "two\nlines", 'a "b", c; d\te', "Zoë"],
        "count": [1, 2, 3, 4],
        "share": [3.0, 1e-05, np.nan, 1 / 3],
        "rare": [np.nan, np.nan, 1.5, np.nan],
    }
)
WRITERS = {
    "csv": lambda path: FRAME.to_csv(path, index=False),
    "tsv": lambda path: FRAME.to_csv(path, index=False, sep="\t"),
    "xlsx": lambda path: FRAME.to_excel(path, index=False),
    "parquet": lambda path: FRAME.to_parquet(path, index=False),
}
READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"code": str}),
    "tsv": lambda path: pd.read_csv(path, dtype={"code": str}, sep="\t"),
    "xlsx": lambda path: pd.read_excel(path, dtype=object).infer_objects(),
    "parquet": pd.read_parquet,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("source", "target"), list(itertools.product(WRITERS, READERS)))
def test_each_pair_of_formats(source, target, nfbench, either_reader):
    WRITERS[source](f"in.{source}")
    assert "Warning" not in nfbench("dropna", f"in.{source}", "-o", f"out.{target}").stderr
    kept = FRAME.iloc[[0, 1, 3], :4].reset_index(drop=True)
    pd.testing.assert_frame_equal(READERS[target](f"out.{target}"), kept, check_dtype=False, rtol=1e-15)


def test_numbers_with_a_decimal_comma_and_long_ids(folder, either_reader):
    (folder / "in.csv").write_text("id;x;n\n9007199254740993;1.234,5;1\n9007199254740995;-0,25;NA\n")
    kept = dropna("in.csv", values="x", decimal=",")
    assert kept.to_pydict() == {
        "id": [9007199254740993, 9007199254740995],
        "x": [1234.5, -0.25],
        "n": [1, None],
    }


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(100, 108, 2, name="id"), pd.RangeIndex(5, 9), pd.RangeIndex(4)]
)
def test_a_range_index_keeps_its_numbers(index, nfbench):
    (frame := FRAME.set_axis(index)).to_parquet("in.parquet")
    nfbench("dropna", "in.parquet", "-o", "out.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet("out.parquet"), frame.iloc[[0, 1, 3], :4], check_index_type=False
    )


def test_types_that_text_does_not_have(nfbench):
    frame = pd.DataFrame(
        {
            "took": pd.to_timedelta(["1 days 02:03:04.5", "-3s"]),
            "small": np.array([0.1, 2.5], np.float32),
            "when": pd.to_datetime(["2024-01-31 10:20:30", "2024-02-01 00:00:00"]),
            "flag": [True, False],
        }
    )
    frame.to_parquet("in.parquet")
    for name in ("out.csv", "out.xlsx"):
        nfbench("dropna", "in.parquet", "-o", name)
    text, sheet = pd.read_csv("out.csv", parse_dates=["when"]), pd.read_excel("out.xlsx")
    for back in (text.assign(took=pd.to_timedelta(text.took)), sheet):
        assert back.small.tolist() == [0.1, 2.5]
        assert back.drop(columns="small").to_dict() == frame.drop(columns="small").to_dict()


def test_only_formulas_are_guarded_and_that_is_said(nfbench):
    formulas = ["=1+1", "+cmd|' /C calc'!A0", "@SUM(A1)", "-2+3", "-A1", " =x"]
    harmless = ["-5 C", "+44 20 1234", "a=b", "'quoted'", "- 3 items"]
    pd.DataFrame({"=name": formulas + harmless}).to_parquet("in.parquet")
    assert "apostrophe before 7 cells" in nfbench("dropna", "in.parquet", "-o", "out.csv").stderr
    assert pd.read_csv("out.csv")["'=name"].tolist() == ["'" + text for text in formulas] + harmless


def test_line_ends_within_cells_stay(nfbench, folder, either_reader):
    text = b'a,b,c\r\n1,"x\ny",\r\n2,z,\r\n3,"w\nv",\r\n'
    (folder / "in.csv").write_bytes(text)
    nfbench("dropna", "in.csv", "-o", "out.csv")
    assert (folder / "out.csv").read_bytes() == text.replace(b",\r", b"\r").replace(b",c", b"")


def test_extra_header_rows_are_written_back(nfbench, folder, either_reader):
    (folder / "in.csv").write_text(
        "Survey\n\nid,a,b\nWho,How many?,How far?\n,n,km\n1,5,\n2,6,\n3,ND,7\n4,8,\n"
    )
    for name in ("out.csv", "out.xlsx"):
        nfbench("dropna", "in.csv", "-o", name)
    assert (folder / "out.csv").read_text() == "Survey\n\nid,a\nWho,How many?\n,n\n1,5\n2,6\n3,ND\n4,8\n"
    rows = list(openpyxl.load_workbook("out.xlsx").active.values)
    assert rows[:2] + rows[3:] == [("id", "a"), ("Who", "How many?"), (1, 5), (2, 6), (3, "ND"), (4, 8)]


def test_both_commands_write_txt_with_tabs(nfbench, folder):
    pd.DataFrame({"a": [1, 2], "b": [3, 6]}).to_parquet("in.parquet")
    nfbench("dropna", "in.parquet", "-o", "kept.txt")
    nfbench("factorize", "in.parquet", "--input-format", "table", "--rank", 1, "-o", "filled.txt")
    assert (folder / "kept.txt").read_text() == (folder / "filled.txt").read_text() == "a\tb\n1\t3\n2\t6\n"
