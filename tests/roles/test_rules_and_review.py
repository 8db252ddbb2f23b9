import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from nfbench import InputError, find_cover, read_graph, unusual_edges
from nfbench.roles.review import edge_scores
from tests.helpers import graph_of, random_matrices


def planted_firm(users, wrong, seed=0):
    """Grants by department, by title and by both; the staff's attributes; and each role's rule."""
    rng = np.random.default_rng(seed)
    sizes = {"department": 12, "title": 6, "site": 4}
    staff = pd.DataFrame(
        {key: [f"{key[0]}{k}" for k in rng.integers(size, size=users)] for key, size in sizes.items()}
    )
    rules = [{"department": f"d{k}"} for k in range(12)] + [{"title": f"t{k}"} for k in range(3)]
    rules += [{"department": f"d{k}", "title": f"t{k % 6}"} for k in range(12)]
    members = np.array([(staff[list(rule)] == pd.Series(rule)).all(axis=1) for rule in rules]).T
    for key, size in sizes.items():
        is_wrong = rng.random(users) < wrong
        staff.loc[is_wrong, key] = [f"{key[0]}{k}" for k in rng.integers(size, size=is_wrong.sum())]
    return members.repeat(3, axis=1), staff, rules


def test_the_rules_are_the_planted_ones_and_their_figures_are_true():
    M, staff, rules = planted_firm(2000, 0.05)
    start = {f"role {k}": set(range(3 * k, 3 * k + 3)) for k in range(len(rules))}
    blocks = find_cover(M, start=start, attributes=staff).blocks
    assert [block.rule.where for block in blocks] == [rules[block.cols[0] // 3] for block in blocks]
    for block in blocks:
        meets = (staff[list(block.rule.where)] == pd.Series(block.rule.where)).all(axis=1)
        hits = meets[block.rows].sum()
        assert (block.rule.precision, block.rule.recall) == (hits / meets.sum(), hits / len(block.rows))


@pytest.mark.parametrize("users", [60, 2000])
def test_shuffled_attributes_give_almost_no_rule(users):
    M, staff, _ = planted_firm(users, 0.05)
    blocks = find_cover(M, attributes=staff.sample(frac=1, random_state=0, ignore_index=True)).blocks
    assert sum(block.rule is not None for block in blocks) <= 1 < len(blocks)


def test_attributes_are_matched_counted_and_stay_text(nfbench, repository, tmp_path):
    march = repository / "data" / "access" / "march.csv"
    staff = pd.read_csv(repository / "data" / "access" / "staff.csv").replace(
        {"Sales": "=1+1", "Finance": "007"}
    )
    staff.loc[:1, "user"] = ["left", "gone"]
    staff["user"] = staff.user.str.upper()
    staff.iloc[:, ::-1].to_csv(tmp_path / "staff.csv", sep=";", index=False)
    cover = nfbench.json("cover", march, "--attributes", tmp_path / "staff.csv")
    assert (cover["rows_without_attributes"], cover["attributes_without_row"]) == (2, 2)
    rules = [block["rule"]["where"] for block in cover["blocks"] if block["rule"]]
    assert {"department": "=1+1", "title": "Agent"} in rules and {"department": "007"} in rules
    nfbench("cover", march, "--attributes", tmp_path / "staff.csv", "-o", tmp_path / "out.xlsx")
    cells = list(itertools.chain(*openpyxl.load_workbook(tmp_path / "out.xlsx")["Members"]))
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "007")} == {"s"}


def test_unrelated_attributes_are_refused(repository):
    with pytest.raises(InputError, match="names the table's rows, such as 'ada'"):
        find_cover(repository / "data" / "permissions.csv", attributes=repository / "data" / "survey.csv")


def test_the_scores_are_their_definition():
    for M in random_matrices(60, largest=14):
        shared = M.astype(int) @ M.T
        similarity = shared / np.maximum(1, np.add.outer(M.sum(1), M.sum(1)) - shared)
        np.fill_diagonal(similarity, 0)
        for score, (i, j) in zip(edge_scores(graph_of(M), 2), np.argwhere(M), strict=True):
            gap = similarity[i].max() - (similarity[i] * M[:, j]).max()
            lacked = (
                M[i].sum() - shared[i, similarity[i] == similarity[i].max()]
            )  # It may have several nearest.
            assert np.isclose(score, np.sqrt(gap) / np.maximum(1, lacked)).any()


@pytest.mark.parametrize("name", ["cover/americas_small", "real/firewall1"])
@pytest.mark.parametrize("is_hurried", [False, True])
def test_stray_grants_come_first(name, is_hurried, public_data, monkeypatch):
    if is_hurried:  # as on a table of a hundred times the size
        monkeypatch.setattr("nfbench.roles.review._VISITS", 500_000)
        monkeypatch.setattr("nfbench.roles.review._COMPARISONS", 500_000)
    clean, found = read_graph(public_data / f"{name}.txt.gz").to_scipy(bool).toarray(), []
    for seed in range(4):
        M, strays = (
            clean.copy(),
            np.random.default_rng(seed).choice(np.flatnonzero(~clean), 40, replace=False),
        )
        M.flat[strays] = True
        listed = unusual_edges(sparse.csr_array(M))
        found.append(np.isin(strays, [edge.row * M.shape[1] + edge.col for edge in listed]).sum())
        assert len(listed) == 100 and all(edge.rows_with_it == M[:, edge.col].sum() for edge in listed)
    assert np.mean(found) >= 33


def test_the_review_says_why_and_through_what(nfbench, repository):
    review = nfbench.json("cover", repository / "data" / "access" / "march.csv")["review"]
    assert {(one["row"], one["col"]) for one in review[:2]} == {("rita", "production"), ("edda", "payroll")}
    assert review[0]["reason"] == "none of the 5 most similar users has it" and review[0]["blocks"]
