"""Files that other people and programs wrote."""

import csv
import json
import shlex

import pandas as pd
import pytest

from nfbench import read_graph

OPTIONS = {"nx-unoriented.edgelist": ["--unordered"]}
JESTER = {"na": 99, "threshold": -10}
SAID = {"out.trees-cut": "declares 21 edges", "nbsp.csv": "differ only by", "formula.xlsx": "no stored value"}


def listed(path):
    return csv.DictReader(path.read_text("utf-8").splitlines())


def test_small_cases(public_data, nfbench):
    for case in listed(public_data / "cases" / "cases.csv"):
        name, path = case["file"], public_data / "cases" / case["file"]
        result = nfbench(
            "solve", path, *OPTIONS.get(name, []), "--format", "json", status=int(name == "formula.xlsx")
        )
        if case["best"]:
            best = json.loads(result.stdout)
            assert best["input"] == {key: int(case[key]) for key in ("rows", "cols", "edges")}, name
            assert (best["edges"], best["optimal"]) == (int(case["best"]), True), name
        elif name in SAID:
            assert SAID[name] in result.stderr


def test_tables_that_were_misread(public_data, nfbench):
    for case in listed(public_data / "tables" / "cases.csv"):
        command, *fixed = shlex.split(case["command"])
        expected = [int(case[key]) for key in ("rows", "cols", "entries", "best")]
        for options in (shlex.split(case["options"]), []):
            best = nfbench.json(command, public_data / "tables" / case["file"], *fixed, *options)
            is_warned = (
                not options and case["warning_names"] and case["warning_names"] in str(best["warnings"])
            )
            assert is_warned or [*best["input"].values(), best["edges"]] == expected, case["file"]


def test_real_graphs(public_data, caplog):
    for case in listed(public_data / "real" / "sources.csv"):
        caplog.clear()
        options = JESTER if case["file"] == "jester.zip" else {}
        graph = read_graph(public_data / "real" / case["file"], **options)
        assert [*graph.shape, graph.edges] == [int(case[key]) for key in ("rows", "cols", "edges")]
        assert options or "WARNING" not in caplog.text


@pytest.mark.parametrize("name", ["chess.dat.gz", "movielens-100k.txt.gz"])
def test_a_frame_gives_the_graph_of_its_file(name, public_data):
    path = public_data / "real" / name
    assert read_graph(pd.read_csv(path, sep=r"\s+", header=None)).fingerprint == read_graph(path).fingerprint
