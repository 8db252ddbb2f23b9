import csv
import gzip
import random

import numpy as np
import pytest

from nfbench import InputError, UsageError
from nfbench.datasets.inputs import load
from nfbench.errors import options_spelt_for
from tests.formats.examples import EDGES, HEADER, LAYOUTS, SAVINGS, WILD, M, delimited, labelled_edges, table
from tests.helpers import random_matrices

POSITIONS = set(map(tuple, np.argwhere(M).tolist()))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("separator", ",;\t ")
def test_every_way_of_saving_gives_the_same_graph(layout, separator, read, either_reader):
    # Between spaces, a blank cell shows only if it is quoted.
    quotings = [csv.QUOTE_ALL] if separator == " " else [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]
    for turn, (way, save) in enumerate(SAVINGS.items(), list(LAYOUTS).index(layout)):
        quoting = quotings[turn % len(quotings)]
        text = delimited(LAYOUTS[layout], separator, quoting=quoting)
        assert labelled_edges(read(save(text, separator))) == set(EDGES), (way, quoting)


@pytest.mark.parametrize(
    "text",
    [
        delimited(M),
        delimited(M, " "),
        delimited([(5, 4), *M], "\t"),
        delimited(M).replace("0", ""),
        delimited(M * 1.0, ";").replace(".", ","),
        delimited(M == 1),
        delimited(M).replace(",", ""),
        "".join(" ".join(f"{x:.18e}" for x in row) + "\n" for row in M),
    ],
)
def test_tables_without_labels_are_numbered_from_0(text, read):
    assert labelled_edges(read(text)) == POSITIONS


@pytest.mark.parametrize("shape", [(2, 30_000), (30_000, 2), (30_000, 3), (1, 9), (9, 1)])
def test_very_wide_and_very_tall_tables(shape, read):
    matrix = np.random.default_rng(0).integers(0, 2, shape)
    assert (read(delimited(matrix)).to_scipy().toarray() == matrix).all()


def test_a_blank_row_of_an_unlabelled_table_keeps_its_place(read):
    assert labelled_edges(read(",,\n1,,1\n,,\n,1,1\n")) == {(1, 0), (1, 2), (3, 1), (3, 2)}


def test_random_labelled_graphs_survive_every_text_layout(read, either_reader):
    rng = random.Random(0)
    pieces = [
        "a",
        "Zoë",
        "007",
        "NA",
        "1e5",
        " ",
        ",",
        ";",
        '"',
        "'",
        "=",
        "|",
        "\\",
        "名",
        "-",
        "\t",
        "\n",
        "#",
    ]

    def labels(count):
        found = set()
        while len(found) < count:
            found.add(
                rng.choice(pieces[:5]) + "".join(rng.choices(pieces, k=rng.randint(0, 3))) + rng.choice("bq7")
            )
        return sorted(found)

    for matrix in random_matrices(80, largest=9):
        if matrix.sum() < 2 or min(matrix.shape) < 2:
            continue
        rows, cols, separator = labels(len(matrix)), labels(matrix.shape[1]), rng.choice(",;\t")
        edges = [(rows[i], cols[j]) for i, j in np.argwhere(matrix)]
        for lines in ([HEADER, *edges], table(rows, cols, matrix)):
            quoted = delimited(lines, separator, quoting=csv.QUOTE_ALL)
            assert labelled_edges(read(quoted)) == set(edges), quoted
            bare = delimited(lines, separator)
            assert labelled_edges(read(bare, separator=separator)) == set(edges), bare
        assert labelled_edges(read(delimited(edges, separator), separator=separator, header=False)) == set(
            edges
        )


@pytest.mark.parametrize(("text", "edges"), WILD)
def test_edge_lists_in_the_wild(text, edges, read, either_reader):
    assert {f"{row}-{col}" for row, col in labelled_edges(read(text))} == set(edges.split())


