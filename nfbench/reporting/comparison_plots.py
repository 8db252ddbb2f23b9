"""The report's plots. They are as wide as a paper's text, and finders differ by more than their colour."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, PercentFormatter

from nfbench.experiments.comparison import TARGETS, Comparison
from nfbench.experiments.significance import Sample
from nfbench.formats.reading import JsonObject
from nfbench.reporting.figures import new_figure, plot_text
from nfbench.reporting.significance import SignificanceView, counted
from nfbench.reporting.targets import target_name

_WIDTH, _PANEL_HEIGHT = 6.5, 2.25  # inches
_MARKERS, _LINES = "osD^vP*X<>", ("-", "--", "-.", ":")
_POINTS, _MARKS = 240, 6  # on a curve
_LEGEND_LETTERS = 84  # across the figure
_MOST_GROUPS = 6  # that get a critical-difference plot of their own
_SOONEST = 1e-6  # seconds; a time of 0 has no place on a logarithmic axis


class Plot(NamedTuple):
    title: str
    caption: str
    figure: Figure


def _style(k: int) -> JsonObject:
    colour, line = colormaps["tab10"](k % 10), _LINES[k % len(_LINES)]
    return {"color": colour, "linestyle": line, "marker": _MARKERS[k % len(_MARKERS)], "markersize": 4.5}


def _curves(axes: Axes, x: np.ndarray, curves: list[np.ndarray]) -> None:
    """The markers are staggered, so that curves which coincide can still be seen."""
    step = len(x) // _MARKS
    for k, y in enumerate(curves):
        axes.plot(x, y, markevery=(step - 1 - k * step // len(curves), step), linewidth=1.3, **_style(k))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)


def _use_seconds(axes: Axes, ticks: int) -> None:
    axes.set(xscale="log", xlabel="Seconds")
    axes.xaxis.set(major_locator=LogLocator(numticks=ticks), major_formatter=FuncFormatter(_tick))
    low, high = axes.get_xlim()
    if high > 20 * low:  # Otherwise the powers of ten would be too few to read a time from.
        axes.minorticks_off()
    else:
        axes.xaxis.set(minor_locator=LogLocator(subs=(2, 5)), minor_formatter=FuncFormatter(_tick))


def _tick(seconds: float, _: int) -> str:
    return np.format_float_positional(seconds, 6, trim="-")


def _with_legend(figure: Figure, comparison: Comparison, gap: float = 0.0) -> Figure:
    """The margins are set here, since Matplotlib's own layout takes twice as long as the drawing."""
    names = [plot_text(finder.title) for finder in comparison.finders]
    columns = max(1, _LEGEND_LETTERS // (8 + max(map(len, names))))
    if sum(8 + len(name) for name in names) <= _LEGEND_LETTERS:
        columns = len(names)
    below = 0.6 + 0.2 * -(-len(names) // columns)  # inches
    above = 0.28 if figure.axes[0].get_title() else 0.1
    figure.set_figheight(height := _PANEL_HEIGHT + below + above)
    figure.subplots_adjust(left=0.125, right=0.975, bottom=below / height, top=1 - above / height, wspace=gap)
    lines = figure.axes[0].get_lines()
    figure.legend(lines, names, loc="lower center", ncols=columns, frameon=False, fontsize=9, handlelength=3)
    return figure


def _spread(comparison: Comparison) -> Figure:
    figure = new_figure(_WIDTH, 0.9 + 0.28 * len(comparison.finders))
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
        box.set_facecolor((_style(k)["color"], 0.6))
    axes.invert_yaxis()
    axes.set(xlabel="Edges of a run, as a share of the best known")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="x", alpha=0.3)
    return figure


def _quality_against_time(comparison: Comparison) -> Figure:
    figure = Figure((_WIDTH, _PANEL_HEIGHT))
    axes = figure.subplots()
    for k, finder in enumerate(comparison.finders):
        counts = np.unique(np.geomspace(1, finder.runs, 8).round().astype(int))
        quality = [finder.expected_best(count) for count in counts]
        axes.plot(counts * max(finder.seconds, _SOONEST), quality, linewidth=1.3, **_style(k))
    _use_seconds(axes, 8)
    axes.set(xlabel="Seconds per graph", ylabel="Share of the best known")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    return _with_legend(figure, comparison)


def _profile(comparison: Comparison) -> Figure:
    figure = Figure((_WIDTH, _PANEL_HEIGHT))
    axes = figure.subplots()
    worst = max(1 - np.nanmin(finder.mean_quality(comparison.graphs)) for finder in comparison.finders)
    gaps = np.linspace(0, max(0.01, min(1, 1.05 * worst)), _POINTS)
    _curves(axes, gaps, [comparison.profile(finder, gaps) for finder in comparison.finders])
    axes.set(xlabel="Gap of the mean to the best known", ylabel="Graphs within that gap", ylim=(-0.02, 1.02))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(figure, comparison)


def _times(comparison: Comparison) -> np.ndarray:
    """From just before the earliest answers to the end of the longest run."""
    first = min(np.quantile(finder.step_seconds, 0.02) for finder in comparison.finders)
    last = max(finder.longest for finder in comparison.finders)
    return np.geomspace(max(first, _SOONEST) / 2, 1.001 * max(last, _SOONEST), _POINTS)


def _best_so_far(comparison: Comparison) -> Figure:
    """The second panel is where the best finders differ: the same curves, as gaps on a logarithmic scale."""
    figure = Figure((_WIDTH, _PANEL_HEIGHT))
    whole, close = figure.subplots(1, 2)
    times = _times(comparison)
    curves = [finder.best_so_far(times) for finder in comparison.finders]
    _curves(whole, times, curves)
    whole.set(ylabel="Share of the best known", ylim=(-0.02, 1.02))
    close.set_yscale("symlog", linthresh=1e-3, linscale=0.4)
    _curves(close, times, [1 - curve for curve in curves])
    close.set(ylabel="Gap to the best known", ylim=(1.3, -2e-4))
    close.set_yticks([0, 1e-3, 1e-2, 0.1, 1], ["0", "0.1%", "1%", "10%", "100%"])
    for axes in whole, close:
        _use_seconds(axes, 4)
    return _with_legend(figure, comparison, gap=0.36)


def _targets(comparison: Comparison) -> Figure:
    figure = Figure((_WIDTH, _PANEL_HEIGHT))
    times = _times(comparison)
    for axes, target in zip(figure.subplots(1, len(TARGETS), sharey=True), TARGETS, strict=True):
        _curves(axes, times, [finder.reached(target, times) for finder in comparison.finders])
        _use_seconds(axes, 4)
        axes.set_ylim(-0.02, 1.02)
        axes.set_title(target_name(target).capitalize(), fontsize=10)
    figure.axes[0].set_ylabel("Runs that have reached it")
    return _with_legend(figure, comparison, gap=0.12)


def undivided(sample: Sample) -> list[tuple[int, int]]:
    """The longest stretches of finders, as first and last places by rank, among which none is better."""
    order = list(sample.mean_ranks)
    differ = {(pair.first, pair.second) for pair in sample.pairs if pair.verdict in ("first", "second")}
    stretches: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and differ.isdisjoint(itertools.combinations(order[first : last + 2], 2)):
            last += 1
        if last > max(first, stretches[-1][1] if stretches else 0):
            stretches.append((first, last))
    return stretches


def _critical_difference(sample: Sample, titles: list[str]) -> Figure:
    """Demšar's diagram: the better half is named on the left, and the rest on the right."""
    ranks, bars = list(sample.mean_ranks.values()), undivided(sample)
    count, half, top = len(ranks), (len(ranks) + 1) // 2, 0.7 + 0.45 * len(bars)
    figure = new_figure(_WIDTH, 0.65 + 0.22 * (top + half))
    axes = figure.subplots()
    margin = 0.03 * count
    for place, (finder, rank) in enumerate(sample.mean_ranks.items()):
        is_left = place < half
        x, y = (1 - margin, top + place) if is_left else (count + margin, top + count - 1 - place)
        axes.plot([rank, rank, x], [0, y, y], color="black", linewidth=0.8, clip_on=False)
        name = f" {plot_text(titles[finder], 26)} ({rank:.2f}) "
        axes.text(x, y, name, ha="right" if is_left else "left", va="center", fontsize=9)
    for level, (first, last) in enumerate(bars, 1):
        ends = [ranks[first] - margin / 3, ranks[last] + margin / 3]
        axes.plot(
            ends, [0.45 * level] * 2, color="black", linewidth=3.5, solid_capstyle="butt", clip_on=False
        )
    axes.set(xlim=(1, count), ylim=(top + half - 0.5, 0), yticks=[], xlabel="Mean rank")
    axes.set_xticks(range(1, count + 1, 1 + count // 12))
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    return figure


def _rank_plots(tests: SignificanceView) -> Iterator[tuple[str, Plot]]:
    for number, sample in enumerate(tests.tested[: 1 + _MOST_GROUPS]):
        caption = (
            f"Mean ranks on {counted(sample.graphs, 'graph')}. A bar joins finders of which none is shown "
            "to be better, by Wilcoxon's test with Holm's correction."
        )
        if sample.unequal_times:
            caption += " Their times were unequal, which the ranks do not allow for."
        title = f"Critical difference: {sample.name}" if number else "Critical difference"
        name = f"critical_difference_{number}" if number else "critical_difference"
        yield name, Plot(title, caption, _critical_difference(sample, tests.titles))


_PLOTS = {
    "best_so_far": (
        "Best so far",
        "The mean over runs of the largest biclique found by each time; each graph counts equally.",
        _best_so_far,
    ),
    "targets": (
        "Time to a target",
        "The share of runs that have reached the best known size, or come within 1% or 5% of it.",
        _targets,
    ),
    "spread": (
        "Spread of results",
        "Least, quartiles and most over all runs; each graph counts equally.",
        _spread,
    ),
    "performance_profile": ("Performance profile", "Higher and further left is better.", _profile),
    "quality_against_time": (
        "Quality against time",
        "The first point is one run; later ones are the expected best of several.",
        _quality_against_time,
    ),
}


def comparison_plots(comparison: Comparison, tests: SignificanceView) -> dict[str, Plot]:
    """By file name. There are none before the first record."""
    if not comparison.finders:
        return {}
    drawn = {name: Plot(title, caption, draw(comparison)) for name, (title, caption, draw) in _PLOTS.items()}
    return dict(_rank_plots(tests)) | drawn
