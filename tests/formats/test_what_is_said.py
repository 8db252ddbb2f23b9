"""Nothing is dropped or guessed in silence, and a plain file raises no doubt."""

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from nfbench import InputError, factorize, find_biclique, find_bicluster, find_biclusters, read_graph
from tests.formats.examples import delimited, labelled_edges
from tests.formats.writers import BASKET_FILES, WEIGHTED_FILES, Ratings, written, zip_of
from tests.helpers import dimacs_binary

G = Ratings.random(np.random.default_rng(0), "numbers")
EITHER_ORDER = "ann tea\nann jam\ntea bob\njam bob\nbob ham\n"
JOKES = "".join(
    f"{n},{','.join(['0', '-2.5'] + ['1.5'] * (n - 2) + ['99'] * (6 - n))}\n" for n in (2, 6, 3, 4, 5, 2)
)

WARNINGS = {
    "fills the whole matrix": "name,a,b\nr,1.5,2\ns,3,4\n",
    "leaves no edge": ",a,b\nr,0,0\ns,0,0\n",
    "pass --columns user,item": "user,item,product\na,x,s\nb,y,s\na,z,t\n",
    "took columns 1 and 2 for the sides": "a,x,north\nb,x,south\na,y,south\n",
    "pass --values Length..c": "gene,Length,a,b,c\nr,900,1,0,2\ns,450,0,3,1\n",
    "declares 9 edges, but the file has 2": "% bip unweighted\n% 9 2 2\n1 1\n2 2\n",
    "'Tea' and 'tea' differ only": "a,Tea\nb,tea\n",
    "'oat milk' and 'oat  milk' differ only": "a,oat milk\nb,oat  milk\n",
    "'Zo\\xeb' and 'Zoe\\u0308' differ only": "Zoë,x\nZoe\u0308,y\n",
    "--unordered finds the sides": EITHER_ORDER,
    "pass --na 99": JOKES,
    "--input-format sets": "1 3 5\n2 4 6\n1 4 7\n",
    "for the other reading, pass --header": "10,20,40,80\n0.5,0,1.5,2\n1,2.5,0,1\n3,1,0,1\n",
    "read 'edges', and passed over 'nodes'": '{"nodes": ["a", "x"], "edges": [["a", "x"], ["b", "y"]]}',
    "and not g/g_b.mtx; --member": zip_of({"g/g.mtx": "a,x\nb,y\n", "g/g_b.mtx": "1"}),
    "has no two sides": "*Vertices 3\n*Edges\n1 2\n2 3\n3 1\n",
}
REFUSALS = {
    "ARFF": "% Weather\n@RELATION weather\n@ATTRIBUTE a {0,1}\n@DATA\n1\n",
    "UCINET": "DL NR=2, NC=2\nFORMAT = FULLMATRIX\nDATA:\n0 1\n1 1\n",
    "SIF": "a pp b c d\nb pd c\ne\n",
    "mothur.*--skip-columns 1,3": "label\tGroup\tnumOtus\tOtu1\tOtu2\n0.03\tA\t2\t1\t0\n",
    "Roary.*Rtab": '"Gene","Non-unique Gene name","Annotation","No. isolates"\n"a","","x","3"\n',
    "printed for the screen": "shape: (1, 2)\n┌─────┬─────┐\n│ a ┆ x │\n└─────┴─────┘\n",
    "BIOM": '{"matrix_type": "sparse", "rows": [], "columns": []}',
    "GEXF": '<?xml version="1.0"?>\n<gexf></gexf>',
    "line 1: expected a dictionary of plain values": "a x {'weight': __import__('os').getpid()}\n",
    "line 2: this is not valid JSON": '{"a": ["x"],\n "b": ["x", ',
    "expected pairs, records": '{"name": "not a graph", "version": 3}',
    "or a list or dictionary of sets": '[["a", {"k": 1}], ["b", {"k": 2}]]',
    "line 3: expected a class and feature:value": "1 1:1 2:1\n0 1:1\n1 2:one\n",
    "line 4: this joins two vertices of the same side": "*Vertices 3 2\n*Edges\n1 3\n1 2\n",
    "take 6 lines, but there are 5; is it cut off": "B\n\n2\n2\n\nr\ns\na\nb\nX.\n",
    "declares 3 × 2.*cut off": "#1.2\n3\t2\nName\tDescription\ta\tb\nr\tna\t1\t0\n",
    "several files .a.csv, b.csv.; name one with --member": zip_of(
        {"a.csv": "a,x", "b.csv": "b,x", "README": ""}
    ),
    "cannot read 'ND'.*--na ND": ",a,b,c\nr,1,0,2\ns,ND,1,0\nt,1,1,0\nu,0,1,0\n",
}


