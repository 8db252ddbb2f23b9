"""A factorization in each output format, as a table with its missing cells filled in, and as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from nfbench.factorization.result import RankChoice
from nfbench.formats.reading import JsonObject
from nfbench.graph import Label
from nfbench.reporting.figures import new_figure
from nfbench.reporting.solve import label_list
from nfbench.reporting.table import Figure, Table, to_csv, to_json

if TYPE_CHECKING:
    import matplotlib.figure
from pathlib import Path

import pyarrow as pa

from nfbench.errors import UsageError
from nfbench.factorization.known import Known
from nfbench.factorization.result import Factorization
from nfbench.graph import row_blocks
from nfbench.reporting.table_file import KINDS, ending_of, write_table

_REASONS = {
    "interruption": "interrupted",
    "iterations": "reached the iteration limit",
    "time_limit": "reached the time limit",
    "convergence": "converged",
}
_MEASURES = {"frobenius": "relative error", "kl": "divergence per count"}
_HELD_OUT = {"frobenius": "Held-out RMSE", "kl": "Held-out mean divergence"}
_MOST_CELLS = 200_000_000


def _leading(weights: np.ndarray, labels: Sequence[Label], top: int) -> list[Label]:
    order = np.argsort(-weights, kind="stable")[:top].tolist()
    return [labels[k] for k in order if weights[k] > 1e-9 * weights[order[0]]]


def _components(fit: Factorization, top: int) -> list[JsonObject]:
    """Strongest first. A component's number is its column of V, from 0."""
    norms = np.hypot.reduce(fit.V, axis=0, initial=0) * np.hypot.reduce(fit.W, axis=1, initial=0)
    return [
        {
            "component": k,
            "norm": float(norms[k]),
            "rows": _leading(fit.V[:, k], fit.row_labels, top),
            "cols": _leading(fit.W[k], fit.col_labels, top),
        }
        for k in np.argsort(-norms, kind="stable").tolist()
    ]


def summary(fit: Factorization) -> str:
    last = fit.history[-1]
    terms = [f"{fit.missing} cells missing"] if fit.missing else []
    terms += [f"{name} {value:.3g}" for name, value in (("l1", fit.l1), ("l2", fit.l2)) if value]
    given = f" ({', '.join(terms)})" if terms else ""
    measure = _MEASURES[fit.loss]
    return (
        f"Rank {len(fit.W)} fit of {len(fit.V)} × {fit.W.shape[1]}{given} by {fit.method}: {measure} "
        f"{fit.relative_error:.6g} after {last.iteration} iterations and {last.seconds:.2f} s "
        f"({_REASONS[fit.stopped_by]})."
    )


def render_factors(fit: Factorization, top: int, output_format: str, account: JsonObject) -> str:
    if output_format == "csv":
        sides = ("row", fit.row_labels, fit.V), ("col", fit.col_labels, fit.W.T)
        lines = (
            [side, str(label), *(Figure(f"{x:.8g}") for x in values)]
            for side, labels, factor in sides
            for label, values in zip(labels, factor, strict=True)
        )
        return to_csv([["side", "label", *(f"component {k}" for k in range(len(fit.W)))], *lines])
    components = _components(fit, top)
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
    return Table([("Rank",), (_HELD_OUT[choice.loss],), ("l2",), ("",)], rows, notes)


def rank_figure(choice: RankChoice) -> "matplotlib.figure.Figure":
    axes = (figure := new_figure(6, 3.8)).subplots()
    axes.plot(list(choice.errors), list(choice.errors.values()), marker="o", markersize=4)
    axes.axvline(choice.rank, color="tab:red", linestyle="--", label=f"chosen: {choice.rank}")
    axes.set(xlabel="Rank", ylabel=_HELD_OUT[choice.loss])
    axes.locator_params("x", integer=True)
    axes.legend()
    axes.grid(alpha=0.3)
    return figure


def convergence_figure(fits: Sequence[Factorization]) -> "matplotlib.figure.Figure":
    figure = new_figure(9, 3.6)
    by_iteration, by_time = figure.subplots(1, 2, sharey=True)
    for fit in fits:
        iterations, seconds, errors = np.array(fit.history[1:] or fit.history).T
        by_iteration.plot(iterations, errors, label=fit.method)
        by_time.plot(seconds, errors)
    lowest = min(fit.relative_error for fit in fits)
    highest = max(fit.history[0].relative_error for fit in fits)
    by_iteration.set(
        xlabel="Iteration",
        ylabel=_MEASURES[fits[0].loss].capitalize(),
        yscale="log" if 0 < 30 * lowest < highest else "linear",
    )
    by_time.set(xlabel="Seconds")
    by_iteration.legend()
    for axes in (by_iteration, by_time):
        axes.grid(alpha=0.3)
    return figure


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
