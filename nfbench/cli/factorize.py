"""`nfbench factorize`."""

from pathlib import Path
from typing import Any

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import log
from nfbench.runtime import interrupts

_NEITHER = (".json", ".md", ".tex")


def _rank(context: click.Context, parameter: click.Parameter, text: str) -> int | str | range:
    if text.lower() == "auto":
        return "auto"
    low, dots, high = text.partition("..")
    first = options.Count()(low, parameter, context)
    if dots and (last := options.Count()(high, parameter, context)) < first:
        raise click.BadParameter(f"{text} is an empty range.")
    return range(first, last + 1) if dots else first


def _l2(context: click.Context, parameter: click.Parameter, text: str) -> float | str:
    return "auto" if text.lower() == "auto" else options.Number(0).convert(text, parameter, context)


@click.command("factorize", Command)
@options.source_argument
@click.option(
    "--rank",
    required=True,
    callback=_rank,
    metavar="R|LOW..HIGH|auto",
    help="The number of components, or a choice by the error on held-out cells.",
)
@click.option(
    "--absent",
    type=click.Choice(["zero", "missing"]),
    help="What the file does not list.  [default: zero, but a blank among a table's values is missing]",
)
@click.option("--loss", type=click.Choice(["frobenius", "kl"]), default="frobenius", help="kl is for counts.")
@click.option(
    "--l1", type=options.Number(0), default=0, metavar="A", help="A penalty that makes the factors sparse."
)
@click.option("--l2", default="0", callback=_l2, metavar="A|auto", help="A penalty that keeps them small.")
@click.option("--method", type=click.Choice(["auto", "hals", "mu-rank1", "mu"]), default="auto")
@click.option("--iterations", type=options.Count(), help="[default: 2000, unless there is a time limit]")
@click.option("--time-limit", type=options.POSITIVE, metavar="SECONDS")
@click.option(
    "--tolerance",
    type=options.Number(0, 1, max_open=True),
    default=1e-7,
    help="Stop once 100 iterations gain less than this share of the error. By default it stops sooner.",
)
@click.option("--init", type=Path, metavar="FILE.npz", help="Start from the V and W saved here.")
@options.seed_option
@options.jobs_option
@click.option("--top", type=options.Count(), default=6, help="Leading rows and columns to list.")
@options.format_option(follows_output=False)
@options.output_file(
    "--output", "-o", help="Save the factors as .npz, or the table filled in as .csv, .xlsx or .parquet."
)
@options.output_file("--factors", help="Save the factors with their labels, as .csv, .xlsx or .parquet.")
@options.plot_option("Draw the factors, and the convergence or the error by rank")
@options.read_options
def command(
    source: str,
    init: Path | None,
    top: int,
    absent: str | None,
    output_format: str,
    output: Path | None,
    factors: Path | None,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Approximate any matrix by a product of nonnegative factors."""
    from nfbench.factorization.fit import Data, factorize
    from nfbench.factorization.result import Step, load_start, save_factors
    from nfbench.kernels.uncompiled import for_small_input
    from nfbench.reporting import factorize as report
    from nfbench.reporting.figures import save_figure
    from nfbench.reporting.table_file import KINDS, ending_of

    ending = output.suffix.lower() if output else ""
    is_table = output and ending_of(output) in KINDS
    if ending in _NEITHER:
        raise click.UsageError(
            "--output saves an .npz file or a table; for text, use --format and redirect standard output"
        )
    if output and not is_table and ending != ".npz":
        options.warn_of_ending(output, "a NumPy .npz file")
    if factors and ending_of(factors) not in KINDS:
        raise click.UsageError(
            "--factors saves a table, as .csv, .tsv, .xlsx or .parquet; --output saves an .npz file"
        )
    data = Data(source, absent, options.take_reading(settings), settings["method"])
    if is_table:
        report.check_fillable(data.known.shape)
    # Only the command does this. A program's calls with one seed should agree to the last digit.
    small = for_small_input(data.known.shape[0] * data.known.shape[1])
    with small, progress_bar(settings["iterations"], " iterations") as bar, interrupts.deferred():

        def show(step: Step) -> None:
            bar.set_postfix_str(f"error {step.relative_error:.6g}", refresh=False)
            bar.update()

        def show_trial(rank: int, l2: float, error: float) -> None:
            bar.set_postfix_str(f"trying rank {rank}, l2 {l2:.3g}: held-out error {error:.5g}")

        fit = factorize(
            data, init=load_start(init) if init else None, progress=show, trials=show_trial, **settings
        )
    if interrupts.has_happened():
        if len(fit.history) < 2:
            raise KeyboardInterrupt
        log.warning("Interrupted; this is the fit so far.")
    if output and is_table:
        report.write_filled(fit, data.known, output)
        log.info(
            "Wrote the table, filled in, to %s.%s",
            output,
            "" if factors else " --factors FILE saves the factors.",
        )
    elif output:
        save_factors(fit, output)
    if factors:
        report.write_factors(fit, data.known, top, data.matrix.reading.side_names, factors)
    if plot:
        from nfbench.reporting.factor_plots import fit_figure

        save_figure(fit_figure(fit, data.known), plot)
    emit(report.render_factors(fit, data.known, top, output_format, data.matrix.reading.for_json()), None)
    if output_format == "csv":
        log.info("%s", report.summary(fit))
    if fit.missing and not (fit.l1 or fit.l2):
        log.info("Without a penalty, a fit tends to predict missing cells badly; try --l2 auto.")
