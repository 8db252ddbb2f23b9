"""How often a public file is read right with no options, beside the last release.

corpus.csv lists the files, with a line for each right reading. It is model-labelled: the readings were
written down from the files, before nfbench was run on them. The part "aside" only measures.
The files are not part of the project; they are downloaded once into the folder that NFBENCH_CORPUS names.

    python -m benchmarks.corpus [fit|aside] [--list]
"""

import csv
import itertools
import json
import os
import shlex
import subprocess
import sys
import urllib.parse
import urllib.request
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks import release
from benchmarks.measure import show

FOLDER = Path(os.environ.get("NFBENCH_CORPUS") or Path(__file__).parents[1] / "data" / "downloads" / "corpus")
# It uses only what every release has, and prints each file's figures and warnings.
READ_ALL = """
import json, logging, sys
from nfbench import NfbenchError
from nfbench.datasets.inputs import load, load_graph
from nfbench.errors import options_spelt_for
from nfbench.formats.reading import Reading
from nfbench.formats.tables import read_table

def read(path, command):
    if command == "factorize":
        matrix = load(path, True, absent="either")
        values = matrix.as_values().values
        return [*values.shape, int((abs(values) > 0).sum())], matrix.reading.warnings
    if command != "dropna":
        graph, reading = load_graph(path)
        return [*graph.shape, graph.edges], reading.warnings
    gaps = read_table(path, reading := Reading(path), True).gaps
    return [*gaps.shape, gaps.shape[0] * gaps.shape[1] - gaps.edges], reading.warnings

logging.disable()
for path, command in json.load(sys.stdin):
    try:
        with options_spelt_for("command line"):
            print(json.dumps(read(path, command)))
    except NfbenchError as error:
        print(json.dumps([None, [str(error)]]))
"""


class Entry(NamedTuple):
    path: Path
    kind: str
    command: str
    readings: list[tuple[int, int, int]]  # rows, columns and entries
    flags: list[str]  # that fix the first of them


def _downloaded(repository: str, commit: str, path: str) -> Path:
    if not (local := FOLDER / repository / path).exists():
        url = f"https://raw.githubusercontent.com/{repository}/{commit}/{urllib.parse.quote(path)}"
        with urllib.request.urlopen(url, timeout=60) as reply:
            content = reply.read()
        local.parent.mkdir(parents=True, exist_ok=True)
        local.write_bytes(content)
    return local


def entries(part: str) -> list[Entry]:
    listed = csv.DictReader(Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines())
    chosen = (line for line in listed if line["part"] == part)
    found = []
    for place, group in itertools.groupby(
        chosen, lambda one: (one["repository"], one["commit"], one["path"])
    ):
        lines = list(group)
        readings = [(int(one["rows"]), int(one["cols"]), int(one["entries"])) for one in lines]
        found.append(
            Entry(
                _downloaded(*place),
                lines[0]["kind"],
                lines[0]["command"],
                readings,
                shlex.split(lines[0]["flags"]),
            )
        )
    return found


def outcomes(files: list[Entry], is_release: bool) -> list[tuple[str, list]]:
    done = subprocess.run(
        [sys.executable, "-c", READ_ALL],
        input=json.dumps([[str(one.path), one.command] for one in files]),
        env=os.environ | release.environment(is_release),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    found = []
    for entry, (figures, said) in zip(files, map(json.loads, done.stdout.splitlines()), strict=True):
        # The list does not say which side is the rows.
        is_right = figures and any(
            sorted(figures[:2]) == sorted(right[:2]) and figures[2] == right[2] for right in entry.readings
        )
        outcome = ("right" if is_right else "wrong") + (", with a warning" if said else "")
        found.append((outcome if figures else "refused", [figures, *said]))
    return found


if __name__ == "__main__":
    part = "fit" if "fit" in sys.argv else "aside"
    files = entries(part)
    before, now = outcomes(files, True), outcomes(files, False)
    counts = [Counter(outcome for outcome, _ in found) for found in (before, now)]
    names = ["right", "right, with a warning", "wrong, with a warning", "refused", "wrong"]
    rows = [[name, *(count[name] for count in counts)] for name in names]
    lost = sum(
        old.startswith("right") and not new.startswith("right")
        for (old, _), (new, _) in zip(before, now, strict=True)
    )
    show(f"{len(files)} files ({part}); {lost} are no longer right", ["Read", release.RELEASE, "now"], rows)
    for k, (entry, (old, _), (new, said)) in enumerate(zip(files, before, now, strict=True)):
        if "--list" in sys.argv and new != "right":
            print(k, entry.path.name, f"{new} (was {old})", entry.readings, *said, sep=" | ")
