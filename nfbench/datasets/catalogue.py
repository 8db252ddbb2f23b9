"""The instances that nfbench knows by name, and where they are published."""

import functools
import re
import tomllib
from dataclasses import dataclass, field
from importlib import resources

from nfbench.errors import UsageError, nearest
from nfbench.formats.options import Options
from nfbench.formats.reading import JsonObject

_DIMACS = "https://archive.dimacs.rutgers.edu/pub/challenge/graph/benchmarks/clique"
_NPBENCH = (
    "https://raw.githubusercontent.com/dynaroars/npbench/837023066364ed95f27cc08c2589fa0c212a2671"
    "/instances/clique"
)
_NMF_BOOK = "https://raw.githubusercontent.com/vleplat/nmfbook/a4493efd61c1a955060ff20105d54558b4993453"
_ROLE_MINING = (
    "https://raw.githubusercontent.com/RoleMining/ConstrainedRM/7a8ecec5fb6b56096ea5b6b4a0a4620e55fd04e7"
)
_URLS = {
    "challenge": (_DIMACS + "/{}.clq.b", _NPBENCH + "/DIMACS_FTP/{}.clq.b"),
    "additional": (_NPBENCH + "/Additional_cliques/{}.clq",),
    "matrices": (_NMF_BOOK + "/data%20sets/{}.mat",),
    "roles": (_ROLE_MINING + "/datasets/realWorld/{}.txt",),
}
_KINDS = {
    "challenge": "DIMACS",
    "additional": "DIMACS",
    "matrices": "matrix",
    "real": "real",
    "roles": "roles",
}
_CREDITS = {
    "DIMACS": "Second DIMACS Implementation Challenge",
    "matrix": "Gillis, Nonnegative Matrix Factorization",
    "roles": "HP Labs role mining; Ene et al. 2008",
}


@dataclass(frozen=True)
class Entry:
    name: str
    shape: tuple[int, int]
    edges: int
    fingerprint: str
    urls: tuple[str, ...]
    kind: str  # "DIMACS", "matrix", "real" or "roles"
    file_names: tuple[str, ...]  # what it may be called on a mirror or in the data folder, in the order tried
    credit: str
    options: Options = field(compare=False)  # for reading it
    graph_options: Options = field(compare=False)  # and further ones for reading it as a graph

    @property
    def is_matrix(self) -> bool:
        """Whether it is a file for the usual readers, and not a DIMACS graph."""
        return self.kind != "DIMACS"


def _entry(name: str, facts: JsonObject, section: str) -> Entry:
    kind = _KINDS[section]
    urls = (facts["url"],) if kind == "real" else tuple(url.format(name) for url in _URLS[section])
    if kind in ("real", "roles"):
        file = facts.get("file", f"{name}.txt")
        files = [file, f"{file}.gz"]
    else:
        files = [f"{name}.mat"] if kind == "matrix" else [f"{name}.clq.b", f"{name}.clq"]
    shape = tuple(facts.get("shape") or [facts["vertices"]] * 2)
    credit = facts.get("credit") or _CREDITS[kind]
    options = facts.get("options", {}), facts.get("graph_options", {})
    return Entry(
        name, shape, facts["edges"], facts["fingerprint"], urls, kind, tuple(files), credit, *options
    )


@functools.cache
def catalogue() -> dict[str, Entry]:
    sections = tomllib.loads(resources.files(__package__).joinpath("catalogue.toml").read_text("utf-8"))
    entries = [
        _entry(name, facts, section) for section in _KINDS for name, facts in sections[section].items()
    ]
    return {entry.name: entry for entry in sorted(entries, key=lambda e: (e.kind, e.name.lower()))}


def dimacs_entries() -> dict[str, Entry]:
    return {name: entry for name, entry in catalogue().items() if not entry.is_matrix}


def _short_name(name: str) -> str:
    """The paper's spelling: ham62, john824, MANN a9."""
    if match := re.fullmatch(r"(ham|john)\D+([\d-]+)", name):
        return match[1] + match[2].replace("-", "")
    return name.replace("MANN_", "MANN ")


def find_entry(name: str) -> Entry | None:
    """Look a name up in any letter case, or in the paper's short form."""
    for entry in catalogue().values():
        if name.lower() in (entry.name.lower(), _short_name(entry.name).lower()):
            return entry
    return None


def entry_named(name: str, or_file: bool = False) -> Entry:
    if entry := find_entry(name):
        return entry
    match = nearest(name, catalogue())
    raise UsageError(
        f"unknown instance {name!r}{', and no such file' if or_file else ''}."
        + (f" Did you mean {match!r}?" if match else "")
        + " `nfbench list instances` shows the names."
    )
