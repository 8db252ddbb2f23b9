"""What all commands share: the layout of --help, and the check that no output is an input."""

import itertools
import os
import re
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import click

from nfbench.formats.options import Options
from nfbench.runtime.files import check_distinct

READING = "Input: "  # An option whose help starts so is listed apart.
_NAME = "NAME is a graph or matrix of the catalogue; `nfbench list instances` shows them."
_FINDERS = """A finder is auto (search and proof together), exact (until it has a proof), tabu (the strongest
heuristic), the paper's greedy, ms or mult, or a Python file of your own. `nfbench list finders` shows their
parameters."""
_EXAMPLES = {
    "bicluster": ["data/purchases.csv --min-density 0.8 --count 2"],
    "compare": ["mine.py --output results", "mine.py --instances 'brock*' --budget 1 --runs 10 -o results"],
    "compile": [""],
    "cover": [
        "data/permissions.csv --output roles.xlsx",
        "data/access/march.csv --minimize assignments --attributes data/access/staff.csv -o march.xlsx",
        "data/access/april.csv --from march.xlsx --changes changes.csv -o april.xlsx",
        "data/permissions.csv --coverage 0.9 --max-cols 3",
        "data/purchases.csv --blocks 2 --allow-added",
    ],
    "dimacs": ["--compare-paper", "keller4 --finder tabu --finder mult --reference"],
    "dropna": [
        "data/survey.csv --output clean.csv",
        "data/survey.csv --max-row-missing 0.2 --max-col-missing 0.1 --complete nitrogen",
        "data/survey.csv --tradeoff",
        "firms.csv --panel firm,year --consecutive",
    ],
    "enumerate": ["data/purchases.csv --top 3", "data/purchases.csv --min-rows 2 -o all.jsonl"],
    "factorize": ["data/purchases.csv --rank 2", "movielens-100k --absent missing --rank 10 --l2 auto"],
    "fetch": ["keller4 youtube"],
    "info": ["data/purchases.csv"],
    "list": ["instances"],
    "random": ["--density 0.5 --graphs 10 --finder mult --finder tabu"],
    "report": ["records --output report.html", "records --paper paper"],
    "run": ["configs/smoke.toml --output records"],
    "solve": ["data/purchases.csv", "movielens-100k --min-rows 3 --min-cols 3 -o best.json"],
    "verify": ["data/purchases.csv best.json"],
}


# The parameters that may name files.
_READ = ("source", "solution", "names", "init", "config", "specs", "start", "attributes")
_WRITTEN = ("output", "plot", "checkpoint", "changes", "factors")
_SEARCHING, _LARGE_FILE_BYTES = ("solve", "enumerate", "dropna", "cover", "bicluster"), 1_000_000


def _files_read(parameters: Options) -> list[Path | int]:
    found: list[Path | int] = []
    for key in _READ:
        given = parameters.get(key) or ()
        for name in map(str, given if isinstance(given, tuple) else [given]):
            if name == "-":
                with suppress(OSError, ValueError, AttributeError):  # It may be no real stream.
                    found.append(sys.stdin.fileno())
            found += [path for path in (Path(name), Path(name.partition(":")[0])) if os.path.isfile(path)]
    for folder in (parameters.get("source"), parameters.get("folder")):  # 10x's files, or records
        if folder and os.path.isdir(folder):
            found += [
                path for path in Path(folder).iterdir() if re.search(r"\.sqlite|(mtx|tsv)(\.gz)?$", path.name)
            ]
    return found


def _load_search_meanwhile(source: str) -> None:
    """A large file is parsed outside Python, which leaves time to import Numba and the search."""
    if os.path.isfile(source) and os.path.getsize(source) >= _LARGE_FILE_BYTES:
        import_module("nfbench.datasets.inputs")  # Two threads must not both start on NumPy and SciPy.
        threading.Thread(target=import_module, args=["nfbench.search.warm_up"]).start()


class Command(click.Command):
    def invoke(self, context: click.Context) -> object:
        written = [path for key in _WRITTEN if isinstance(path := context.params.get(key), Path)]
        check_distinct(_files_read(context.params), written)
        if self.name in _SEARCHING:
            _load_search_meanwhile(context.params["source"])
        return super().invoke(context)

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        options = [one for one in self.get_params(context) if isinstance(one, click.Option)]
        records = [record for one in options if (record := one.get_help_record(context))]
        sections = {
            "Options": [record for record in records if not record[1].startswith(READING)],
            "Reading options": [
                (flags, text[len(READING)].upper() + text[len(READING) + 1 :])
                for flags, text in records
                if text.startswith(READING)
            ],
        }
        for title, listed in sections.items():
            if listed:
                with formatter.section(title):
                    formatter.write_dl(listed)

    def format_help_text(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_help_text(context, formatter)
        takes_name = any(
            "NAME" in (one.metavar or "") for one in self.params if isinstance(one, click.Argument)
        )
        takes_finder = any("--finder" in one.opts for one in self.params)
        for text in itertools.compress((_NAME, _FINDERS), (takes_name, takes_finder)):
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(text)
        with formatter.section("Examples"):
            for arguments in _EXAMPLES[self.name or ""]:
                formatter.write(f"  nfbench {self.name} {arguments}".rstrip() + "\n")
