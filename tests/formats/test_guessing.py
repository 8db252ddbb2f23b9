"""The ranked layouts, their explanation, and exports of who has what."""

import csv
import gzip
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from nfbench import InputError, UsageError, dropna, read_graph
from nfbench.formats import grid
from nfbench.formats.grid.guess import guess
from nfbench.formats.grid.guess.signs import WEIGHTS
from nfbench.formats.reading import Reading
from nfbench.formats.recognise import content_of
from tests.formats.examples import delimited, labelled_edges

GRANTS = [
    (f"u{k}", app, right, f"boss{(k + j) % 3}", f"2024-01-{1 + k:02}")
    for k in range(12)
    for j, (app, right) in enumerate(
        [("crm", "read"), ("crm", "edit"), ("erp", "read"), ("erp", "post"), ("hr", "pay")]
    )
    if (k * j + k + j) % 4
]
EXPORT = delimited([("user", "application", "entitlement", "approved_by", "since"), *GRANTS])


def test_every_sign_has_a_weight_and_every_weight_a_sign():
    source = "".join(path.read_text("utf-8") for path in Path(grid.__file__).parents[1].rglob("*.py"))
    subjects = "|".join({name.partition(":")[0] for name in WEIGHTS})
    assert set(re.findall(rf'"((?:{subjects}): [^"{{]+)"', source)) == WEIGHTS.keys()


def test_guessing_says_nothing_and_gives_the_same_frozen_layouts_again(saved):
    reading = Reading("x")
    cells = content_of(saved("wer,was\nann,tea\nbob,tea\n"), reading)
    first, second = guess(cells), guess(cells)
    assert len(first) > 1 and [one.behind for one in first] == [one.behind for one in second]
    assert (reading.warnings, reading.doubts, reading.details) == ([], [], "")
    with pytest.raises(AttributeError):
        first[0].shape = "table"


def test_explain_gives_rivals_whose_signs_add_up_and_whose_flags_work(nfbench, saved):
    path = saved(EXPORT)
    found = nfbench.json("info", path, "--explain")
    assert found["columns"] == ["user", "entitlement"] and len(found["rivals"]) == 2
    for rival in found["rivals"]:
        assert sum(rival["signs"].values()) == pytest.approx(rival["behind"], abs=0.5)
        assert nfbench.json("info", path, *shlex.split(rival["flags"]))["flags"] != found["flags"]
    text = nfbench("info", path, "--explain").stdout
    assert "name: one is what is held" in text and "pass --columns user,application" in text


def test_a_side_of_several_columns(read, nfbench, saved, either_reader):
    joined = {(user, f"{app} / {right}") for user, app, right, *_ in GRANTS}
    assert labelled_edges(read(EXPORT, columns="user,application+entitlement")) == joined
    assert labelled_edges(read(EXPORT, columns=[["application", 3], "user"])) == {e[::-1] for e in joined}
    flags = nfbench.json("info", saved(EXPORT), "--columns", "1,2+3")["flags"]
    assert "--columns user,application+entitlement" in flags
    assert read("u,a,b,a+b\nx,1,2,p\ny,1,3,p\n", columns="u,a+b").shape == (2, 1)
    assert read("u,a,b\nx,p / q,r\nx,p,q / r\n", columns="u,a+b").shape == (1, 2)
    lists = read('u,app,rights\nx,crm,"r,w"\ny,erp,r\n', columns="u,app+rights", split=",")
    assert labelled_edges(lists) == {("x", "crm / r"), ("x", "crm / w"), ("y", "erp / r")}
    with pytest.raises(UsageError, match="Did you mean 'entitlement'"):
        read(EXPORT, columns="user,application+entitlment")


def test_whoever_holds_nothing_is_left_out_and_a_missing_holder_is_refused(read):
    assert read(EXPORT + "u99,,,,2024-02-01\n", columns="user,entitlement").shape == (12, 4)
    with pytest.raises(InputError, match="needs two labels"):
        read(EXPORT + ",crm,read,boss1,2024-02-01\n", columns="user,entitlement")


