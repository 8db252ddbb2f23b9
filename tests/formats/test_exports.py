"""Tables as offices, surveys and instruments export them, and the options that say what is what."""

import sys

import anndata
import hdf5plugin
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from nfbench import InputError, UsageError, dropna, read_graph
from tests.formats.examples import delimited, labelled_edges
from tests.formats.writers import hdf5_of, written

VALUES = np.random.default_rng(0).integers(0, 40, (12, 4)) * (np.random.default_rng(1).random((12, 4)) < 0.7)
TOWNS = "Aldby Brook Cray Denby Eston Firle Glen Holt Ince Jevin Kirk Lund".split()
YEARS = ["2019", "2020", "2021", "2022"]
HEADER, BODY = ["town", *YEARS], [[town, *row] for town, row in zip(TOWNS, VALUES.tolist(), strict=True)]
EDGES = {(TOWNS[i], YEARS[j]) for i, j in np.argwhere(VALUES)}
EMPTY = [""] * 5


def padded(*cells):
    return [*cells, *EMPTY][:5]


AROUND = {
    "a padded title block": (
        [padded("Table 4"), padded("Unit", "", "Boats"), padded("Year", "2023"), EMPTY],
        [],
    ),
    "a title right above": ([padded("Boats by town")], []),
    "a legend": ([], [EMPTY, padded("Legend"), padded("p", "provisional"), padded("1", "break in series")]),
    "a footnote right below": ([], [padded("Source: the harbour office")]),
    "unpadded notes": (
        [["Boats"], ["Made on", "2023-05-01"]],
        [["* counted in May"], ["© the harbour office"]],
    ),
    "metadata as wide as the table": (
        [["!title", "boats"], ["!kind", *"abcd"], ["!count", 1, 1, 1, 1], ["!begin"]],
        [["!end"]],
    ),
    "metadata behind other marks": ([["@station 4"], ["// made today"], ["; by us"]], []),
    "totals": ([], [["Alle", *VALUES.sum(0)]]),
    "totals and a note": ([], [["Total", *VALUES.sum(0)], EMPTY, padded("Note: provisional")]),
    "empty rows": ([EMPTY, []], [EMPTY, EMPTY]),
}


@pytest.mark.parametrize("way", AROUND)
@pytest.mark.parametrize("ending", ["", ","])
def test_what_stands_around_a_table(way, ending, account, saved, either_reader):
    above, below = AROUND[way]
    text = delimited([*above, HEADER, *BODY, *below]).replace("\n", ending + "\n")
    graph, warnings = account(text)
    assert (labelled_edges(graph), graph.shape, warnings) == (EDGES, (12, 4), "")
    assert dropna(saved(text)).to_pandas().to_numpy().tolist() == BODY


def test_what_is_left_out_is_said(nfbench, saved):
    path = saved(
        delimited([padded("Boats"), EMPTY, HEADER, *BODY, ["Total", *VALUES.sum(0)], padded("Note: none")])
    )
    result = nfbench("info", path)
    assert "the last row holds totals; lines 1, 16–17 left out" in result.stderr
    assert "--skip-lines 2 --no-counts --header-rows 1 --skip-footer 2" in result.stdout
    assert all(text in result.stdout for text in ("row labels", "whole numbers", "Aldby"))
    assert nfbench.json("info", path, "--skip-footer", 1)["rows"] == 13


def test_a_total_must_add_up(account):
    sums = VALUES.sum(1)
    for name in ("Total", "Yhteensä"):
        rows = [[*HEADER, name], *([*row, total] for row, total in zip(BODY, sums, strict=True))]
        assert account(delimited(rows))[0].shape == (12, 4)
        rows[3][-1] += 1
        assert account(delimited(rows))[0].shape == (12, 5)
    graph, warnings = account(delimited([HEADER, *BODY, ["Total", *VALUES.sum(0) + 1]]))
    assert graph.shape == (13, 4) and "--skip-footer 1" in warnings


def test_a_frame_has_totals_as_a_file_has():
    frame = pd.DataFrame(VALUES, TOWNS, YEARS)
    with_totals = pd.concat([frame, frame.sum().to_frame("All").T])
    assert labelled_edges(read_graph(with_totals)) == EDGES
    pd.testing.assert_frame_equal(dropna(with_totals), frame)
    assert dropna(with_totals, skip_footer=0).shape == (13, 4)


