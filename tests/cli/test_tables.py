import csv
import io

import pytest

from nfbench.datasets.constructed import construct
from nfbench.experiments import paper
from tests.helpers import dimacs_text

SMALL = ("random", "--size", "30x40", "--graphs", 3, "--runs", 20)


def test_table1_reproduces_the_paper(nfbench):
    rows = nfbench.json("dimacs", "--compare-paper")["rows"]
    assert len(rows) == 30
    for row in rows:
        if row["finder"] == "greedy":
            assert row["best"] == row["paper"]["best"]
        elif (row["instance"], row["finder"]) != ("hamming8-2", "mult"):
            assert {key: row[key] for key in ("mean", "best")} == pytest.approx(row["paper"], rel=0.2)


def test_greedy_on_the_full_matrix(nfbench):
    rows = nfbench.json("dimacs", "--adjacency", "full", "--finder", "greedy")["rows"]
    assert [row["best"] for row in rows] == [256, 16, 4096, 256, 36, 196, 784, 14400, 342, 30976]


def test_table2_is_within_6_percent_of_the_paper(nfbench):
    rows = nfbench.json("random", "--compare-paper")["rows"]
    assert len(rows) == 4 * len(paper.TABLE2)
    for row in rows:
        if (row["density"], row["params"].get("alpha")) != (0.9, 1.05):
            assert {key: row[key] for key in ("mean", "best")} == pytest.approx(row["paper"], rel=0.06)


def test_a_seed_fixes_the_figures_whatever_else_is_asked_for(nfbench):
    whole = nfbench.figures(*SMALL, "--jobs", 1)
    assert nfbench.figures(*SMALL, "--jobs", 3) == whole
    assert nfbench.figures(*SMALL, "--seed", 1) != whole
    part = nfbench.figures(*SMALL, "--density", 0.5, "--finder", "mult", "--time-limit", 100)
    assert part == [row for row in whole if (row["density"], row["finder"]) == (0.5, "mult")]


def test_a_file_gives_the_figures_of_its_catalogue_name(nfbench, tmp_path):
    path = tmp_path / "hamming6-4.clq.b"
    path.write_text(dimacs_text(construct("hamming6-4")))
    assert nfbench.figures("dimacs", path) == nfbench.figures("dimacs", "ham64")


def test_every_format_has_the_figure_and_the_adjacency(nfbench, tmp_path):
    for output_format in ("text", "csv", "markdown", "latex"):
        table = nfbench("dimacs", "mann_a9", "--compare-paper", "--format", output_format).stdout
        assert "289" in table and "lower" in table
    assert r"MANN\_a9" in table
    nfbench("dimacs", "ham62", "--compare-paper", "--output", tmp_path / "t.csv")
    (row,) = csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text()))
    assert (row["Greedy"], row["Greedy paper"], row["Greedy difference"]) == ("304", "304", "0")


def test_graphs_with_no_edge_or_every_edge(nfbench):
    rows = nfbench.json(*SMALL, "--density", 0, "--density", 1)["rows"]
    assert [(row["mean"], row["failed_runs"]) for row in rows] == [(0, 0)] * 4 + [(1200, 0)] * 4


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["dimacs", "haming6-2"], 2, "Did you mean 'hamming6-2'"),
        (["dimacs", "absent.clq"], 1, "absent.clq: no such file"),
        (["random", "--density", "1.5"], 2, "--density"),
        (["random", "--density", "nan"], 2, "--density"),
        (["random", "--runs", "0"], 2, "--runs"),
        (["random", "--size", "3x"], 2, "MxN"),
        (["random", "--size", "1000000"], 2, "over the limit"),
        (["random", "--output", "absent/table.txt"], 1, "cannot write"),
    ],
)
def test_a_mistake_gets_one_message(nfbench, arguments, status, message):
    result = nfbench(*arguments, status=status)
    assert message in result.stderr
    assert result.stdout == ""
