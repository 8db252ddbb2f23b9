"""How a file was read, and the graph's sizes and degrees."""

from typing import Any

import numpy as np

from nfbench.errors import UsageError, option
from nfbench.formats.grid.layout import NOUNS
from nfbench.formats.reading import JsonObject, Reading, as_ranges, spelt_options
from nfbench.graph import BipartiteGraph
from nfbench.reporting.solve import label_list
from nfbench.reporting.table import Table, figure, to_json

_TITLES = {
    "cols": "Columns",
    "columns": "Columns used",
    "duplicates": "Duplicates dropped",
    "counts": "Declared counts",
}
_SHOWN_COLUMNS, _SHOWN_CHARACTERS = 8, 16


def _degree_summary(degrees: np.ndarray) -> dict[str, float]:
    if not len(degrees):
        return {}
    spread = {"min": int(degrees.min()), "median": float(np.median(degrees)), "mean": float(degrees.mean())}
    return spread | {"max": int(degrees.max()), "isolated": int((degrees == 0).sum())}


def _words(key: str, value: Any) -> str:
    if key == "lines_left_out":
        return as_ranges(value) or "none"
    if key == "gaps":
        counts = [f"{count} {name if name == 'blank' else repr(name)}" for name, count in value.items()]
        return ", ".join(counts) or "none"
    if isinstance(value, dict):
        return ", ".join(f"{name} {_words('', item)}" for name, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return label_list(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _preview(explanation: JsonObject) -> Table:
    """The first rows, under each column's role and type. Of many columns, the first and the last few."""
    columns = explanation["column_roles"]
    notes = []
    shown = list(range(len(columns)))
    if len(columns) > _SHOWN_COLUMNS:
        shown = shown[: _SHOWN_COLUMNS - 2] + shown[-2:]
        notes.append(f"{len(columns) - len(shown)} more columns are not shown; --format json has them all.")

    def short(text: str) -> str:
        return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 1] + "…"

    header = [(short(columns[k]["name"]) or f"({k + 1})",) for k in shown]
    rows = [[columns[k][part] for k in shown] for part in ("role", "type")]
    rows += [[short(row[k]) if k < len(row) else "" for k in shown] for row in explanation["preview"]]
    starts = ["Role", "Type", *(f"Row {k + 1}" for k in range(len(explanation["preview"])))]
    return Table([("",), *header], [[start, *row] for start, row in zip(starts, rows, strict=True)], notes)


def _rival(rival: JsonObject) -> Table:
    """The signs that separate another reading from the one that was taken."""
    rows: list[list[str]] = [
        [sign, figure(lead if lead > 0 else None, 1), figure(-lead if lead < 0 else None, 1)]
        for sign, lead in rival["signs"].items()
    ]
    notes = [
        f"Taken: {rival['taken']}.",
        f"Other, {rival['behind']} points behind: {rival['other']}. For that, pass {rival['flags']}",
    ]
    return Table([("Sign",), ("Points for", "taken"), ("Points for", "other")], rows, notes)


def _explained(rivals: list[JsonObject], output_format: str) -> str:
    if not rivals:
        return "\nNo other reading was weighed: the format or the options settle it.\n"
    return "".join(f"\n{_rival(rival).render(output_format)}" for rival in rivals)


def render_info(graph: BipartiteGraph, reading: Reading, output_format: str, explains: bool = False) -> str:
    facts = {"source": reading.name} | reading.facts
    facts |= {
        "rows": graph.shape[0],
        "cols": graph.shape[1],
        "edges": graph.edges,
        "density": graph.density,
        "row_degrees": _degree_summary(graph.degrees),
        "column_degrees": _degree_summary(np.bincount(graph.indices, minlength=graph.shape[1])),
        "first_rows": list(graph.row_labels[:5]),
        "first_columns": list(graph.col_labels[:5]),
    }
    explanation = dict(reading.explanation)
    rivals = [rival | {"flags": spelt_options(rival["options"])} for rival in explanation.pop("rivals", ())]
    if explanation:
        if runner_up := explanation["runner_up"]:
            facts["runner_up"] = NOUNS[runner_up]
        facts["flags"] = spelt_options(explanation["options"])
    if output_format == "json":
        return to_json(explanation | facts | reading.for_json() | ({"rivals": rivals} if explains else {}))
    flags = facts.pop("flags", None) if output_format == "text" else None
    lines = [
        [_TITLES.get(key, key.replace("_", " ").capitalize()), _words(key, value)]
        for key, value in facts.items()
    ]
    notes = [f"To read it this way with nothing guessed: {flags}"] if flags else []
    properties = Table([("Property",), ("Value",)], lines, notes).render(output_format)
    if explains and output_format == "csv":
        raise UsageError(f"{option('explain', True)} gives several tables; choose text, Markdown or JSON")
    properties += _explained(rivals, output_format) if explains else ""
    if not explanation or output_format == "csv":
        return properties
    return f"{_preview(explanation).render(output_format)}\n{properties}"
