"""A biclique in each output format."""

import json
import math
import re
from collections.abc import Sequence

from nfbench.formats.escaping import for_terminal
from nfbench.formats.reading import JsonObject, counted
from nfbench.graph import Biclique, Label
from nfbench.reporting.table import Table, to_json
from nfbench.search.constraints import Constraints

SHOWN_LABELS = 40


def quoted(label: Label) -> str:
    """A label for a comma-separated list, in JSON's quotes if it would not stand out there."""
    text = str(label)
    if text == text.strip() == for_terminal(text) and re.fullmatch(r'[^,"…]+', text):
        return text
    return to_json(text).rstrip("\n")


def label_list(labels: Sequence[Label], most: int = SHOWN_LABELS) -> str:
    rest = f", … and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(map(quoted, labels[:most])) + rest


def side_lines(rows: Sequence[Label], cols: Sequence[Label]) -> list[str]:
    return [f"Rows ({len(rows)}): {label_list(rows)}", f"Columns ({len(cols)}): {label_list(cols)}"]


def shortening_note(*sides: Sequence[Label]) -> list[str]:
    is_shortened = max(map(len, sides)) > SHOWN_LABELS
    return ["Lists are shortened; --format csv or json holds everything."] if is_shortened else []


def side_cells(rows: Sequence[Label], cols: Sequence[Label]) -> list[list[str]]:
    return [[side, str(label)] for side, labels in (("row", rows), ("col", cols)) for label in labels]


def side_table(best: Biclique, notes: list[str]) -> Table:
    return Table([("side",), ("label",)], side_cells(best.rows, best.cols), notes)


def constraint_phrase(constraints: Constraints, row: str = "row", column: str = "column") -> str:
    """To follow "biclique", with a space first; empty if there are none."""
    sizes = []
    if constraints.min_rows > 1 or constraints.min_cols > 1:
        sizes.append(f"at least {constraints.min_rows} × {constraints.min_cols}")
    for most, noun in ((constraints.max_rows, row), (constraints.max_cols, column)):
        if most:
            sizes.append(f"at most {counted(most, noun)}")
    phrase = f" of {' and '.join(sizes)}" if sizes else ""
    kept = label_list([*constraints.keep_rows, *constraints.keep_cols], 5)
    return f"{phrase} with {kept}" if kept else phrase


def verdict(best: Biclique, constraints: Constraints) -> str:
    limited = constraint_phrase(constraints)
    if not best.edges:
        reason = "proved: none exists" if best.optimal else "one may still exist; try a longer --time-limit"
        return f"No biclique{limited} was found ({reason})."
    size = f"Biclique of {len(best.rows)} × {len(best.cols)} = {best.edges} edges"
    among = f" among those{limited}" if limited else ""
    if best.weight is not None:
        gap = optimality_gap(best.weight, best.upper_bound or best.weight).replace("largest", "heaviest")
        proof = f"proved heaviest{among}" if best.optimal else f"not proved heaviest: {gap}"
        return f"{size} and total weight {best.weight:.10g}, {proof}."
    if best.optimal:
        return f"{size}, proved largest{among}."
    gap = optimality_gap(best.edges, best.upper_bound or best.edges)
    return f"{size}, not proved largest: {gap}, as none{limited} has more than {best.upper_bound}."


def solution_keys(best: Biclique, constraints: Constraints) -> JsonObject:
    keys = ["rows", "cols", "edges", "optimal", "upper_bound"]
    if best.weight is not None:
        keys.append("weight")
    return {key: getattr(best, key) for key in keys} | constraints.as_arguments()


def render_solution(best: Biclique, constraints: Constraints, output_format: str, account: JsonObject) -> str:
    """`account` says how the input was read."""
    if output_format == "json":
        return to_json(solution_keys(best, constraints) | account)
    summary = verdict(best, constraints)
    if output_format != "text":
        return side_table(best, [summary]).render(output_format)
    lines = [*side_lines(best.rows, best.cols), *shortening_note(best.rows, best.cols)] if best.edges else []
    return "\n".join([summary, *lines, ""])


def solution_workbook(best: Biclique) -> bytes:
    from nfbench.reporting.workbook import to_workbook

    return to_workbook({"Biclique": [["side", "label"], *side_cells(best.rows, best.cols)]})


def unquote(item: str) -> str:
    return json.loads(item) if item.startswith('"') else item


def optimality_gap(best: float, bound: float) -> str:
    """How far an answer may be below the optimum. Rounded up, so that it stays true.

    >>> optimality_gap(880, 1000), optimality_gap(99_999, 100_000)
    ('at most 12% below the largest', 'at most 0.1% below the largest')
    """
    per_mille = math.ceil(1000 * (bound - best) / bound)
    return f"at most {per_mille / 10 if per_mille < 100 else math.ceil(per_mille / 10):g}% below the largest"