def test_a_matrix_of_words_of_access(read):
    words = np.array(["Full", "Read only", "No Access", "R/W", "None", "Yes (own)"])
    codes = np.random.default_rng(0).integers(6, size=(15, 4))
    rows = [[f"screen {chr(97 + k)}", *words[row]] for k, row in enumerate(codes)]
    graph = read(delimited([["Feature", "Clerk", "Auditor", "Nurse", "Guest"], *rows]))
    assert (graph.to_scipy().toarray() == ~np.isin(codes, [2, 4])).all()


def test_exports_that_were_misread(public_data, nfbench):
    for case in csv.DictReader((public_data / "exports" / "cases.csv").read_text("utf-8").splitlines()):
        expected = [int(case[key]) for key in ("rows", "cols", "entries", "best")]
        for options in (shlex.split(case["options"]), []):
            best = nfbench.json(case["command"], public_data / "exports" / case["file"], *options)
            assert [*best["input"].values(), best["edges"]] == expected, case["file"]
            assert case["warning_names"] or not best["warnings"], case["file"]
    assert "header has 8 names" in nfbench("solve", public_data / "exports" / "long-header-a.csv").stderr


def test_advice_from_a_large_file_is_spelt_for_the_command_line(nfbench, saved):
    lines = [f"user{k % 999},item{k % 777}" for k in range(30_000)]
    lines[15_000] += ",extra"
    assert "--input-format sets" in nfbench("info", saved("\n".join(lines)), status=1).stderr


def test_a_dict_of_equal_lists_gets_a_warning_where_that_is_close(account):
    graph, warnings = account({"ann": ["tea", "jam"], "bob": ["ham", "oil"]})
    assert graph.edges == 4 and "took each key's list for a set" in warnings
    assert read_graph({"ann": ["tea", "jam"], "bob": ["ham", "oil"]}, input_format="edges").edges == 2
    for clear in ({"ann": ["tea", "jam"], "bob": ["tea", "oil"]}, {"user": list("aab"), "item": list("xyx")}):
        assert account(clear)[1] == ""


FRAME = pd.DataFrame(
    {"site": list("abcd"), "ph": [7.5, None, 6.5, 7.0], "depth": [None, None, None, 2.0], "n": [1, 2, 3, 4]}
)
KEPT = FRAME.drop(index=1, columns="depth")


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_json(orient="records"),
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_json(orient="split"),
        FRAME.to_json(),
        FRAME.astype(object).where(FRAME.notna(), "").to_markdown(index=False),
    ],
)
def test_dropna_reads_what_solve_reads(text, saved, nfbench, tmp_path):
    assert dropna(saved(text)).to_pydict() == KEPT.to_dict("list")
    nfbench("dropna", saved(text), "--output", tmp_path / "kept.csv")
    assert pd.read_csv(tmp_path / "kept.csv").to_dict("list") == KEPT.to_dict("list")


def test_dropna_gives_back_records_columns_and_lazy_frames(tmp_path):
    records = json.loads(FRAME.to_json(orient="records"))
    assert dropna(records) == KEPT.to_dict("records")
    assert dropna(FRAME.to_dict("list")) == KEPT.to_dict("list")
    assert dropna(pl.DataFrame(records).lazy()).collect().to_dicts() == KEPT.to_dict("records")
    np.save(tmp_path / "values.npy", FRAME.iloc[:, 1:].to_numpy())
    assert dropna(tmp_path / "values.npy").shape == (3, 2)
    with pytest.raises(InputError, match="not a table of cells"):
        dropna({"ann": {"tea"}, "bob": {"tea", "jam"}})


def test_a_few_lines_repeated_without_end_are_refused(read, monkeypatch):
    monkeypatch.setattr("nfbench.limits.MAX_REPEATED_BYTES", 1 << 20)
    with pytest.raises(InputError, match=r"repeats a few lines.*unpack it first"):
        read(gzip.compress(b"ann,tea\nbob,jam\n" * (1 << 20), 1) * 6)
