import csv
import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from tests.cli.test_solve import AWKWARD_COLS, AWKWARD_ROWS


@pytest.fixture
def permissions(repository):
    return repository / "data" / "permissions.csv"


@pytest.fixture
def awkward(tmp_path):
    """Each row lacks one column."""
    rows, cols = [*AWKWARD_ROWS, "007", "7"], AWKWARD_COLS
    edges = [(row, col) for i, row in enumerate(rows) for j, col in enumerate(cols) if i % 5 != j]
    with (tmp_path / "in.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows([("user", "item"), *edges])
    return tmp_path / "in.csv"


def test_the_certificate_is_checked_in_three_lines(nfbench, permissions):
    cover = nfbench.json("cover", permissions)
    edges = pd.read_csv(permissions)
    M = pd.crosstab(edges.user, edges.permission) > 0
    rows, cols = zip(*cover["certificate"], strict=True)
    joined = M.loc[list(rows), list(cols)].to_numpy()
    assert (joined & joined.T == np.eye(len(rows))).all()
    assert (cover["count"], cover["lower_bound"], len(rows), cover["optimal"]) == (5, 5, 5, True)
    assert cover["blocks"][0]["cols"] == ["mail", "wiki", "calendar"]
    assert cover["blocks"][-1]["coverage"] == 1


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize(
    "question",
    [
        "",
        "--blocks 2",
        "--blocks 1 --allow-added",
        "--min-rows 4 --max-cols 2",
        "--blocks auto --allow-added --time-limit 0.2",
        "--max-per-row 2 --time-limit 0.2",
        "--minimize assignments --block-cost 0.1 --coverage 0.7 --time-limit 0.2",
    ],
)
def test_verify_reads_back_what_cover_writes(ending, question, nfbench, awkward, tmp_path):
    cover = nfbench.json("cover", awkward, *question.split())
    nfbench("cover", awkward, *question.split(), "-o", saved := tmp_path / f"out.{ending}")
    verdict = nfbench.json("verify", awkward, saved)
    assert [verdict[key] for key in ("count", "uncovered", "added")] == [
        cover[key] for key in ("count", "uncovered", "added")
    ]
    assert verdict["certified_bound"] == len(cover["certificate"])


def test_the_two_tables_and_the_exceptions_give_the_input_back(nfbench, permissions, tmp_path, monkeypatch):
    monkeypatch.setattr("nfbench.reporting.workbook.MOST_ROWS", 6)
    nfbench("cover", permissions, "--blocks", 2, "--allow-added", "-o", tmp_path / "roles.xlsx")
    sheets = pd.read_excel(tmp_path / "roles.xlsx", sheet_name=None)
    rows, cols, exceptions = (
        pd.concat([sheet for title, sheet in sheets.items() if title.startswith(name)])
        for name in ("Block rows", "Block columns", "Exceptions")
    )
    assert "Exceptions 2" in sheets

    def cells(frame):
        return set(zip(frame["row"], frame["col"], strict=True))

    granted = cells(rows.merge(cols)) ^ cells(exceptions)
    assert granted == set(pd.read_csv(permissions).itertuples(index=False, name=None))
    assert nfbench("verify", permissions, tmp_path / "roles.xlsx").stdout.startswith(
        "Valid: a cover of 2 blocks"
    )


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda cover: cover["blocks"].pop(), "is uncovered, but not listed so"),
        (lambda cover: cover["blocks"][0]["rows"].append("bot"), "is added, but not listed so"),
        (lambda cover: cover["blocks"][0]["rows"].append("zed"), "no row 'zed'"),
        (lambda cover: cover["exceptions"]["added"].append(["ada", "mail"]), "by its list only"),
        (lambda cover: cover["certificate"].append(["ada", "wiki"]), "fit in one biclique"),
        (lambda cover: cover["certificate"].append(["bot", "wiki"]), "not joined"),
        (lambda cover: cover["certificate"].pop(), "a certificate of 4"),
        (lambda cover: cover.update(certificate=[], lower_bound=0), "called optimal"),
        (lambda cover: cover.update(count=4), "gives 4 blocks"),
        (lambda cover: cover.update(uncovered=1), "are 0, not 1"),
        (lambda cover: cover.update(max_cols=2), "block 1 has 3 cols"),
        (lambda cover: cover.update(certificate=["ada"]), "pairs of labels"),
        (lambda cover: cover.update(most_blocks=2), "though most_blocks is 2"),
        (lambda cover: cover.update(max_per_row=1), "though max_per_row is 1"),
        (lambda cover: cover.update(coverage=0.5), "0.5 for coverage"),
        (lambda cover: cover.update(cost=3), "3 for cost"),
        (lambda cover: cover.update(row_assignments=3), "3 for row_assignments"),
        (lambda cover: cover.update(least_cost=1000), "its least_cost is 1000"),
        (lambda cover: cover.update(least_errors=1), "its least_errors is 1"),
        (lambda cover: cover.update(minimize="assignments"), "called optimal"),
        (lambda cover: cover.update(minimize=["x"]), "cannot be asked"),
        (lambda cover: cover.update(lower_bound=10**400), "no usable number"),
        (lambda cover: cover.update(lower_bound=10**300), "lower bound is 1e+300"),
        (lambda cover: cover["blocks"][1].update(edges=1), "block 2 gives 1 for edges"),
        (lambda cover: cover["blocks"][2].update(new_edges=1), "block 3 gives 1 for new_edges"),
    ],
)
def test_verify_refutes_a_spoilt_cover(spoil, reason, nfbench, permissions):
    cover = nfbench.json("cover", permissions)
    assert nfbench.json("verify", permissions, "-", stdin=json.dumps(cover))["proved_fewest"]
    spoil(cover)
    assert reason in nfbench("verify", permissions, "-", stdin=json.dumps(cover), status=1).stderr


