import csv
import io
import shutil
from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from scipy.stats import ttest_rel

from nfbench.experiments.database import open_for_writing
from nfbench.reporting.report import opened_report

CONFIG = """
    runs = 6
    instances = ["ham62", "*.csv", "ham64", { family = "random", size = 30, density = 0.7, graphs = 4 }]
    finders = ["greedy", "ms", "mult"]
"""
LABEL = "<b>x</b>"
QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)


@pytest.fixture
def finished(workspace):
    workspace.write("=a&b.csv", "a,x\nb,x\n")
    workspace.run(CONFIG, "--reference-time", 0)
    return workspace


def test_the_statistics_equal_those_of_the_raw_runs(finished, nfbench):
    sizes = defaultdict(lambda: defaultdict(list))
    for run in csv.DictReader(io.StringIO(nfbench("report", finished.out, "--runs").stdout)):
        sizes[run["finder"]][run["instance"], run["graph"]].append(int(run["size"]))
    assert ("'=a&b.csv", "0") in sizes["ms"]
    known = np.max([[max(runs) for runs in graphs.values()] for graphs in sizes.values()], axis=0)
    known[0] = 330  # proved, and shipped
    quality = {name: np.array(list(graphs.values())) / known[:, None] for name, graphs in sizes.items()}
    with opened_report(finished.out) as report:
        comparison, sample = report.comparison, report.view.significance.samples.whole
    spec = [column["spec"] for column in report.outline.finders]
    for finder in comparison.finders:
        own = quality[spec[finder.position]]
        best_of_two = np.mean([max(pair) for runs in own for pair in product(runs, repeat=2)])
        assert finder.expected_best(2) == pytest.approx(best_of_two)
        assert comparison.profile(finder, np.array([0.13])) == np.mean(own.mean(1) >= 0.87)
        assert finder.quantiles([0, 1]) == pytest.approx([own.min(), own.max()])
    assert len(sample.pairs) == 3
    for pair in sample.pairs:
        interval = ttest_rel(*(quality[spec[f]].mean(1) for f in pair[:2])).confidence_interval()
        lead, margin = sample.interval(*pair[:2])
        assert (lead - margin, lead + margin) == pytest.approx(interval)


@pytest.mark.parametrize(("kept", "missing"), [("cell > 2", 7), ("0", 91)])
def test_an_unfinished_folder_says_what_is_missing(kept, missing, finished, nfbench):
    with open_for_writing(finished.out) as connection:
        connection.execute(f"DELETE FROM runs WHERE NOT ({kept})")
    for output_format in ("text", "csv", "json", "markdown", "latex", "html"):
        output = nfbench(
            "report", finished.out, "--format", output_format, "--reference", "--compare-paper"
        ).output
        assert f"{missing} runs are missing" in output and "Greedy on hamming6-2 (1)" in output


def test_plots_are_saved(finished, nfbench, tmp_path):
    nfbench("report", finished.out, "--plots", tmp_path / "plots")
    saved = {path.stem: path.read_bytes()[:4] for path in (tmp_path / "plots").iterdir()}
    names = "critical_difference best_so_far targets spread performance_profile quality_against_time"
    assert saved == dict.fromkeys(names.split(), b"%PDF")


def test_the_page_in_a_browser(finished, nfbench, tmp_path):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    named = f'{{ name = "{LABEL}", command = ["{{python}}", "-c", "exit(\'<img src=x>\')"] }}, "ms"'
    finished.run(CONFIG.replace('"ms"', named).replace("runs = 6", "runs = 1"))
    nfbench("report", finished.out, "--output", path := tmp_path / "report.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET.split()).new_page()
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        table = page.locator("table").first

        def sorted_by(heading):
            table.get_by_role("button", name=heading).first.click()
            return [float(text) for text in table.locator("td:nth-child(5)").all_text_contents()]

        rising = sorted_by("Greedy")
        assert rising == sorted(rising) == sorted_by("Greedy")[::-1] and (rising[0], rising[-1]) == (2, 304)
        assert LABEL in table.inner_text() and "=a&b.csv" in table.inner_text()
        assert LABEL in page.locator("svg").first.text_content() and "<img src=x>" in page.inner_text("body")
        assert (page.locator("b, img").count(), page.locator("svg").count()) == (0, 5)
        assert table.locator(".best").count() >= 4
        page.locator("summary").last.click()
        assert "Seconds a run" in page.locator("details").last.inner_text()
        assert "alpha=1.01" in page.inner_text("body") and "runs = 1" in page.locator("pre").inner_text()
    assert (complaints, requests) == ([], [path.as_uri()])


def test_a_default_is_shown_beside_another_value(workspace):
    text = workspace.run(
        'runs = 1\ninstances = ["ham64"]\nfinders = [{ name = "tabu", moves = [20000, 5] }]'
    ).stdout
    assert "tabu:moves=20000" in text and "tabu:moves=5" in text
