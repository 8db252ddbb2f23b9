"""A factorization in each output format, its factors as labelled tables, and its table filled in."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from nfbench.errors import UsageError
from nfbench.factorization.known import Known
from nfbench.factorization.result import Factorization, RankChoice
from nfbench.formats.reading import JsonObject
from nfbench.graph import Label, row_blocks
from nfbench.reporting.solve import label_list
from nfbench.reporting.table import Figure, Table, to_csv, to_json
from nfbench.reporting.table_file import KINDS, ending_of, write_pieces, write_table
from nfbench.reporting.workbook import to_workbook

_REASONS = {
    "interruption": "interrupted",
    "iterations": "reached the iteration limit",
    "time_limit": "reached the time limit",
    "convergence": "converged",
}
MEASURES = {"frobenius": "relative error", "kl": "divergence per count"}
HELD_OUT = {"frobenius": "Held-out RMSE", "kl": "Held-out mean divergence"}
_MOST_CELLS = 200_000_000


def _leading(weights: np.ndarray, labels: Sequence[Label], top: int) -> list[Label]:
    order = np.argsort(-weights, kind="stable")[:top].tolist()
    return [labels[k] for k in order if weights[k] > 1e-9 * weights[order[0]]]


def _explained(own: np.ndarray, other: np.ndarray, known: Known, side: int) -> np.ndarray:
    """For each line and component, the norm of what that adds to the line's known cells, up to a factor.

    By its weight alone, a film with two high ratings would lead.
    """
    if not known.missing:
        return own
    squares = (other / np.maximum(other.max(0), np.finfo(other.dtype).tiny)).astype(float) ** 2
    listed = (known.cells.T if side else known.cells) @ squares
    return own * np.sqrt((listed if known.is_listed else squares.sum(0) - listed).clip(0))


def components_of(fit: Factorization, known: Known, top: int) -> list[JsonObject]:
    """Strongest first. A component's number is its column of V, from 0."""
    in_rows, in_cols = _explained(fit.V, fit.W.T, known, 0), _explained(fit.W.T, fit.V, known, 1)
    norms = np.hypot.reduce(fit.V, axis=0, initial=0) * np.hypot.reduce(fit.W, axis=1, initial=0)
    return [
        {
            "component": k,
            "norm": float(norms[k]),
            "rows": _leading(in_rows[:, k], fit.row_labels, top),
            "cols": _leading(in_cols[:, k], fit.col_labels, top),
        }
        for k in np.argsort(-norms, kind="stable").tolist()
    ]


def summary(fit: Factorization) -> str:
    last = fit.history[-1]
    terms = [f"{fit.missing} cells missing"] if fit.missing else []
    terms += [f"{name} {value:.3g}" for name, value in (("l1", fit.l1), ("l2", fit.l2)) if value]
    given = f" ({', '.join(terms)})" if terms else ""
    measure = MEASURES[fit.loss]
    return (
        f"Rank {len(fit.W)} fit of {len(fit.V)} × {fit.W.shape[1]}{given} by {fit.method}: {measure} "
        f"{fit.relative_error:.6g} after {last.iteration} iterations and {last.seconds:.2f} s "
        f"({_REASONS[fit.stopped_by]})."
    )


