"""`compare`, and the section that `report --paper` makes."""

import json
import re
import shutil
import subprocess

import pytest

from tests.experiments.test_own_finders import STAR, finder_file

DOCUMENT = r"""\documentclass{article}
\usepackage{booktabs,graphicx,longtable}
\setlength{\textwidth}{6.5in}\setlength{\oddsidemargin}{0in}
\begin{document}\input{section}\end{document}
"""
LABELS = [
    "Ours_v2 & 50% {#1}",
    r"$\alpha^2$ ~ \input{x}",
    "Zoë's α-中",
    "W" * 70,
    "[x] <y> |z|",
    "a long name " * 4,
]


def compiled(folder):
    """The log of the first pass and of the second, which are both to be clean."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (folder / "main.tex").write_text(DOCUMENT)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main"]
    passes = [subprocess.run(command, cwd=folder, capture_output=True, encoding="latin-1") for _ in range(2)]
    assert [one.returncode for one in passes] == [0, 0], passes[0].stdout[-2000:]
    return passes[0].stdout, passes[1].stdout


def test_eight_finders_on_76_graphs_fit_the_page(workspace, nfbench):
    finders = [
        f'{{ name = "mult", d = {k + 1}, label = {json.dumps(label)} }}' for k, label in enumerate(LABELS)
    ]
    for k in range(76):
        edges = (f"r{i},c{j}\n" for i in range(9 + k) for j in range(12) if (i * j + i + k) % 7 > 1)
        workspace.write(f"graph_{k}{'_with_a_long_name' * (k % 4)}.csv", "row,column\n" + "".join(edges))
    workspace.run(f'runs = 3\ninstances = ["*.csv"]\nfinders = [{", ".join(finders)}, "greedy", "ms"]')
    paper = workspace.folder / "paper"
    nfbench("report", workspace.out, "--paper", paper)
    first, second = compiled(paper)
    assert "Overfull" not in first + second and "undefined" not in second
    section = (paper / "section.tex").read_text("ascii")
    figures = re.findall(r"\\includegraphics\[.*\]\{(.*)\}", section)
    assert len(figures) >= 6 and all(b"/Type3" not in (paper / name).read_bytes() for name in figures)
    assert "3 runs" in section and "NumPy" in section and "Friedman" in section and r"\textbf{" in section


def test_compare_gives_a_verdict_a_report_and_a_config_to_edit(tmp_path, nfbench, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(finder_file(STAR))
    graphs = [part for name in ("hamming6-*", "johnson8-*", "MANN_a9") for part in ("--instances", name)]
    command = ("compare", "mine.py", *graphs, "--budget", 0.02, "--runs", 2, "--output", "out")
    verdict = nfbench(*command).stdout
    assert all(name in verdict for name in ("mine", "Greedy", "M.-S.", "Mult.", "tabu", "Too few graphs"))
    assert "<svg" in (tmp_path / "out" / "report.html").read_text("utf-8")

    config = tmp_path / "out" / "config.toml"
    config.write_text(config.read_text().replace("runs = 2", "runs = 3"))
    assert "20 of 65 runs to make" in nfbench(*command).stderr
    assert "your own edits" in nfbench(*command, "--seed", 1, status=2).stderr
    assert "0 of 65 runs" in nfbench("run", config, "--output", "out").stderr

    nfbench("report", "out", "--paper", "paper")
    assert "budget of 0.02 s" in " ".join((tmp_path / "paper" / "section.tex").read_text().split())
    assert "Overfull" not in "".join(compiled(tmp_path / "paper"))


def test_a_finder_that_cannot_be_loaded_leaves_no_folder(tmp_path, nfbench):
    result = nfbench("compare", tmp_path / "absent.py", "--output", tmp_path / "out", status=1)
    assert "absent.py" in result.stderr and not (tmp_path / "out").exists()