def test_a_last_row_of_gaps_is_data(read):
    rows = [[cell or "" for cell in row] for row in BODY]
    assert read(delimited([HEADER, padded("Acre"), *rows, padded("Zeal")])).shape == (14, 4)
    for last in (
        padded("Zeal"),
        padded("Zeal: the old town", "", 3),
        ["Zeal by the far side of the hill", *["NA"] * 4],
    ):
        assert read(delimited([HEADER, *BODY, last])).shape == (13, 4)


def test_several_header_rows(account, read):
    groups, names = ["", "Sail", "", "Motor", ""], ["town", "old", "new", "old", "new"]
    graph, warnings = account(delimited([groups, names, *BODY]))
    assert (list(graph.col_labels), warnings) == (["Sail old", "Sail new", "Motor old", "Motor new"], "")
    survey = [["id", *"abcd"], ["Who?", "How many?", "Why?", "When?", "Where?"], ["", "n", "n", "kg", "kg"]]
    for body in (BODY, BODY[:2]):
        assert list(read(delimited(survey + body)).col_labels) == list("abcd")
    assert read(delimited([survey[0], *BODY]), header_rows=3).shape == (10, 4)
    with pytest.raises(UsageError, match="contradict"):
        read(delimited(survey + BODY), header=False, header_rows=2)


@pytest.mark.parametrize(
    ("wanted", "columns"),
    [
        ("2020..2021", ["2020", "2021"]),
        ("4..", ["2021", "2022"]),
        ("202*", YEARS[1:]),
        ("2019, 5", ["2019", "2022"]),
        ([2022, "2019"], ["2019", "2022"]),
        (2020, ["2020"]),
    ],
)
def test_values_by_name_number_pattern_and_range(wanted, columns, read):
    for graph in (
        read(delimited([HEADER, *BODY]), values=wanted),
        read_graph(pd.DataFrame(BODY, columns=HEADER), values=wanted),
    ):
        assert labelled_edges(graph) == {edge for edge in EDGES if edge[1] in columns}


@pytest.mark.parametrize(
    ("wanted", "message"),
    [("2091", "Did you mean"), ("x*", "unknown column"), ("5..2", "is empty"), (",", "name some")],
)
def test_values_that_name_nothing(wanted, message, read):
    with pytest.raises(UsageError, match=message):
        read(delimited([HEADER, *BODY]), values=wanted)


def test_columns_that_describe_the_rows(account):
    rows = [[town, 90_000 + 7919 * k % 1000, 5000 + 13 * k % 7, *row] for k, (town, *row) in enumerate(BODY)]
    text = delimited([["town", "position", "size", *YEARS], *rows])
    assert "pass --values 2019..2022" in account(text)[1]
    for options in ({"values": "2019..2022"}, {"skip_columns": "position,size"}):
        graph, warnings = account(text, **options)
        assert (labelled_edges(graph), warnings) == (EDGES, "")


def test_split(read, either_reader):
    text = "who,team,rights\nann,1,read/write\nbob,1,read\ncy,2,write/admin\n"
    rights = {("ann", "read"), ("ann", "write"), ("bob", "read"), ("cy", "write"), ("cy", "admin")}
    assert (
        labelled_edges(read(text, split="/"))
        == labelled_edges(read(text, columns="who,rights", split="/"))
        == rights
    )
    assert labelled_edges(read(text, columns="rights,who", split="/")) == {edge[::-1] for edge in rights}
    assert read(text.replace("/", "|"), columns="who,rights", split="").shape == (3, 3)


def with_cells(cell, places=((1, 1), (4, 2), (7, 2))):
    rows = [list(row) for row in BODY]
    for i, k in places:
        rows[i][k] = cell
    return delimited([HEADER, *rows])


@pytest.mark.parametrize("marker", ["****", ":", "..", ": c", "#DIV/0!", "n/A"])
def test_gaps_as_people_write_them(marker, nfbench, saved, either_reader):
    for command in ("info", "dropna"):
        found = nfbench.json(command, saved(with_cells(marker)))
        assert (found["gaps"], found["warnings"]) == ({marker: 3}, [])


@pytest.mark.parametrize("marker", ["ND", "<0.1", "-200", "-9999", "999"])
def test_what_may_be_a_gap_is_warned_of(marker, nfbench, saved, either_reader):
    path = saved(with_cells(marker))
    for command in ("info", "dropna"):
        assert f"pass --na {marker}" in str(nfbench.json(command, path)["warnings"]).replace("'", "").replace(
            "\\", ""
        )
        found = nfbench.json(command, path, "--na", marker)
        assert (found["gaps"], found["warnings"]) == ({marker: 3}, [])


