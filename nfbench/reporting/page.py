"""The HTML report: one page that needs no network."""

import html
import io
import re
import time
from collections.abc import Container
from dataclasses import replace
from importlib import resources
from string import Template
from typing import Any

import matplotlib

from nfbench import __version__
from nfbench.experiments.comparison import Comparison
from nfbench.experiments.significance import MOST_FINDERS
from nfbench.finders.base import format_params
from nfbench.formats.escaping import for_terminal
from nfbench.formats.reading import JsonObject
from nfbench.reporting import targets
from nfbench.reporting.comparison_plots import Plot
from nfbench.reporting.figures import write_figure
from nfbench.reporting.results import ResultsView, row_label
from nfbench.reporting.significance import SignificanceView
from nfbench.reporting.table import Table, figure, seconds, share

_MOST_CELLS = 40_000  # of the table of results, which keeps the page to a few megabytes
_MOST_INSTANCES, _MOST_LISTED, _LONGEST_CONFIG = 200, 2000, 50_000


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


def _warnings(view: ResultsView) -> list[str]:
    return view.missing_notes() + view.unequal_time_notes() + view.reference_notes()


def _results(view: ResultsView) -> list[str]:
    outline = view.results.outline
    shown = min(len(outline.rows), max(1, _MOST_CELLS // (5 + 4 * len(outline.finders))))
    table = replace(view, reference=True, spells_shape=True).table(most_rows=shown)
    places = {heading: k for k, heading in enumerate(table.header)}
    marked = {
        (r, places[heading])
        for r in range(shown)
        for f, winning in view.winners(r)
        for heading, key in view.size_headings(outline.finders[f])
        if key == winning
    }
    warnings = _warnings(view)
    notes = [note for note in table.notes if note not in warnings]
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
            seconds(finder.seconds),
            figure(finder.runs),
        ]
        for finder in comparison.finders
    ]
    header: list[tuple[str, ...]] = [("Finder",), ("Mean gap",), ("Seconds a run",), ("Runs a graph",)]
    return [
        "<section><h2>Finders</h2>",
        _paragraph("The gap of one run to the best known, averaged over the graphs."),
        _table(Table(header, rows)),
        "</section>",
    ]


def _tests(tests: SignificanceView) -> list[str]:
    if not tests.tested:
        return ["<h2>Tests</h2>", *map(_paragraph, tests.notes())] if tests.samples.whole else []
    pairs = tests.pairs_table(with_details=True)
    details = "Its interval is Student's, unadjusted. Time ratio: the first's seconds over the second's."
    method, lead, *notes = pairs.notes
    return [
        "<h2>Tests</h2>",
        _paragraph(" ".join([method, *notes])),
        _table(tests.ranks_table()),
        "<h2>Paired comparisons</h2>",
        _paragraph(f"{lead} {details}"),
        _table(pairs),
    ]


def _instance(view: ResultsView, comparison: Comparison, r: int) -> str:
    results, keys = view.results, view.results.outline.rows[r]
    known = results.row_reference(r)
    rows: list[list[str]] = []
    marked = set()
    ranked = sorted(range(len(results.outline.finders)), key=lambda f: -(results.figures(r, f)["mean"] or 0))
    for place, f in enumerate(ranked[:MOST_FINDERS]):
        own, hits = results.figures(r, f, reference=True), comparison.hits[r][f]
        rows.append([results.outline.finders[f]["title"], figure(own["mean"]), figure(hits.deviation)])
        rows[-1] += figure(own["best"]), share(own["gap"]), figure(own.get("upper_bound"))
        rows[-1] += seconds(own["seconds"] / own["runs"] if own["runs"] else None), figure(own["runs"])
        rows[-1] += figure(own["failed_runs"]), *targets.hit_cells(hits)
        marked |= {(place, 4)} if own["gap"] == 0 else set()
    header = "Finder", "Mean", "SD", "Best", "Gap", "Upper bound", "Seconds a run", "Runs", "Failed"
    facts = "{} × {}; best known {}".format(*keys["shape"], figure(known["best_known"]))
    facts += ", proved" if known["proved"] else "" if known["has_reference"] else ", with no reference search"
    name = f"{row_label(keys)} ({keys['adjacency']})" if "adjacency" in keys else row_label(keys)
    table = _table(Table([*((one,) for one in header), *targets.HIT_HEADINGS], rows), marked)
    summary = f"<summary><strong>{_escape(name)}</strong> {facts}</summary>"
    return f"<details{'' if r else ' open'}>{summary}{table}</details>"


def _instances(view: ResultsView, comparison: Comparison) -> list[str]:
    count = len(view.results.outline.rows)
    rest = f" The first {_MOST_INSTANCES} of {count} are shown." if count > _MOST_INSTANCES else ""
    intro = _paragraph(f"Open one to see its finders, by falling mean.{rest} {targets.METHOD}")
    shown = (_instance(view, comparison, r) for r in range(min(count, _MOST_INSTANCES)))
    return ["<h2>By instance</h2>", intro, *shown]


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


def render_page(
    title: str, view: ResultsView, comparison: Comparison, plots: dict[str, Plot], machines: list[JsonObject]
) -> str:
    origin = view.results.outline.origin
    run = f"{origin['config']}, last run {origin['date']}. " if origin else ""
    parts = [_paragraph(f"{run}Report made {time.strftime('%Y-%m-%d')} by nfbench {__version__}.")]
    parts += [_paragraph(note, "warning") for note in _warnings(view)] + _results(view)
    if comparison.left_out:
        parts.append(
            _paragraph(f"What follows covers the {MOST_FINDERS} finders with the best mean.", "warning")
        )
    parts += [*_tests(view.significance), '<div class="plots">']
    for plot in plots.values():
        parts.append(
            f"<section><h2>{_escape(plot.title)}</h2>{_paragraph(plot.caption)}{_svg(plot.figure)}</section>"
        )
    parts += [
        *_overview(comparison),
        "</div>",
        *_instances(view, comparison),
        *_set_up(view),
        *_machines(machines),
    ]
    template = Template(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.substitute(title=_escape(title), body="\n".join(parts))
