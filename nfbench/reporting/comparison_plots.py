"""The report's three plots."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nfbench.experiments.comparison import Comparison
from nfbench.formats.reading import JsonObject
from nfbench.reporting.figures import new_figure, plot_text


def _style(k: int) -> JsonObject:
    return {"color": colormaps["tab10"](k % 10), "linestyle": "-" if k < 10 else "--"}


def _with_legend(figure: Figure, axes: Axes) -> Figure:
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _spread(comparison: Comparison) -> Figure:
    figure = new_figure(8, 1.1 + 0.33 * len(comparison.finders))
    axes = figure.subplots()
    keys = ("whislo", "q1", "med", "q3", "whishi")
    boxes = [
        dict(zip(keys, finder.quantiles([0, 0.25, 0.5, 0.75, 1]), strict=True), label=plot_text(finder.title))
        for finder in comparison.finders
    ]
    drawn = axes.bxp(
        boxes,
        orientation="horizontal",
        showfliers=False,
        patch_artist=True,
        widths=0.6,
        medianprops={"color": "black", "linewidth": 2},
    )
    for k, box in enumerate(drawn["boxes"]):
        box.set_facecolor(_style(k)["color"])
    axes.invert_yaxis()
    axes.set(xlabel="Edges found by a run, as a share of the best known")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="x", alpha=0.3)
    return figure


def _quality_against_time(comparison: Comparison) -> Figure:
    figure = new_figure(8, 4)
    axes = figure.subplots()
    for k, finder in enumerate(comparison.finders):
        counts = np.unique(np.geomspace(1, finder.runs, 8).round().astype(int))
        quality = [finder.expected_best(count) for count in counts]
        axes.plot(
            counts * max(finder.seconds, 1e-7),
            quality,
            marker="o",
            markersize=4,
            label=plot_text(finder.title),
            **_style(k),
        )
    axes.set(xscale="log", xlabel="Seconds per graph", ylabel="Expected best, as a share of the best known")
    return _with_legend(figure, axes)


def _profile(comparison: Comparison) -> Figure:
    figure = new_figure(8, 4)
    axes = figure.subplots()
    worst = max(1 - np.nanmin(finder.mean_quality(comparison.graphs)) for finder in comparison.finders)
    gaps = np.linspace(0, max(0.01, min(1, 1.05 * worst)), 300)
    for k, finder in enumerate(comparison.finders):
        axes.step(
            gaps, comparison.profile(finder, gaps), where="post", label=plot_text(finder.title), **_style(k)
        )
    axes.set(xlabel="Gap of the mean to the best known", ylabel="Graphs within that gap", ylim=(-0.02, 1.02))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(figure, axes)


def comparison_figures(comparison: Comparison) -> JsonObject:
    """By file name. There are none before the first record."""
    plots = {
        "spread": _spread,
        "quality_against_time": _quality_against_time,
        "performance_profile": _profile,
    }
    return {name: plot(comparison) for name, plot in plots.items() if comparison.finders}
