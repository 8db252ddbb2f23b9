"""All that can be made of a folder of records. Each part is worked out only when it is asked for."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from nfbench.errors import NfbenchError, UsageError
from nfbench.experiments.comparison import Comparison
from nfbench.experiments.database import open_for_reading
from nfbench.experiments.stored import StoredExperiment
from nfbench.reporting.figures import save_figure
from nfbench.reporting.results import ResultsView, row_label
from nfbench.reporting.table import csv_cell, to_json
from nfbench.reporting.targets import targets_document, targets_table
from nfbench.runtime.files import make_folder, write_file

if TYPE_CHECKING:
    from nfbench.reporting.comparison_plots import Plot


class Report:
    def __init__(self, name: str, stored: StoredExperiment, **view_settings: bool) -> None:
        self.name, self.stored, self.outline = name, stored, stored.outline
        self.view = ResultsView(stored.results(), with_tests=True, **view_settings)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.stored, self.view.results, self.view.significance.samples)

    @cached_property
    def plots(self) -> dict[str, "Plot"]:
        from nfbench.reporting.comparison_plots import comparison_plots

        return comparison_plots(self.comparison, self.view.significance)

    def render(self, output_format: str) -> str:
        if output_format == "json":
            return to_json(
                self.view.document() | {"targets": targets_document(self.outline, self.comparison.hits)}
            )
        if output_format == "html":
            from nfbench.reporting.page import render_page

            title = f"nfbench report: {self.name}"
            return render_page(title, self.view, self.comparison, self.plots, self.stored.machines())
        return self.view.render(output_format)

    def part(self, name: str, output_format: str) -> str | Iterable[str]:
        raw = {"runs": self._runs, "traces": self._traces, "bicliques": self._bicliques}
        if name in raw:
            return raw[name]()
        if output_format == "html":
            raise UsageError(
                f"the HTML page has the {name} already; leave out --{name}, or choose another format"
            )
        return self._tests(output_format) if name == "tests" else self._targets(output_format)

    def save_plots(self, folder: Path, image_format: str) -> None:
        make_folder(folder)
        for name, plot in self.plots.items():
            save_figure(plot.figure, folder / f"{name}.{image_format}")

    def write_section(self, folder: Path) -> None:
        from nfbench.reporting.section import Section

        if not self.comparison.finders:
            raise NfbenchError("no run has been made yet, so there is nothing to write a section about")
        self.save_plots(folder, "pdf")
        write_file(
            folder / "section.tex",
            Section(self.view, self.comparison, self.stored.machines()).render(self.plots),
        )

    def _tests(self, output_format: str) -> str:
        tests = self.view.significance
        if output_format == "json":
            return to_json({"tests": tests.document()})
        if output_format == "csv":
            return tests.flat_table().render("csv")
        if not tests.tested:
            raise NfbenchError(tests.document()["note"])
        return tests.render(output_format).removeprefix("\n")

    def _targets(self, output_format: str) -> str:
        if output_format == "json":
            return to_json({"targets": targets_document(self.outline, self.comparison.hits)})
        table = targets_table(self.outline, self.comparison.hits)
        table.notes += self.view.reference_notes()
        return table.render(output_format)

    @cached_property
    def _csv_names(self) -> tuple[list[str], list[str]]:
        return [csv_cell(row_label(keys)) for keys in self.outline.rows], list(
            map(csv_cell, self.outline.names)
        )

    def _runs(self) -> Iterator[str]:
        rows, finders = self._csv_names
        yield "instance,graph,fingerprint,finder,run,seed,size,seconds,status,reason\n"
        for (r, g, f), fingerprint, runs in self.stored.runs():
            start = f"{rows[r]},{g},{fingerprint},{finders[f]}"
            yield "".join(
                f"{start},{run},{seed},{size},{seconds:.6g},{status},{csv_cell(reason) if reason else ''}\n"
                for run, seed, size, seconds, status, reason in runs
            )

    def _traces(self) -> Iterator[str]:
        rows, finders = self._csv_names
        yield "instance,graph,finder,run,seconds,size\n"
        for (r, g, f), steps in self.stored.traces():
            yield "".join(
                f"{rows[r]},{g},{finders[f]},{run},{seconds:.6g},{size}\n" for run, seconds, size in steps
            )

    def _bicliques(self) -> str:
        names = self.outline.names
        entries = [
            {"instance": row_label(self.outline.rows[r]), "graph": g, "finder": names[f]}
            | {"edges": len(rows) * len(cols), "rows": rows, "cols": cols}
            for (r, g, f), rows, cols in self.stored.bicliques()
        ]
        return to_json({"bicliques": entries})


@contextmanager
def opened_report(folder: Path, **view_settings: bool) -> Iterator[Report]:
    with open_for_reading(folder) as connection:
        yield Report(folder.resolve().name, StoredExperiment(connection), **view_settings)
