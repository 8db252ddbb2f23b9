import itertools
import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from nfbench import InputError, find_cover, read_graph
from tests.cli.test_cover import awkward  # noqa: F401
from tests.helpers import planted_roles
from tests.tasks.test_cover import every_biclique

QUESTIONS = [
    {},
    {"max_cols": 2},
    {"max_rows": 3},
    {"min_rows": 2},
    {"max_per_row": 2},
    {"minimize": "assignments"},
    {"exception_cost": 2},
    {"exception_cost": 2, "allow_added": True},
    {"blocks": 3},
    {"blocks": 2, "allow_added": True},
    {"coverage": 0.8},
]


def held(cover):
    return {(row, block.name) for block in cover.blocks for row in block.rows}


def wrong(cover):
    return {(*cell, kind) for kind, cells in cover.exceptions.items() for cell in cells}


def contents(cover):
    return {block.name: set(block.cols) for block in (*cover.blocks, *cover.unused)}


def as_sets(table):
    return {user: set(own) for user, own in table.items() if own}


def next_month(table, rng, count):
    """Shuffled, with some users changed, one gone and one new, and a new permission."""
    users, everything = list(table), sorted({*itertools.chain(*table.values()), "new"})
    changed = {user: set(own) for user, own in table.items()}
    for k in rng.choice(len(users), count, replace=False):
        changed[users[k]] ^= set(rng.choice(everything, 2).tolist())
    changed[f"joiner {len(users)} {rng.integers(10**6)}"] = changed.pop(users[0])
    order = list(changed)
    return as_sets({order[k]: changed[order[k]] for k in rng.permutation(len(order))})


def assert_carried(before, after, old_table, table):
    old, new = contents(before), contents(after)
    assert all(new[name] == cols for name, cols in old.items())
    steady = {user for user, own in table.items() if old_table.get(user) == own}
    for part in (held, wrong):
        assert {one for one in part(before) ^ part(after) if one[0] in steady} == set()
    granted = {(row, col) for row, name in held(after) for col in new[name]}
    assert granted ^ {cell[:2] for cell in wrong(after)} == {
        (user, one) for user in table for one in table[user]
    }
    listed = {
        kind: [one for one in after.changes if one.change == kind]
        for kind in {one.change for one in after.changes}
    }

    def of(kind, *keys):
        return {tuple(getattr(one, key) for key in keys) for one in listed.get(kind, [])}

    assert of("add assignment", "row", "name") == held(after) - held(before)
    assert of("remove assignment", "row", "name") == held(before) - held(after)
    assert of("new exception", "row", "col", "kind") == wrong(after) - wrong(before)
    assert of("gone exception", "row", "col", "kind") == wrong(before) - wrong(after)
    assert of("new role", "name", "col") == {
        (name, col) for name in new.keys() - old.keys() for col in new[name]
    }
    assert of("unused role", "name") == {(b.name,) for b in after.unused} - {(b.name,) for b in before.unused}


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_month_after_month_only_changed_rows_change(question):
    rng = np.random.default_rng(0)
    for _ in range(3):
        table = as_sets({f"u{i}": {f"p{j}" for j in range(5) if rng.random() < 0.6} for i in range(9)})
        table = {user: set(sorted(own)[:4]) for user, own in table.items()}
        cover = find_cover(table, **question, time_limit=0.3)
        for _ in range(3):
            later = next_month(table, rng, 2)
            carried = find_cover(later, start=pickle.loads(pickle.dumps(cover)), **question, time_limit=0.3)
            if not question.get("allow_added"):  # There a role may lose a column that nobody really had.
                assert_carried(cover, carried, table, later)
                assert not carried.added
            assert carried.most_per_row <= question.get("max_per_row", 99)
            assert carried.count <= question.get("blocks", 99)
            assert all(len(block.rows) <= question.get("max_rows", 99) for block in carried.blocks)
            if not question.keys() & {"min_rows", "exception_cost", "blocks", "coverage"}:
                assert not carried.uncovered
            assert not find_cover(later, start=carried, **question, time_limit=0.3).changes
            table, cover = later, carried


def test_the_new_roles_are_the_fewest_that_an_integer_program_finds():
    rng = np.random.default_rng(1)
    for _ in range(40):
        M = rng.random((6, 6)) < 0.7
        M[0] = True
        roles = {f"old {k}": set(rng.choice(6, 2, replace=False).tolist()) for k in range(2)}
        needed = M.copy()
        for cols in map(list, roles.values()):
            needed[np.ix_(M[:, cols].all(1), cols)] = False
        bicliques = every_biclique(M)
        holds = LinearConstraint(bicliques.T[needed.ravel()], lb=1)
        fewest = milp(np.ones(len(bicliques)), constraints=holds, integrality=1, bounds=Bounds(0, 1)).fun
        cover = find_cover(M, start=roles)
        assert (sum(block.name not in roles for block in cover.blocks), cover.uncovered) == (round(fewest), 0)


def test_nobody_gains_unless_that_is_allowed(caplog):
    M, _, _ = planted_roles(200, 500, 8, 0.03, seed=0)
    cover = find_cover(M, blocks="auto", allow_added=True, time_limit=0.5)
    assert cover.added and not find_cover(M, start=cover, allow_added=True).changes
    assert not find_cover(M, start=cover, time_limit=0.5).added
    assert "allow_added=True keeps them" in caplog.text


