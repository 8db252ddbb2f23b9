"""A factorization's plots: its factors, its convergence, and the error by rank."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from nfbench.factorization.known import Known
from nfbench.factorization.result import Factorization, RankChoice
from nfbench.graph import Label
from nfbench.reporting.factorize import HELD_OUT, MEASURES, components_of
from nfbench.reporting.figures import new_figure, plot_text
from nfbench.reporting.matrix_plot import name_ticks

_SHOWN_COMPONENTS, _LEADING, _PIXELS = 30, 3, 500
_BRIGHTEST = 0.99  # quantile of a component's weights, so that one outlier does not dim the rest


def _draw_factor(axes: Axes, factor: np.ndarray, labels: Sequence[Label], noun: str) -> None:
    """`factor` has a row for each component. Lines are grouped by their strongest, and sorted within it."""
    top = np.quantile(factor, _BRIGHTEST, axis=1, method="higher")
    top = np.where(top > 0, top, factor.max(1))
    shades = (factor / np.where(top > 0, top, 1)[:, None]).clip(0, 1)
    order = np.lexsort((-shades.max(0), np.where(shades.any(0), shades.argmax(0), len(shades))))
    starts = np.unique(np.linspace(0, len(order), _PIXELS, endpoint=False).astype(int))
    pixels = np.add.reduceat(shades[:, order], starts, axis=1) / np.diff(starts, append=len(order))
    extent = 0, len(order), len(factor), 0
    axes.imshow(pixels, "Blues", aspect="auto", interpolation="nearest", extent=extent, vmin=0, vmax=1)
    name_ticks(axes.xaxis, labels, order, 90)
    axes.set_title(f"{len(order)} {noun}, like ones together; darker is more", fontsize=10)


def _draw_factors(panel: SubFigure, fit: Factorization, known: Known) -> None:
    components = components_of(fit, known, _LEADING)[:_SHOWN_COMPONENTS]
    shown = [one["component"] for one in components]
    sides = ("rows", fit.V.T, fit.row_labels, "rows"), ("cols", fit.W, fit.col_labels, "columns")
    for axes, (key, factor, labels, noun) in zip(panel.subplots(2), sides, strict=True):
        _draw_factor(axes, factor[shown], labels, noun)
        places = np.arange(len(shown)) + 0.5
        axes.set_yticks(places, map(str, shown), fontsize=8)
        axes.set_ylabel("Component" if len(shown) == len(fit.W) else f"The {len(shown)} strongest components")
        leading = [", ".join(plot_text(label, 18) for label in one[key]) for one in components]
        axes.secondary_yaxis("right").set_yticks(places, leading, fontsize=8)


def _draw_ranks(panel: SubFigure, choice: RankChoice) -> None:
    axes = panel.subplots()
    axes.plot(list(choice.errors), list(choice.errors.values()), marker="o", markersize=4)
    axes.axvline(choice.rank, color="tab:red", linestyle="--", label=f"chosen: {choice.rank}")
    axes.set(xlabel="Rank", ylabel=HELD_OUT[choice.loss])
    axes.locator_params("x", integer=True)
    axes.legend()
    axes.grid(alpha=0.3)


def _draw_convergence(panel: Figure | SubFigure, fits: Sequence[Factorization]) -> None:
    by_iteration, by_time = panel.subplots(1, 2, sharey=True)
    for fit in fits:
        iterations, seconds, errors = np.array(fit.history[1:] or fit.history).T
        by_iteration.plot(iterations, errors, label=fit.method)
        by_time.plot(seconds, errors)
    lowest = min(fit.relative_error for fit in fits)
    highest = max(fit.history[0].relative_error for fit in fits)
    by_iteration.set(
        xlabel="Iteration",
        ylabel=MEASURES[fits[0].loss].capitalize(),
        yscale="log" if 0 < 30 * lowest < highest else "linear",
    )
    by_time.set(xlabel="Seconds")
    by_iteration.legend()
    for axes in (by_iteration, by_time):
        axes.grid(alpha=0.3)


def convergence_figure(fits: Sequence[Factorization]) -> Figure:
    _draw_convergence(figure := new_figure(9, 3.6), fits)
    return figure


def fit_figure(fit: Factorization, known: Known) -> Figure:
    """The factors; and below them the convergence, or the error by rank if that was chosen."""
    heights = 2 * (1.6 + 0.17 * min(len(fit.W), _SHOWN_COMPONENTS)), 2.4
    figure = new_figure(11, sum(heights))
    above, below = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
    _draw_factors(above, fit, known)
    if fit.rank_choice:
        _draw_ranks(below, fit.rank_choice)
    else:
        _draw_convergence(below, [fit])
    return figure
