"""What databases, data miners and people write reads as the same graph as a plain edge list."""

import json

import numpy as np
import pandas as pd
import pytest
from tabulate import tabulate

from nfbench import InputError, read_graph
from tests.formats.examples import labelled_edges

M = np.random.default_rng(0).random((12, 9)) < 0.5
TABLE = pd.DataFrame(M, [f"ann{i}" for i in range(12)], ["y", "n", *"abcdef", "g|h"])
EDGES = [(row, col) for row in TABLE.index for col in TABLE if TABLE.loc[row, col]]
BASKETS = [np.flatnonzero(row).tolist() for row in M]
BY_POSITION = {(i, str(j)) for i, basket in enumerate(BASKETS) for j in basket}


@pytest.mark.parametrize("style", ["github", "pipe", "psql", "grid", "presto", "orgtbl"])
def test_ruled_tables(style, account):
    table = TABLE.rename(columns=lambda name: name.replace("|", "\\|")) * 1
    edges = [(row, col.replace("|", "\\|")) for row, col in EDGES]
    for text in (tabulate(edges, ["who", "what"], style), tabulate(table, "keys", style)):
        graph, warnings = account(text)
        assert (labelled_edges(graph), warnings) == (set(EDGES), "")


def test_underlined_headers(read):
    edges = [(f"{row} the elder", col) for row, col in EDGES]
    text = tabulate(edges, ["who", "what"]) + f"\n\n({len(edges)} rows affected)\n"
    commas = "who,what\n---,----\n" + "\n".join(map(",".join, edges))
    assert labelled_edges(read(text)) == labelled_edges(read(commas)) == set(edges)
    assert labelled_edges(read(tabulate(TABLE * 1, "keys"))) == set(EDGES)


def test_what_is_around_a_ruled_table_is_reported(account):
    table = tabulate([("a", "x"), ("b", "y")], ["user", "item"], "psql")
    assert account(f"{table}\n2 rows in set (0.00 sec)\n")[1] == ""
    assert "declares more rows" in account(f"{table}\nonly showing top 2 rows\n")[1]
    assert "the first is line 1" in account(f"Purchases\n{table}")[1]


@pytest.mark.parametrize(
    ("yes", "no"), [("Y", "N"), ("y", "n"), ("t", "?"), ("+", "-"), ("Present", "Absent"), ("✓", "")]
)
def test_tables_of_two_words(yes, no, read):
    words = TABLE.map(lambda bit: yes if bit else no)
    assert labelled_edges(read(words.to_csv())) == labelled_edges(read_graph(words)) == set(EDGES)
    assert labelled_edges(read(words.assign(note="seen in May").to_csv())) == set(EDGES)
    for header in (True, False):
        assert (read(words.to_csv(index=False, header=header)).to_scipy().toarray() == M).all()


def test_such_a_word_among_numbers_is_refused(read):
    with pytest.raises(InputError, match="cannot read 't'"):
        read(",a,b,c\nr,1,0,2\ns,t,1,0\nu,1,1,0\nv,0,1,0\n")


@pytest.mark.parametrize(
    "line", [lambda items: str(list(map(str, items))), lambda items: "{" + ",".join(map(str, items)) + "}"]
)
def test_a_set_in_brackets_on_each_line(line, account):
    graph, warnings = account("\n".join(map(line, BASKETS)))
    assert (labelled_edges(graph), warnings) == (BY_POSITION, "")


@pytest.mark.parametrize(
    "printed",
    [
        tuple,
        frozenset,
        np.array,
        lambda items: np.array(items, int),
        lambda items: list(np.array(items)),
        lambda items: "c(" + json.dumps(items)[1:-1] + ")",
        lambda items: "".join(f"<{item}>" for item in items),
        lambda items: json.dumps([{"id": 0, "name": item} for item in items]),
    ],
)
def test_lists_as_they_print_in_a_cell(printed, read):
    lists = {f"r{i}": str(printed(list(map(str, basket)))) for i, basket in enumerate(BASKETS)}
    graph = read(pd.Series(lists, name="items").rename_axis("id").to_csv())
    assert labelled_edges(graph) == {(f"r{i}", j) for i, j in BY_POSITION}


def test_pairs_in_round_brackets_stay_labels(read):
    edges = {
        (row, f"({j}, {j % 2})") for row, basket in zip(TABLE.index, BASKETS, strict=True) for j in basket
    }
    assert (
        labelled_edges(read(pd.DataFrame(sorted(edges), columns=["user", "site"]).to_csv(index=False)))
        == edges
    )


@pytest.mark.parametrize("table", [TABLE, TABLE * 3, (TABLE * 2.5).where(TABLE)])
def test_a_melted_table(table, account):
    melted = table.rename_axis("user").reset_index().melt("user", var_name="item")
    for data in (melted, melted.to_csv(index=False)):
        graph, warnings = account(data)
        assert (labelled_edges(graph), warnings) == (set(EDGES), "")


def test_a_side_that_never_repeats_is_doubted(account):
    assert "no label repeats in columns" in account("".join(f"r{k},a/b{k}\n" for k in range(60)))[1]


def test_pairs_in_brackets_are_edges(read):
    assert labelled_edges(read("\n".join(str(list(edge)) for edge in EDGES))) == set(EDGES)


def test_spmf(account, read):
    lines = [" ".join(map(str, basket)) for basket in BASKETS]
    heading = "@CONVERTED_FROM_TEXT\n" + "".join(f"@ITEM={j}=item {j}\n" for j in range(30))
    graph, warnings = account(heading + "\n".join(lines))
    assert (labelled_edges(graph), warnings) == (BY_POSITION, "")
    with pytest.raises(InputError, match="SPMF's format with utilities"):
        read("\n".join(f"{line}:99:{line}" for line in lines))
    with pytest.raises(InputError, match="SPMF's format for sequences"):
        read(heading + "\n".join(f"{line} -1 -2" for line in lines))
    assert read("1 10:30:15 7\n2 10:31:00 7\n1 11:00:00 8\n", columns=[1, 3]).edges == 3


@pytest.mark.parametrize(
    "record",
    [
        lambda k, user, item: {"overall": 1 + k % 5, "verified": k % 3 > 0, "reviewerID": user, "asin": item},
        lambda k, user, item: {"review_id": "Zq" + chr(200 + k), "user_id": user, "venue_id": item},
        lambda k, user, item: {"user": {"id": user}, "item": {"id": item}},
    ],
)
def test_reviews_with_other_fields_first(record, read):
    lines = (json.dumps(record(k, *edge)) for k, edge in enumerate(EDGES))
    assert labelled_edges(read("\n".join(lines))) == set(EDGES)
