import numpy as np
import pytest
from scipy import stats

from nfbench.experiments.database import open_for_writing
from nfbench.experiments.significance import wilcoxon_p

CONFIG = """
    runs = 4
    finders = ["greedy", { name = "ms", label = "Ours" }, "mult", "tabu:moves=30"]
    [[instances]]
    family = "random"
    size = 40
    density = [0.5, 0.8]
    graphs = 8
    [[instances]]
    family = "planted"
    size = 60
    density = 0.3
    planted = "5x5"
    graphs = 9
    label = "Hidden"
    [[instances]]
    names = "ham64"
"""


def set_seconds(workspace, by_name):
    with open_for_writing(workspace.out) as connection:
        for name, seconds in by_name.items():
            own = "SELECT cells.id FROM cells JOIN finders ON finder = finders.id WHERE name = ?"
            connection.execute(f"UPDATE runs SET seconds = ? WHERE cell IN ({own})", (seconds, name))


@pytest.fixture
def finished(workspace):
    workspace.run(CONFIG, "--reference-time", 0)
    set_seconds(workspace, dict.fromkeys(["ms", "mult", "tabu"], 1.0))
    return workspace


def test_the_statistics_equal_scipys_on_the_raw_runs(finished, nfbench):
    means = finished.table("--runs").pivot_table("size", ["instance", "graph"], "finder")
    tests = nfbench.json("report", finished.out)["tests"]
    (hidden,) = [group for group in tests["groups"] if group["group"] == "Hidden"]
    for found, sample in ((tests, means), (hidden, means.loc["Hidden"])):
        assert found["friedman_p"] == pytest.approx(stats.friedmanchisquare(*sample.T.values).pvalue)
        assert found["mean_ranks"] == pytest.approx(sample.rank(axis=1, ascending=False).mean().to_dict())
        pairs = sorted(found["pairs"], key=lambda pair: pair["p"])
        holm = 0
        for k, pair in enumerate(pairs):
            leads = sample[pair["first"]] - sample[pair["second"]]
            counts = [(np.sign(leads) == sign).sum() for sign in (1, 0, -1)]
            assert [pair["wins"], pair["ties"], pair["losses"]] == counts
            assert pair["p"] == pytest.approx(stats.wilcoxon(leads).pvalue if leads.any() else 1)
            holm = min(1, max(holm, (6 - k) * pair["p"]))
            assert pair["p_holm"] == pytest.approx(holm) and (pair["verdict"] == "unclear") == (holm >= 0.05)
    assert "Ours" in tests["mean_ranks"] and any(pair["verdict"] == "first" for pair in tests["pairs"])


@pytest.mark.parametrize("graphs", [3, 6, 9, 14, 60])
def test_wilcoxons_p_with_ties(graphs):
    leads = np.random.default_rng(graphs).integers(-2, 5, graphs).astype(float)
    assert wilcoxon_p(leads) == pytest.approx(stats.wilcoxon(leads).pvalue)
    assert wilcoxon_p(0 * leads) == 1


def test_every_format_has_the_tests_and_says_where_graphs_are_too_few(finished, nfbench):
    for output_format in ("text", "csv", "markdown", "latex", "html"):
        text = nfbench("report", finished.out, "--format", output_format).stdout
        assert "Friedman" in text and (
            "Too few graphs to test alone in DIMACS" in text or output_format == "csv"
        )
    finished.run('instances = ["ham64"]\nfinders = ["greedy", "mult"]')
    assert "Too few graphs to test (1)" in nfbench("report", finished.out).stdout


def test_a_leader_that_took_over_twice_as_long_is_not_called_better(finished, nfbench):
    def verdict():
        pairs = nfbench.json("report", finished.out)["tests"]["pairs"]
        return next(pair["verdict"] for pair in pairs if (pair["first"], pair["second"]) == ("mult", "Ours"))

    assert verdict() == "first" and "unequal time" not in nfbench("report", finished.out).stdout
    set_seconds(finished, {"mult": 0.1})
    assert verdict() == "first"
    set_seconds(finished, {"mult": 2.1})
    assert verdict() == "unequal time"
    for output_format in ("text", "markdown", "latex", "html"):
        text = nfbench("report", finished.out, "--format", output_format).stdout
        assert "unequal time" in text and "budget" in text


def test_hits_deviations_and_expected_times_follow_from_the_traces(workspace, nfbench):
    workspace.run('runs = 30\ninstances = ["ham62"]\nfinders = ["mult"]')
    runs, traces = workspace.table("--runs"), workspace.table("--traces")
    (found,) = nfbench.json("report", workspace.out, "--targets")["targets"]
    assert found["sd"] == pytest.approx(runs["size"].std())
    for ending, target in (("", 330), ("_within_1", 0.99 * 330), ("_within_5", 0.95 * 330)):
        hit_at = traces[traces["size"] >= target].groupby("run").seconds.min()
        spent = hit_at.combine_first(runs.set_index("run").seconds).sum()
        assert found[f"hits{ending}"] == len(hit_at)
        assert found[f"expected_seconds{ending}"] == (
            pytest.approx(spent / len(hit_at), 1e-4) if len(hit_at) else None
        )
    assert 0 < found["hits_within_5"] < 30


def test_a_lone_weak_finder_is_measured_against_a_reference_search(workspace, nfbench):
    hub = "".join(f"hub,c{k}\n" for k in range(5000))
    block = "".join(f"r{i},d{j}\n" for i in range(3) for j in range(1667))  # one edge more
    workspace.write("g.csv", "row,column\n" + hub + block)
    config = 'instances = ["g.csv"]\nfinders = ["greedy"]'
    workspace.run(config, "--reference-time", 0)
    text = nfbench("report", workspace.out, "--reference").stdout
    assert "no reference search" in text.lower()
    assert workspace.new_runs() == 0
    text = nfbench("report", workspace.out, "--reference").stdout
    assert "5001" in text and "0.02%" in text and "no reference" not in text.lower()
    assert "Searching" not in workspace.run().stderr
