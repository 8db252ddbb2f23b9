"""Structure decides how rows of cells are read, alike for every command, and a warning means doubt."""

import re
import shlex
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from nfbench import dropna
from nfbench.datasets.inputs import load, load_graph
from tests.formats.examples import labelled_edges
from tests.formats.layouts import LAYOUTS, Maker, make_case
from tests.formats.writers import workbook

TABLES = ("labelled_table", "table_under_years", "table_with_a_total", "table_with_units", "described_table")


def cases(count, layouts=LAYOUTS, start=0):
    seeds = (
        seed for seed in range(start, start + count * len(LAYOUTS)) if LAYOUTS[seed % len(LAYOUTS)] in layouts
    )
    return map(make_case, seeds)


def test_known_graphs_in_every_layout_under_random_names(account):
    outcomes = Counter()
    for case in cases(12):
        graph, warnings = account(case.text)
        outcomes[labelled_edges(graph) == case.edges, bool(warnings)] += 1
    right = outcomes[True, False] + outcomes[True, True]
    assert outcomes[False, False] == 0
    assert right >= 0.97 * outcomes.total()
    assert outcomes[True, True] <= 0.15 * right


def test_names_change_neither_the_shape_nor_the_header(saved):
    maker = Maker(np.random.default_rng(0))
    usual = ["user", "item", "rating", "timestamp", *(f"item{k}" for k in range(1, 30))]
    for case in cases(2, (*TABLES, "running_totals", "table_of_two_columns", "weighted_edges", "edge_list")):
        if case.header:
            width, readings = len(case.header), set()
            for case.header in (
                usual[:width],
                ["id", *usual[4:]][:width],
                maker.names(width),
                maker.names(width),
            ):
                facts = load(saved(case.text), False).reading.facts
                readings.add((facts["layout"], facts["header_rows"], tuple(facts["lines_left_out"])))
            assert len(readings) == 1, case.layout


def test_with_the_flags_from_info_nothing_is_guessed(nfbench, saved):
    for case in cases(3, start=1000):
        path = saved(case.text)
        guessed = nfbench.json("info", path)
        fixed = nfbench.json("info", path, *shlex.split(guessed["flags"]))
        for key in (
            "layout",
            "rows",
            "cols",
            "edges",
            "first_rows",
            "first_columns",
            "flags",
        ):
            assert fixed[key] == guessed[key], (case.layout, key)
        assert "other reading" not in str(fixed["warnings"]), case.layout


DOUBTFUL = [
    "wer,was\nann,tea\nbob,tea\n",
    "Kunde,Ware\nann,tea\nbob,tea\nann,jam\n",
    "1,2,3\n4,5,6\n1,5,2\n",
    "a,x,north\nb,x,south\na,y,south\n",
    "a,b;c\nd,e;c\n",
    "3 3 4\n1 1 1.5\n1 2 2\n2 1 1\n2 2 1\n",
    "user,item,value\na,x,0\na,y,1\n",
    "gene,Length,a,b,c\nr,900,1,0,2\ns,450,0,3,1\n",
    "name,a,b\nr,1,0\ns,0,3\nt,2,2\nTotal,9,9\n",
    "10,20,40,80\n0.5,0,1.5,2\n1,2.5,0,1\n3,1,0,1\n",
]


@pytest.mark.parametrize("text", DOUBTFUL)
def test_a_doubt_is_one_warning_whose_advice_works(text, nfbench, saved):
    first = nfbench.json("info", saved(text))
    (warning,) = (one for one in first["warnings"] if "other reading" in one)
    for advice in re.findall(r"for the other reading, pass (.*?)\.(?: Also|$)", warning):
        second = nfbench.json("info", saved(text), *shlex.split(advice))
        assert second["flags"] != first["flags"] and advice not in str(second["warnings"])


def test_every_command_and_source_agree_on_the_body_the_header_and_the_gaps(saved, tmp_path, nfbench):
    for case in cases(2, TABLES):
        case.above, case.below = (), ()
        text = saved(case.text).rename(tmp_path / "table.csv")
        sheet = saved(workbook(data=[case.header, *case.rows]))
        frame = pd.read_csv(text, sep=case.separator, dtype=str, keep_default_na=False).set_axis(
            case.header, axis=1
        )
        frame.to_parquet(parquet := tmp_path / "table.parquet")
        graph, reading = load_graph(text)
        values = list(graph.col_labels)
        for source in (text, sheet, parquet, frame):
            assert labelled_edges(load_graph(source)[0]) == case.edges, case.layout
            matrix = load(source, True, absent="either").as_values()
            kept, block = dropna(source, values=values, max_missing=1, return_block=True)
            assert matrix.values.shape == graph.shape == (len(kept), len(block.cols)), case.layout
        gaps = nfbench.json("dropna", text, "--max-missing", 1)["gaps"]
        assert gaps.get("NA") == reading.facts["gaps"].get("NA")


def test_long_edge_lists_whose_sample_shows_few_repeats(read):
    rng = np.random.default_rng(0)
    scattered = rng.integers(1, 10**5, (3000, 2)).tolist()
    by_item = [[u, v] for v in (1, 2, 3) for u in range(1, 1500) if rng.random() < 0.9]
    for pairs in (scattered, by_item):
        for weights in (rng.integers(1, 6, len(pairs)), rng.random(len(pairs)).round(3) + 1):
            graph = read("".join(f"{u} {v} {w}\n" for (u, v), w in zip(pairs, weights, strict=True)))
            assert labelled_edges(graph) == {(str(u), str(v)) for u, v in pairs}