def test_remarks_far_down_a_column_that_starts_empty(read):
    rows = [[f"r{k}", k % 3, k % 5, "late" * (k == 1200)] for k in range(2000)]
    assert read(delimited([["id", "a", "b", "remark"], *rows])).shape == (2000, 2)


def test_a_second_table_below_the_first(account):
    text = delimited(
        [
            HEADER,
            *BODY,
            EMPTY,
            padded("By coast"),
            ["coast", *"abcd"],
            ["north", 1, 2, 3, 4],
            ["south", 5, 6, 7, 8],
        ]
    )
    graph, warnings = account(text)
    assert labelled_edges(graph) == EDGES and "--skip-lines 14" in warnings
    assert account(text, skip_lines=15)[0].shape == (2, 4)


def test_percentages_and_amounts(read):
    assert read(',a,b\nr,12%,"$1,200.50"\ns,0%,€3\n', weighted=True).weights.tolist() == [0.12, 1200.5, 3]


def test_merged_cells(read):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        ["Boats by town"],
        ["town", "Sail", None, "Motor"],
        [None, "old", "new", "old", "new"],
        *BODY,
    ):
        sheet.append(row)
    for cells in ("A1:E1", "A2:A3", "B2:C2", "D2:E2"):
        sheet.merge_cells(cells)
    graph = read(written(book.save))
    assert (list(graph.col_labels), graph.edges) == (
        ["Sail old", "Sail new", "Motor old", "Motor new"],
        len(EDGES),
    )
    book = openpyxl.Workbook()
    for row in (["user", "item"], ["ann", "tea"], [None, "jam"], ["bob", "tea"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    assert labelled_edges(read(written(book.save))) == {("ann", "tea"), ("ann", "jam"), ("bob", "tea")}


def test_an_arrow_table_keeps_the_index_of_pandas():
    frame = pd.DataFrame(VALUES, TOWNS, YEARS)
    assert labelled_edges(read_graph(pa.Table.from_pandas(frame))) == EDGES
    numbered = pa.Table.from_pandas(frame.set_axis(pd.RangeIndex(100, 124, 2, name="id")))
    assert list(read_graph(numbered).row_labels) == list(range(100, 124, 2))


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta, pyreadstat.write_xport])
def test_spss_stata_and_sas(write, tmp_path, monkeypatch):
    frame = pd.DataFrame(BODY, columns=["town", *"abcd"]).replace(0, np.nan)
    write(frame, str(path := tmp_path / "data"))
    assert labelled_edges(read_graph(path)) == labelled_edges(read_graph(frame))
    assert dropna(path).shape == dropna(frame).shape
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(InputError, match="cut off or damaged"):
        read_graph(path)
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match="need pyreadstat"):
        read_graph(path)


def test_hdf5_compressed_with_zstd(read, monkeypatch):
    content = hdf5_of(
        lambda file: file.create_dataset("X", data=np.tile(VALUES, (9, 9)), **hdf5plugin.Zstd())
    )
    assert read(content).edges == 81 * len(EDGES)
    child = sys.modules["nfbench.formats.files.hdf5"]._CHILD
    monkeypatch.setattr(
        "nfbench.formats.files.hdf5._CHILD", f"import sys; sys.modules['hdf5plugin'] = None; {child}"
    )
    with pytest.raises(InputError, match="needs hdf5plugin"):
        read(content)


def test_anndata_before_it_was_filtered():
    data = anndata.AnnData(VALUES * 1.0, pd.DataFrame(index=TOWNS), pd.DataFrame(index=YEARS))
    data.raw = data
    filtered = data[:, :2].copy()
    assert read_graph(filtered).shape == (12, 2)
    assert labelled_edges(read_graph(filtered, variable="raw")) == EDGES


def test_the_limit_on_columns(read, monkeypatch):
    monkeypatch.setattr("nfbench.limits.MAX_COLUMNS", 4)
    with pytest.raises(InputError, match="line 1: 5 columns is over the limit of 4"):
        read(delimited([HEADER, *BODY]))
    assert read("a,b,c,d,e,f\na,b\nc\nb,c,d\n").shape == (4, 6)