@pytest.mark.parametrize(
    ("text", "option", "edges"),
    [
        ("wer,was\nann,tea\nbob,tea\n", "--header", 3),
        ("Kunde,Ware\nann,tea\nbob,tea\nann,jam\n", "--no-header", 3),
        ("3 3 4\n1 1 1.5\n1 2 2\n2 1 1\n2 2 1\n", "--no-counts", 4),
        ("0,1\n1,1\n", "--input-format table", 2),
        ("1,2,3\n4,5,6\n1,5,2\n", "--input-format", 3),
        ("a,b;c\nd,e;c\n", "--separator", 2),
        ("#tag,ann\ntea,ann\n", "--comments", 1),
        ("tea,ann\n#tag,ann\n", "read as data", 2),
        ("user,item,value\na,x,0\na,y,1\n", "--weight-column", 2),
    ],
)
def test_a_doubtful_reading_is_announced_with_its_option(text, option, edges, saved, either_reader):
    with options_spelt_for("command line"):
        matrix = load(saved(text), with_values=False)
    assert option in " ".join(matrix.reading.warnings)
    assert matrix.as_graph().edges == edges


def test_plain_files_raise_no_doubt(saved):
    for layout in ("edges", "edges, header", "edges, counts", "table", "table, sizes", "table, blanks"):
        assert load(saved(delimited(LAYOUTS[layout])), with_values=False).reading.warnings == [], layout


def test_columns_are_chosen_by_name_or_number(read, either_reader):
    text = "when,wer,shop,was,n\n1,a,s,x,2\n2,b,s,x,0\n3,a,s,x,1.5\n"
    assert labelled_edges(read(text, columns="was,WER")) == {("x", "a"), ("x", "b")}
    assert read(text, columns=[2, 4], weighted=True).weights.tolist() == [3.5]
    with pytest.raises(UsageError, match="Did you mean 'shop'"):
        read(text, columns="wer,shp")


def test_values_with_decimal_commas_and_repeated_labels(saved):
    matrix = load(saved(";a;b\nr;1,5;-2\nr;1.234,5;0,25\n"), with_values=True)
    assert matrix.values.toarray().tolist() == [[1.5, -2], [1234.5, 0.25]]
    assert matrix.row_labels == ["r", "r (2)"]


BAD = {
    "line 3: expected 2 cells, as in the other rows, found 1": "a,x\nb,x\nc\nd,x\n",
    "line 2: expected 2 cells, as in the other rows, found 3": "a,x\nb,x,y\nc,y\nd,y\n",
    "line 1: expected 2 cells, as in the other rows, found 3": "a,x,y\na,y\nc,y\nd,y\n",
    "line 2: an edge needs two labels": "a,x\n,x\nb,y\n",
    "line 2: expected 3 cells, as in the other rows, found 2": "1,0,1\n1,1\n0,1,1\n1,1,1\n",
    "line 3: column 2: 'inf' is not a finite number": ",a,b\nr,1,0\ns,inf,1\nt,1,1\n",
    "line 2: column 3: cannot read 'o'": "1,0,1,1\n1,1,o,1\n0,1,1,0\n1,1,1,1\n",
    "line 2: a quote is opened": 'a,x\n"b,x\nc,y\n',
    "line 1: this line declares 9 edges.*cut off": "2 2 9\na x\nb x\n",
    "line 1: .*over the limit": "99999999999 2 2\na x\nb x\n",
    "line 2: this is UTF-8 text with a byte": "Zoë,thé\n".encode() + b"Ren\xe9,x\n",
    "one column": "alice\nbob\n",
    "only comments": "# nothing\n",
    "header but no data": "source,target\n",
    "line 2: expected 3 .* 2.*sets": "a green tea\na jam\nb green tea\nb jam\nc oat milk\nc jam\n",
    "binary data": np.random.default_rng(0).bytes(5000),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_text_names_the_cause(message, read, either_reader):
    with pytest.raises(InputError, match=f"graph.*{message}"):
        read(BAD[message])


def test_limits_on_content_and_line_length(read, monkeypatch):
    monkeypatch.setattr("nfbench.limits.MAX_FILE_BYTES", 10_000)
    monkeypatch.setattr("nfbench.limits.MAX_LINE_BYTES", 100)
    with pytest.raises(InputError, match="over the limit of 10,000 bytes"):
        read(gzip.compress(b"a,b\n" * 5000))
    with pytest.raises(InputError, match="line 2: the line is longer"):
        read("a,b\n" + "c" * 200 + ",d\n")