@pytest.mark.parametrize("message", WARNINGS)
def test_warnings(message, account, either_reader):
    assert message in account(WARNINGS[message])[1]


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message, account):
    with pytest.raises(InputError, match=message):
        account(REFUSALS[message])


def test_plain_files_raise_no_doubt(account, either_reader):
    texts = [
        WEIGHTED_FILES[way](G)
        for way in ("edges", "edges, ::", "edges, a time", "table", "KONECT", "GCT 1.2")
    ]
    for content in (*texts, delimited(G.edges, "\t"), BASKET_FILES["spaces"](G)):
        assert account(content)[1] == "", content[:80]


def test_in_python_a_message_names_the_argument(read, caplog):
    for content in WARNINGS.values():
        read(content)
    assert "unordered=True finds" in caplog.text and " --" not in caplog.text


def test_unordered(read):
    expected = {("ann", "tea"), ("ann", "jam"), ("bob", "tea"), ("bob", "jam"), ("bob", "ham")}
    assert labelled_edges(read(EITHER_ORDER, unordered=True)) == expected
    both_ways = read("a x 2\nx a 2\nb x 3\nx b 3\n", unordered=True, weighted=True)
    assert (both_ways.shape, both_ways.weights.tolist()) == ((2, 1), [2, 3])
    with pytest.raises(InputError, match="cycle of odd length"):
        read("a b\nb c\nc a\n", unordered=True)


def test_markers_and_a_threshold_that_keeps_zeros(read, saved):
    present = np.arange(6) < np.array([2, 6, 3, 4, 5, 2])[:, None]
    for source in (saved(JOKES), pd.read_csv(saved(JOKES), header=None)):
        assert (read_graph(source, na=99, threshold=-10).to_scipy().toarray() == present).all()
        assert read_graph(source, na="99.0", threshold=1, skip_columns="1").edges == present[:, 2:].sum()
    assert read(",a,b\nr,0,\ns,-1,2\n", threshold=0).edges == 2
    assert labelled_edges(read("a,x\nb,unknown\nNA,x\n", na="unknown")) == {("a", "x"), ("NA", "x")}
    with pytest.raises(InputError, match="threshold needs a column of weights"):
        read("a,x\nb,y\n", threshold=4)


def test_every_function_takes_the_reading_options(saved):
    path, options = saved("a;x;5\na;y;4\nb;x;4\nb;y;5\nc;x;1\nc;y;2\n"), {"threshold": 4, "columns": [2, 1]}
    for best in (find_biclique(path, **options), find_bicluster(path, min_density=1, **options)):
        assert (best.rows, best.cols) == (["x", "y"], ["a", "b"])
    assert len(find_biclusters(path, min_density=1, count=3, **options)) == 1
    fit = factorize(path, 2, **options)
    assert pytest.approx(np.array([[5, 4, 0], [4, 5, 0]]), abs=1e-3) == fit.V @ fit.W
    assert find_biclique(read_graph(path), threshold=5).edges == 1


def test_a_member_of_an_archive_by_name(read):
    assert read(zip_of({"d/a.csv": "a,x\n", "d/b.csv": "b,x\nb,y\n"}), member="b.csv").edges == 2


def test_formulas_need_a_stored_value(read):
    book = openpyxl.Workbook()
    for row in (["", "a", "b"], ["r", 1, "=1*1"], ["s", 0, 1]):
        book.active.append(row)
    with pytest.raises(InputError, match="formula in C2 has no stored value"):
        read(written(book.save))


@pytest.mark.parametrize(
    ("kind", "values", "label"),
    [
        (pa.string_view(), ["a", "a", "b"], "a"),
        (pa.uuid(), [bytes(16), bytes(16), b"\xff" * 16], "00000000-0000-0000-0000-000000000000"),
        (pa.timestamp("ns"), [1, 1, 2], "1970-01-01 00:00:00.000000001"),
        (pa.binary(), [b"\xff", b"\xff", b"b"], "ff"),
    ],
)
def test_parquet_columns_of_any_type(kind, values, label, read):
    table = pa.table(
        {"user": pa.array(values, kind), "item": ["x", "y", "x"], "seen": pa.array(values, kind)}
    )
    graph = read(written(lambda f: pyarrow.parquet.write_table(table, f)))
    assert (graph.shape, graph.edges, graph.row_labels[0]) == ((2, 2), 3, label)


def test_binary_dimacs_that_counts_loops_and_repeats(account):
    graph, warnings = account(dimacs_binary(np.ones((4, 4), bool)).replace(b"p edge 4 6", b"p edge 4 9"))
    assert graph.edges == 12 and "may count repeated ones" in warnings
