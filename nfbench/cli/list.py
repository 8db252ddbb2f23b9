"""`nfbench list`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit
from nfbench.formats.reading import JsonObject
from nfbench.reporting.table import Figure, Table, to_json


def _instances(data_dir: Path | None) -> list[JsonObject]:
    from nfbench.datasets.best_known import best_known_by_name
    from nfbench.datasets.catalogue import catalogue
    from nfbench.datasets.constructed import is_constructed
    from nfbench.datasets.folder import DataFolder

    folder = DataFolder.at(data_dir)
    known = best_known_by_name()
    listed = []
    for name, entry in catalogue().items():
        best = known.get(name) or known.get(f"{name} full")
        lower = known.get(f"{name} lower")
        stored = "stored" if folder.stored_files(entry) else "to fetch"
        status = "built in" if is_constructed(name) else stored
        facts = {"name": name, "kind": entry.kind, "rows": entry.shape[0], "cols": entry.shape[1]}
        facts |= {"edges": entry.edges, "status": status}
        for key, one in (("best_known", best), ("best_known_lower", lower)):
            facts |= {
                key: one and one.edges,
                key.replace("best_known", "upper_bound"): one and one.upper_bound,
            }
        listed.append(facts | {"credit": entry.credit})
    return listed


def _instance_table(instances: list[JsonObject]) -> Table:
    def best(facts: JsonObject, ending: str) -> Figure:
        edges, bound = facts[f"best_known{ending}"], facts[f"upper_bound{ending}"]
        return Figure("" if edges is None else f"{edges}*" if edges == bound else edges)

    keys = "name", "kind", "rows", "cols", "edges", "status"
    rows = [
        [*(_cell(facts[key]) for key in keys), best(facts, ""), best(facts, "_lower")] for facts in instances
    ]
    notes = [
        "Best: the edges of the best known biclique; * is proved largest.",
        "Lower: the same in the lower triangle, as in the paper.",
    ]
    return Table([*((key.capitalize(),) for key in keys), ("Best",), ("Lower",)], rows, notes)


def _finders() -> list[JsonObject]:
    from nfbench.finders.base import declared_types
    from nfbench.plugins.entry_points import installed_finders
    from nfbench.plugins.registry import BUILT_IN, built_in_class

    return [
        {
            "name": name,
            "parameters": {key: getattr(finder, key, None) for key in declared_types(finder)},
            "description": (finder.__doc__ or "").strip().partition("\n")[0],
        }
        for name, finder in ((name, built_in_class(name)) for name in BUILT_IN)
    ] + [
        {"name": name, "parameters": {}, "description": f"Installed by another package: {entry.value}"}
        for name, entry in installed_finders().items()
    ]


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{key}={default}".lower() for key, default in value.items())
    return Figure(value) if isinstance(value, int) else value or ""


def _table(items: list[JsonObject]) -> Table:
    return Table(
        [(key.capitalize(),) for key in items[0]], [list(map(_cell, item.values())) for item in items]
    )


@click.command("list", Command)
@click.argument("kind", type=click.Choice(["instances", "finders"]), required=False)
@options.data_dir_option
@options.output_options()
def command(kind: str | None, data_dir: Path | None, output_format: str, output: Path | None) -> None:
    """List the catalogue's instances and the finders."""
    kinds = [kind] if kind else ["instances"] if output_format == "csv" else ["instances", "finders"]
    lists = {name: _instances(data_dir) if name == "instances" else _finders() for name in kinds}
    if output_format == "json":
        emit(to_json(lists), output)
    else:
        tables = [
            (_instance_table if name == "instances" and output_format != "csv" else _table)(items)
            for name, items in lists.items()
        ]
        emit("\n".join(table.render(output_format) for table in tables), output)