def test_verify_holds_a_partial_cover_to_its_question_and_names_what_it_cannot_check(nfbench, permissions):
    cover = nfbench.json("cover", permissions, "--coverage", 0.7)
    verdict = nfbench.json("verify", permissions, "-", stdin=json.dumps(cover))
    assert {"lower_bound", "optimal"} <= set(verdict["unchecked"])
    for claim, reason in (
        ({"least_coverage": 0.99}, "a share of 0.99"),
        ({"least_coverage": None}, "cover every edge"),
        ({"lower_bound": 1, "least_cost": 0}, "called optimal"),
    ):
        assert reason in nfbench("verify", permissions, "-", stdin=json.dumps(cover | claim), status=1).stderr
    whole = json.dumps(nfbench.json("cover", permissions))
    assert nfbench.json("verify", permissions, "-", stdin=whole)["unchecked"] == []


@pytest.mark.parametrize("command", ["cover", "solve", "info", "enumerate", "factorize --rank 1"])
def test_an_ending_that_is_not_kept_to_gets_a_warning(command, nfbench, permissions, tmp_path):
    assert (
        "Whatever its name says" in nfbench(*command.split(), permissions, "-o", tmp_path / "x.html").stderr
    )
    assert "its name" not in nfbench(*command.split(), permissions, "-o", tmp_path / "x.mine").stderr


def test_limits_that_cannot_both_hold_are_named(nfbench, permissions):
    said = nfbench("cover", permissions, "--max-per-row", 1, "--max-cols", 2, status=1).stderr
    assert "--max-per-row 1 and --max-cols 2 cannot both hold" in said


def test_blocks_alone_claim_to_be_a_complete_cover(nfbench, permissions):
    blocks = nfbench.json("cover", permissions)["blocks"]
    nfbench("verify", permissions, "-", stdin=json.dumps({"blocks": blocks}))
    assert (
        "are 3, not 0"
        in nfbench("verify", permissions, "-", stdin=json.dumps({"blocks": blocks[:-1]}), status=1).stderr
    )


def test_the_text_stays_short_and_says_what_the_limits_leave_out(nfbench, permissions, tmp_path):
    (tmp_path / "in.txt").write_text("".join(f"u{k} p{k // 2}\nu{k} q{k // 2}\n" for k in range(800)))
    text = nfbench("cover", tmp_path / "in.txt", "--input-format", "edges").stdout
    assert text.startswith("400 blocks cover all 1600 edges, proved fewest.") and "50% with 200" in text
    assert text.count("\n") < 40
    assert "shortened" in nfbench("verify", tmp_path / "in.txt", "-", stdin=text, status=1).stderr
    assert "fit in no block within the side limits" in nfbench("cover", permissions, "--min-rows", 3).stdout


def test_blanks_among_zeros_and_ones_are_unknown(nfbench, tmp_path):
    (tmp_path / "in.csv").write_text("name,a,b,c\nann,1,1,1\nbob,1,,1\ncy,0,0,0\ndi,1,1,1\n")
    cover = nfbench.json("cover", tmp_path / "in.csv", "--blocks", 1, "--allow-added")
    assert (cover["uncovered"], cover["added"], cover["warnings"]) == (0, 0, [])
    nfbench("verify", tmp_path / "in.csv", "-", stdin=json.dumps(cover))
    nfbench("verify", tmp_path / "in.csv", "-", stdin=json.dumps(cover | {"allow_added": False}), status=1)


@pytest.mark.parametrize("question", ["--blocks 1 --allow-added", "--min-rows 99"])
def test_the_plot_shows_added_cells_in_red(question, nfbench, awkward, tmp_path):
    nfbench("cover", awkward, *question.split(), "--plot", tmp_path / "out.png")
    pixels = np.asarray(Image.open(tmp_path / "out.png").convert("RGB"))
    assert ((pixels == (255, 0, 0)).all(2).mean() > 0.02) == ("added" in question)


def test_the_shipped_cover_is_one(nfbench, public_data, repository):
    verdict = nfbench.json(
        "verify", public_data / "real" / "mushroom.dat.gz", repository / "results" / "mushroom_cover.json.gz"
    )
    page = (repository / "results" / "covers.md").read_text()
    assert (
        f"| mushroom | {verdict['count']} | {verdict['certified_bound']} |" in page
        and not verdict["uncovered"]
    )
