"""What `report` writes besides tables: one HTML page that needs no network, every run, and the bicliques."""

import html
import io
import re
import time
from collections.abc import Container, Iterator
from dataclasses import replace
from importlib import resources
from string import Template
from typing import Any

import matplotlib

from nfbench import __version__
from nfbench.experiments.comparison import MOST_FINDERS, Comparison
from nfbench.experiments.stored import StoredExperiment
from nfbench.finders.base import format_params
from nfbench.formats.reading import JsonObject
from nfbench.reporting.comparison_plots import comparison_figures
from nfbench.reporting.escaping import for_terminal
from nfbench.reporting.figures import write_figure
from nfbench.reporting.results import ResultsView, figure, row_label, share
from nfbench.reporting.table import Figure, Table, csv_cell, to_json

_MOST_CELLS = 40_000  # of the table of results, which keeps the page to a few megabytes
_MOST_INSTANCES, _MOST_LISTED, _LONGEST_CONFIG = 200, 2000, 50_000
_PLOTS = {
    "spread": ("Spread of results", "Least, quartiles and most over all runs; each graph counts equally."),
    "quality_against_time": (
        "Quality against time",
        "The first point is one run; later ones are the best of several.",
    ),
    "performance_profile": ("Performance profile", "Higher and further left is better."),
}


def _escape(text: str) -> str:
    return html.escape(for_terminal(text[:500]))


def _heading(text: str) -> str:
    """A finder's title may break between its parameters."""
    return re.sub("([:,])", r"\1<wbr>", _escape(text))


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{html.escape(for_terminal(text))}</p>'


def _table(table: Table, marked: Container[tuple[int, int]] = ()) -> str:
    kinds = ["number" if is_number else "" for is_number in table.numeric_columns()]
    head = "".join(
        f'<th class="{kind}"><button>{chr(10).join(map(_heading, parts))}</button></th>'
        for kind, parts in zip(kinds, table.header, strict=True)
    )
    body = "".join(
        "<tr>"
        + "".join(
            f'<td class="{kinds[k]}{" best" if (r, k) in marked else ""}">{_escape(cell)}</td>'
            for k, cell in enumerate(row)
        )
        + "</tr>\n"
        for r, row in enumerate(table.rows)
    )
    return f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'


