"""What keeping records costs, and reporting on a million of them."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import NFBENCH, process, show

TABLE2 = Path(__file__).parents[1] / "configs" / "table2.toml"
MILLION = """
    runs = {runs}
    iterations = 20
    instances = [{{ family = "random", size = 12, density = [0.3, 0.5, 0.7, 0.9], graphs = {graphs} }}]
    finders = [{{ name = "mult", d = [0.5, 1, 2, 4, 8] }}]
"""


def overhead(folder):
    process(*NFBENCH, "random", "--graphs", 1)  # fills the cache of compiled code
    rows = []
    for attempt in range(3):
        plain, records = process(*NFBENCH, "random"), folder / f"table2-{attempt}"
        run, report = (
            process(*NFBENCH, "run", TABLE2, "--output", records, "--reference-time", 0),
            process(*NFBENCH, "report", records),
        )
        ratio = (run.seconds + report.seconds) / plain.seconds
        rows.append(
            [plain.seconds, run.seconds, report.seconds, ratio, report.output.startswith(plain.output)]
        )
    show(
        f"Table 2 with records: median ratio {median(row[3] for row in rows):.2f}",
        ["random s", "run s", "report s", "ratio", "same table"],
        rows,
    )


def million(folder):
    rows = []
    for graphs, runs in ((500, 100), (5000, 10)):
        config, records, output = folder / "million.toml", folder / f"million-{runs}", folder / "output"
        config.write_text(MILLION.format(graphs=graphs, runs=runs))
        process(*NFBENCH, "run", config, "--output", records, "--reference-time", 0)
        for options in (["--format", "text"], ["--format", "html"], ["--runs"]):
            done = process(*NFBENCH, "report", records, *options, "--output", output)
            rows.append(
                [4 * graphs, " ".join(options), done.seconds, done.megabytes, output.stat().st_size / 1e6]
            )
    show("A million records", ["graphs", "report", "seconds", "peak MB", "output MB"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        overhead(Path(scratch))
        million(Path(scratch))
