"""An experiment's records as they are: every run as CSV, and the best bicliques as JSON."""

from collections.abc import Iterator

from nfbench.experiments.stored import StoredExperiment
from nfbench.reporting.results import row_label
from nfbench.reporting.table import csv_cell, to_json


def runs_as_csv(stored: StoredExperiment) -> Iterator[str]:
    rows = [csv_cell(row_label(keys)) for keys in stored.outline.rows]
    finders = [csv_cell(column["spec"]) for column in stored.outline.finders]
    yield "instance,graph,fingerprint,finder,run,seed,size,seconds,status,reason\n"
    for (r, g, f), fingerprint, runs in stored.runs():
        start = f"{rows[r]},{g},{fingerprint},{finders[f]}"
        yield "".join(
            f"{start},{run},{seed},{size},{seconds:.6g},{status},{csv_cell(reason) if reason else ''}\n"
            for run, seed, size, seconds, status, reason in runs
        )


def bicliques_as_json(stored: StoredExperiment) -> str:
    outline = stored.outline
    entries = [
        {"instance": row_label(outline.rows[r]), "graph": g, "finder": outline.finders[f]["spec"]}
        | {"edges": len(rows) * len(cols), "rows": rows, "cols": cols}
        for (r, g, f), rows, cols in stored.bicliques()
    ]
    return to_json({"bicliques": entries})
