"""For each instance and finder: the hits, the standard deviation and the expected time to a target."""

from nfbench.experiments.comparison import TARGETS, Hits
from nfbench.experiments.summary import Outline
from nfbench.formats.reading import JsonObject
from nfbench.reporting.results import row_label
from nfbench.reporting.table import Table, figure, seconds

METHOD = (
    "A hit is a run that reaches the target. The expected time is the seconds of all runs, each counted up "
    "to its hit or its end, divided by the hits; without a hit there is none. SD is the standard deviation "
    "of a run's size."
)


def target_name(target: int) -> str:
    return f"within {target}%" if target else "best known"


HIT_HEADINGS = [
    (target_name(target).capitalize(), part) for target in TARGETS for part in ("hits", "expected s")
]


def hit_cells(own: Hits) -> list[str]:
    by_target = zip(map(figure, own.hits), map(seconds, own.expected_seconds), strict=True)
    return [cell for cells in by_target for cell in cells]


def targets_table(outline: Outline, hits: list[list[Hits]]) -> Table:
    rows = [
        [row_label(keys), column["title"], figure(own.runs), figure(own.deviation, 2), *hit_cells(own)]
        for keys, in_row in zip(outline.rows, hits, strict=True)
        for column, own in zip(outline.finders, in_row, strict=True)
    ]
    return Table([("Instance",), ("Finder",), ("Runs",), ("SD",), *HIT_HEADINGS], rows, [METHOD])


def targets_document(outline: Outline, hits: list[list[Hits]]) -> list[JsonObject]:
    """The keys of the best known size have no ending; the others end as in "hits_within_1"."""
    entries, names = [], outline.names
    for keys, in_row in zip(outline.rows, hits, strict=True):
        for name, own in zip(names, in_row, strict=True):
            entries.append(
                {"instance": row_label(keys), "finder": name, "runs": own.runs, "sd": own.deviation}
            )
            for target, count, expected in zip(TARGETS, own.hits, own.expected_seconds, strict=True):
                ending = f"_within_{target}" if target else ""
                entries[-1] |= {f"hits{ending}": count, f"expected_seconds{ending}": expected}
    return entries