def test_a_limit_that_the_kept_roles_break_is_named():
    table = {"ann": {"a", "b"}, "bob": {"a"}, "cy": {"b"}}
    with pytest.raises(InputError, match="max_per_row=1 cannot hold"):
        find_cover(table, start=find_cover(table), max_per_row=1)


def test_sixty_changed_users_of_americas_small(public_data):
    graph = read_graph(public_data / "cover" / "americas_small.txt.gz")
    table = {
        user: {graph.col_labels[j] for j in graph.neighbours(i)} for i, user in enumerate(graph.row_labels)
    }
    cover, later = find_cover(table), next_month(table, np.random.default_rng(0), 60)
    assert_carried(cover, find_cover(later, start=cover), table, later)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_every_format_carries_names_exceptions_and_unused_roles(ending, nfbench, awkward, tmp_path):  # noqa: F811
    edges = pd.read_csv(awkward, dtype=str, keep_default_na=False)
    listed = pd.DataFrame({"role": ["=1+1", "R41"], "permission": [edges.item[0], "retired"]})
    listed.to_csv(tmp_path / "roles.csv", index=False)
    first = tmp_path / f"first.{ending}"
    nfbench("cover", awkward, "--from", tmp_path / "roles.csv", "--coverage", 0.9, "-o", first)
    nfbench("verify", awkward, first)
    again = nfbench.json("cover", awkward, "--from", first)
    assert (again["changes"], again["unused"]) == ([], [{"name": "R41", "cols": ["retired"]}])
    assert {"=1+1", "R42"} <= {block["name"] for block in again["blocks"]}
    nfbench("verify", awkward, "-", stdin=json.dumps(again))


@pytest.mark.parametrize("name", ["cover.json", "partial.csv", "inexact.xlsx"])
def test_released_covers_are_a_start(name, nfbench, repository):
    saved = repository / "tests" / "promises" / "394688f" / name
    flags = ["--allow-added"] * ("inexact" in name)
    assert nfbench.json("cover", saved.with_name("graph.csv"), "--from", saved, *flags)["changes"] == []


@pytest.mark.parametrize(
    "text",
    [
        "role,permission\nBase,mail\nBase,wiki\nDev,git\nDev,ci\n",
        "permission,role\nmail,Base\nwiki,Base\ngit,Dev\nci,Dev\n",
        "Base,mail,wiki\nDev,git,ci\n",
        'role,permissions\nBase,"mail, wiki"\nDev,"git, ci"\n',
        '{"Base": ["mail", "wiki"], "Dev": ["git", "ci"]}',
        "role,mail,wiki,git,ci\nBase,1,1,0,0\nDev,0,0,1,1\n",
    ],
)
def test_a_plain_list_in_any_layout(text, repository, tmp_path):
    (tmp_path / "roles").write_text(text)
    found = contents(find_cover(repository / "data" / "permissions.csv", start=tmp_path / "roles"))
    assert (found["Base"], found["Dev"]) == ({"mail", "wiki"}, {"git", "ci"})


def test_a_wrong_start_is_refused_and_nothing_is_written(nfbench, repository, tmp_path):
    table, data = repository / "data" / "permissions.csv", repository / "data"
    whole = nfbench("cover", table, "--format", "csv").stdout
    cases = {
        "cut off": nfbench("cover", table, "--format", "json").stdout[:300],
        "has no columns": whole[: whole.index("col,2")],
        "shortened": nfbench("cover", table).stdout,
        "single biclique": nfbench("solve", table, "--format", "csv").stdout,
        "none of its roles fits": (data / "purchases.csv").read_text(),
        "and not roles": table.read_text(),
        "two blocks are called": whole.replace("R2", "R1"),
        "another table": '{"blocks": [{"rows": ["bot"], "cols": ["mail", "wiki"]}]}',
    }
    (output := tmp_path / "out.json").write_text("mine")
    for reason, text in cases.items():
        (tmp_path / "start").write_text(text)
        assert reason in nfbench("cover", table, "--from", tmp_path / "start", "-o", output, status=1).stderr
    assert "overwrite" in nfbench("cover", table, "--from", output, "-o", output, status=2).stderr
    assert output.read_text() == "mine"


def test_a_manager_may_rename_a_role_but_half_an_edit_is_refused(nfbench, repository, tmp_path):
    march, april, staff = (
        repository / "data" / "access" / f"{name}.csv" for name in ("march", "april", "staff")
    )
    nfbench("cover", march, "--attributes", staff, "-o", path := tmp_path / "roles.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:6] == [
        "Summary",
        "Roles",
        "Members",
        "Role assignments",
        "Role contents",
        "Review",
    ]
    assert [cell.value for cell in book["Members"][1]][:2] == ["user", "department"]
    assert all(book[title].auto_filter.ref and book[title].freeze_panes for title in book.sheetnames[1:6])
    book["Roles"]["A2"] = "Engineer"
    book.save(path)
    nfbench("cover", april, "--from", path, "--changes", tmp_path / "changes.csv")
    assert "Engineer" in set(pd.read_csv(tmp_path / "changes.csv").name)
    book["Role assignments"].delete_rows(2)
    book.save(path)
    assert "differ in" in nfbench("cover", april, "--from", path, status=1).stderr
