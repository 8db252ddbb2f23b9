"""A factorization in each output format, and its convergence as a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nfbench.reporting.figures import new_figure
from nfbench.reporting.solution import label_list
from nfbench.reporting.table import Figure, Table, to_csv, to_json

if TYPE_CHECKING:
    from nfbench.factorization.result import Factorization, RankChoice

_REASONS = {
    "interruption": "interrupted",
    "iterations": "reached the iteration limit",
    "time_limit": "reached the time limit",
    "convergence": "converged",
}
_MEASURES = {"frobenius": "relative error", "kl": "divergence per count"}
_HELD_OUT = {"frobenius": "Held-out RMSE", "kl": "Held-out mean divergence"}


def _leading(weights: np.ndarray, labels: Sequence[Any], top: int) -> list[Any]:
    order = np.argsort(-weights, kind="stable")[:top].tolist()
    return [labels[k] for k in order if weights[k] > 1e-9 * weights[order[0]]]


def _components(fit: "Factorization", top: int) -> list[dict[str, Any]]:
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


def summary(fit: "Factorization") -> str:
    last = fit.history[-1]
    terms = [f"{fit.missing} cells missing"] * bool(fit.missing)
    terms += [f"{name} {value:.3g}" for name, value in (("l1", fit.l1), ("l2", fit.l2)) if value]
    given, measure = f" ({', '.join(terms)})" * bool(terms), _MEASURES[fit.loss]
    return (
        f"Rank {len(fit.W)} fit of {len(fit.V)} × {fit.W.shape[1]}{given} by {fit.method}: {measure} "
        f"{fit.relative_error:.6g} after {last.iteration} iterations and {last.seconds:.2f} s "
        f"({_REASONS[fit.stopped_by]})."
    )


def render_factors(fit: "Factorization", top: int, output_format: str, account: dict[str, Any]) -> str:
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
    rows = [
        [
            Figure(c["component"]),
            Figure(f"{c['norm']:.4g}"),
            label_list(c["rows"], top),
            label_list(c["cols"], top),
        ]
        for c in components
    ]
    header = [("Component",), ("Norm",), ("Leading rows",), ("Leading columns",)]
    ranks = rank_table(fit.rank_choice).render(output_format) + "\n" if fit.rank_choice else ""
    return ranks + Table(list(header), rows, [summary(fit)]).render(output_format)


def rank_table(choice: "RankChoice") -> Table:
    rows: list[list[str]] = [
        [
            Figure(rank),
            Figure(f"{error:.5g}"),
            Figure(f"{choice.l2[rank]:.3g}"),
            "chosen" * (rank == choice.rank),
        ]
        for rank, error in choice.errors.items()
    ]
    notes = [f"{choice.held_out} known cells were held out."]
    if choice.rank == max(choice.errors) > min(choice.errors):
        notes.append("The last rank tried was the best, so a higher one may be better.")
    return Table([("Rank",), (_HELD_OUT[choice.loss],), ("l2",), ("",)], rows, notes)


def rank_figure(choice: "RankChoice") -> Any:
    axes = (figure := new_figure(6, 3.8)).subplots()
    axes.plot(list(choice.errors), list(choice.errors.values()), marker="o", markersize=4)
    axes.axvline(choice.rank, color="tab:red", linestyle="--", label=f"chosen: {choice.rank}")
    axes.set(xlabel="Rank", ylabel=_HELD_OUT[choice.loss])
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend()
    axes.grid(alpha=0.3)
    return figure


def convergence_figure(fits: Sequence["Factorization"]) -> Any:
    figure = new_figure(9, 3.6)
    by_iteration, by_time = figure.subplots(1, 2, sharey=True)
    for fit in fits:
        iterations, seconds, errors = np.array(fit.history[len(fit.history) > 1 :]).T
        by_iteration.plot(iterations, errors, label=fit.method)
        by_time.plot(seconds, errors)
    lowest, highest = (
        min(fit.relative_error for fit in fits),
        max(fit.history[0].relative_error for fit in fits),
    )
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