def render_factors(
    fit: Factorization, known: Known, top: int, output_format: str, account: JsonObject
) -> str:
    if output_format == "csv":
        sides = ("row", fit.row_labels, fit.V), ("col", fit.col_labels, fit.W.T)
        lines = (
            [side, str(label), *(Figure(f"{x:.8g}") for x in values)]
            for side, labels, factor in sides
            for label, values in zip(labels, factor, strict=True)
        )
        return to_csv([["side", "label", *(f"component {k}" for k in range(len(fit.W)))], *lines])
    components = components_of(fit, known, top)
    if output_format == "json":
        last = fit.history[-1]
        facts = {"rank": len(fit.W), "method": fit.method, "shape": [len(fit.V), fit.W.shape[1]]}
        facts |= {"relative_error": fit.relative_error, "iterations": last.iteration, "seconds": last.seconds}
        facts |= {name: getattr(fit, name) for name in ("loss", "l1", "l2", "missing")}
        facts["objective"] = fit.objective if fit.objective != float("inf") else None
        if choice := fit.rank_choice:
            facts["ranks"] = [
                {"rank": k, "error": error, "l2": choice.l2[k]} for k, error in choice.errors.items()
            ]
        history = [step._asdict() for step in fit.history]
        return to_json(
            facts | {"stopped_by": fit.stopped_by, "components": components, "history": history} | account
        )
    rows = []
    for one in components:
        numbers = Figure(one["component"]), Figure(f"{one['norm']:.4g}")
        rows.append([*numbers, label_list(one["rows"], top), label_list(one["cols"], top)])
    header = [("Component",), ("Norm",), ("Leading rows",), ("Leading columns",)]
    ranks = rank_table(fit.rank_choice).render(output_format) + "\n" if fit.rank_choice else ""
    return ranks + Table(list(header), rows, [summary(fit)]).render(output_format)


def rank_table(choice: RankChoice) -> Table:
    rows = []
    for rank, error in choice.errors.items():
        numbers = map(Figure, (rank, f"{error:.5g}", f"{choice.l2[rank]:.3g}"))
        rows.append([*numbers, "chosen" if rank == choice.rank else ""])
    notes = [f"{choice.held_out} known cells were held out."]
    if choice.rank == max(choice.errors) > min(choice.errors):
        notes.append("The last rank tried was the best, so a higher one may be better.")
    return Table([("Rank",), (HELD_OUT[choice.loss],), ("l2",), ("",)], rows, notes)


def write_factors(
    fit: Factorization, known: Known, top: int, side_names: tuple[str, str], path: Path
) -> None:
    """With every digit. A workbook has a sheet for each side, and any other table a column `side`."""
    names = [f"component {k}" for k in range(len(fit.W))]
    sides = ("row", fit.row_labels, fit.V), ("col", fit.col_labels, fit.W.T)
    if (kind := KINDS[ending_of(path)]) != "xlsx":
        heads = ["side", "label", *names]
        parts = [
            pa.table([[side] * len(labels), list(map(str, labels)), *factor.T.copy()], heads)
            for side, labels, factor in sides
        ]
        write_table([heads], parts, path, kind, "Factors")
        return
    leading = [
        [one["component"], one["norm"], label_list(one["rows"], top), label_list(one["cols"], top)]
        for one in components_of(fit, known, top)
    ]
    sheets = {"Components": [["component", "norm", "leading rows", "leading columns"], *leading]}
    for title, own_name, (side, labels, factor) in zip(("Row", "Column"), side_names, sides, strict=True):
        lines = ([str(label), *weights] for label, weights in zip(labels, factor.tolist(), strict=True))
        sheets[f"{title} factors"] = [[own_name or side, *names], *lines]
    write_pieces([to_workbook(sheets, styled=sheets)], path)


def check_fillable(shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > _MOST_CELLS:
        raise UsageError(
            f"a table of {shape[0]} × {shape[1]} is too large to fill in; save the factors as .npz"
        )


def write_filled(fit: Factorization, known: Known, path: Path) -> None:
    """A side that had no labels gets none."""
    has_labels = not isinstance(fit.row_labels, range) or fit.row_labels.start > 0
    has_header = not isinstance(fit.col_labels, range) or fit.col_labels.start > 0
    names = ([""] if has_labels else []) + list(map(str, fit.col_labels))

    def part(rows: slice) -> pa.Table:
        labels = [pa.array(map(str, fit.row_labels[rows]), pa.string())] if has_labels else []
        return pa.table([*labels, *known.filled(rows, fit.V[rows] @ fit.W).T], names)

    parts = map(part, row_blocks(known.shape))
    write_table([names] if has_header else [], parts, path, KINDS[ending_of(path)], "Filled")