def _results(view: ResultsView) -> list[str]:
    outline = view.results.outline
    shown = min(len(outline.rows), max(1, _MOST_CELLS // (5 + 4 * len(outline.finders))))
    table = replace(view, reference=True, spells_shape=True).table(most_rows=shown)
    marked = set()
    for r in range(shown):
        figures = [view.results.figures(r, f) for f in range(len(outline.finders))]
        top = {key: max(one[key] or 0 for one in figures) for key in ("mean", "best")}
        for column, own in zip(outline.finders, figures, strict=True):
            for heading, key in view.size_headings(column):
                if own[key] and own[key] == top[key]:
                    marked.add((r, table.header.index(heading)))
    notes = [note for note in table.notes if note not in view.missing_notes()]
    if shown < len(outline.rows):
        notes.insert(
            0, f"The first {shown} of {len(outline.rows)} rows are shown; --format csv has all of them."
        )
    return [
        "<h2>Results</h2>",
        _paragraph(
            "Figures are edges of the biclique found. The best mean and the best single run of each row are "
            "marked. Click a heading to sort."
        ),
        _table(table, marked),
        _paragraph(" ".join(notes)),
    ]


def _overview(comparison: Comparison) -> list[str]:
    rows = [
        [
            finder.title,
            share(1 - finder.expected_best(1)),
            Figure(f"{finder.seconds:.3g}"),
            figure(finder.runs),
        ]
        for finder in comparison.finders
    ]
    header: list[tuple[str, ...]] = [("Finder",), ("Mean gap",), ("Seconds a run",), ("Runs a graph",)]
    return [
        "<section><h2>Finders</h2>",
        _paragraph("The gap of one run to the best known, averaged over the graphs."),
        _table(Table(header, rows), {(0, 1)}),
        "</section>",
    ]


def _pairs(comparison: Comparison) -> list[str]:
    rows = []
    for pair in comparison.pairs():
        low = high = None
        verdict = "needs two graphs"
        if pair.margin is not None:
            low, high = pair.difference - pair.margin, pair.difference + pair.margin
            verdict = "A" if low > 0 else "B" if high < 0 else "unclear"
        counts = map(figure, (pair.wins, pair.ties, pair.losses))
        rows.append(
            [pair.first, pair.second, share(pair.difference), share(low), share(high), *counts, verdict]
        )
    header = ("A", "B", "A − B", "95% from", "95% to", "A wins", "Ties", "B wins", "Better")
    return [
        "<h2>Paired comparisons</h2>",
        _paragraph(
            "The difference in mean edges, as a share of the best known, paired by graph, with Student's 95% "
            "confidence interval. The intervals are not adjusted for the number of pairs."
        ),
        _table(Table([(name,) for name in header], rows)),
    ]


def _instance(view: ResultsView, r: int) -> str:
    results, keys = view.results, view.results.outline.rows[r]
    known = results.row_reference(r)
    rows = []
    marked = set()
    ranked = sorted(range(len(results.outline.finders)), key=lambda f: -(results.figures(r, f)["mean"] or 0))
    for place, f in enumerate(ranked[:MOST_FINDERS]):
        own = results.figures(r, f, reference=True)
        seconds = Figure(f"{own['seconds'] / own['runs']:.3g}" if own["runs"] else "")
        sizes = figure(own["mean"]), figure(own["best"]), share(own["gap"]), figure(own.get("upper_bound"))
        rows.append(
            [
                results.outline.finders[f]["title"],
                *sizes,
                seconds,
                figure(own["runs"]),
                figure(own["failed_runs"]),
            ]
        )
        marked |= {(place, 2)} if own["gap"] == 0 else set()
    header = "Finder", "Mean", "Best", "Gap", "Upper bound", "Seconds a run", "Runs", "Failed"
    facts = "{} × {}; best known {}".format(*keys["shape"], figure(known["best_known"]))
    if known["proved"]:
        facts += ", proved"
    name = f"{row_label(keys)} ({keys['adjacency']})" if "adjacency" in keys else row_label(keys)
    table = _table(Table([(one,) for one in header], rows), marked)
    summary = f"<summary><strong>{_escape(name)}</strong> {facts}</summary>"
    return f"<details{'' if r else ' open'}>{summary}{table}</details>"


def _instances(view: ResultsView) -> list[str]:
    count = len(view.results.outline.rows)
    rest = f" The first {_MOST_INSTANCES} of {count} are shown." if count > _MOST_INSTANCES else ""
    intro = _paragraph(f"Open one to see its finders, by falling mean.{rest}")
    return ["<h2>By instance</h2>", intro, *(_instance(view, r) for r in range(min(count, _MOST_INSTANCES)))]


def _set_up(view: ResultsView) -> list[str]:
    outline = view.results.outline
    rows = [
        [column["title"], column["finder"], format_params(column["params"]).replace(",", ", ") or "none"]
        for column in outline.finders[:_MOST_LISTED]
    ]
    parts = [
        "<h2>Parameters and config</h2>",
        _table(Table([("Title",), ("Finder",), ("Parameters",)], rows)),
    ]
    if text := outline.origin.get("text"):
        lines = (for_terminal(line.expandtabs(4)) for line in text[:_LONGEST_CONFIG].splitlines())
        parts.append(f"<pre>{html.escape(chr(10).join(lines))}</pre>")
    return parts


def _svg(plot: Any) -> str:
    with matplotlib.rc_context({"svg.hashsalt": "nfbench"}):
        write_figure(plot, buffer := io.BytesIO(), "svg")
    text = buffer.getvalue().decode()
    return re.sub(r"(?s)<metadata>.*?</metadata>", "", text[text.index("<svg") :])


def _machines(machines: list[JsonObject]) -> list[str]:
    rows = [
        [
            one["host"],
            one["processor"],
            figure(one["cores"]),
            ", ".join(f"{name} {version}" for name, version in one["versions"].items()),
        ]
        for one in machines[:200]
    ]
    return ["<h2>Machines</h2>", _table(Table([("Host",), ("Processor",), ("Cores",), ("Versions",)], rows))]


def render_page(title: str, view: ResultsView, comparison: Comparison, machines: list[JsonObject]) -> str:
    origin = view.results.outline.origin
    run = f"{origin['config']}, last run {origin['date']}. " if origin else ""
    parts = [_paragraph(f"{run}Report made {time.strftime('%Y-%m-%d')} by nfbench {__version__}.")]
    parts += [_paragraph(note, "warning") for note in view.missing_notes()] + _results(view)
    if comparison.left_out:
        parts.append(
            _paragraph(f"What follows covers the {MOST_FINDERS} finders with the best mean.", "warning")
        )
    parts += ['<div class="plots">', *_overview(comparison)]
    for name, plot in comparison_figures(comparison).items():
        parts.append(
            f"<section><h2>{_PLOTS[name][0]}</h2>{_paragraph(_PLOTS[name][1])}{_svg(plot)}</section>"
        )
    parts += ["</div>", *_pairs(comparison), *_instances(view), *_set_up(view), *_machines(machines)]
    template = Template(resources.files(__package__).joinpath("report.html").read_text("utf-8"))
    return template.substitute(title=_escape(title), body="\n".join(parts))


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
