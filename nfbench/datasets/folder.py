"""The data folder: catalogue instances on disk, each checked against its fingerprint."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from nfbench.datasets.catalogue import Entry, entry_named, find_entry
from nfbench.datasets.constructed import construct, is_constructed
from nfbench.errors import InputError, NfbenchError, UsageError, file_error, log
from nfbench.formats.files.dimacs_binary import parse_dimacs
from nfbench.formats.undirected import UndirectedGraph
from nfbench.formats.unpack.source import Source, read_source, source_from_bytes
from nfbench.runtime.files import check_writable, make_folder, write_file


def _verify(entry: Entry, source: Source) -> None:
    if re.match(rb"(\xef\xbb\xbf)?\s*<", source.data):
        raise file_error(source.name, "this is an HTML page, not the instance")
    if entry.is_matrix:
        data = b" ".join(source.data.split()) if entry.kind == "roles" else source.data
        is_right = hashlib.sha256(data).hexdigest() == entry.fingerprint
    else:
        graph = parse_dimacs(source)
        is_right = (graph.vertices, graph.fingerprint) == (entry.shape[0], entry.fingerprint)
    if not is_right:
        raise file_error(source.name, f"its fingerprint is not that of {entry.name}")


def looks_like_path(name: str) -> bool:
    return re.search(r"[/\\]|\.[A-Za-z]\w*$", name) is not None


def entry_unless_file(name: str) -> Entry | None:
    """The catalogue entry that an argument names, or None if it is a path. An existing file wins."""
    if name == "-" or (os.path.exists(name) and not os.path.isdir(name)):
        return None
    is_path = os.path.isdir(name) or looks_like_path(name)
    return find_entry(name) if is_path else entry_named(name, or_file=True)


@dataclass(frozen=True)
class DataFolder:
    path: Path
    mirror: str | None = None
    timeout: float = 30.0

    @classmethod
    def at(cls, path: Path | None = None, mirror: str | None = None, timeout: float = 30.0) -> "DataFolder":
        """What is not given comes from NFBENCH_DATA_DIR and NFBENCH_MIRROR, then from the defaults."""
        chosen = path or os.environ.get("NFBENCH_DATA_DIR") or user_cache_path("nfbench") / "data"
        return cls(Path(chosen).expanduser(), mirror or os.environ.get("NFBENCH_MIRROR") or None, timeout)

    def stored_files(self, entry: Entry) -> list[Path]:
        return [self.path / name for name in entry.file_names if os.path.isfile(self.path / name)]

    def fetch(self, entry: Entry) -> Source:
        """The instance's file, downloaded first if it is missing or damaged."""
        for path in self.stored_files(entry):
            try:
                source = read_source(path)
                _verify(entry, source)
                return source
            except InputError as error:
                log.warning("A stored file is damaged and will not be used: %s", error)
        return self._download(entry)

    def dimacs_graph(self, entry: Entry) -> UndirectedGraph:
        if entry.is_matrix:
            raise UsageError(f"{entry.name} is a matrix, not a DIMACS graph; `solve` and `run` take it")
        if is_constructed(entry.name):
            return UndirectedGraph.from_matrix(construct(entry.name))
        return parse_dimacs(self.fetch(entry))

    def _urls(self, entry: Entry) -> list[str]:
        if self.mirror is None:
            return list(entry.urls)
        if not re.match(r"(?i)https?://[^/]", self.mirror):
            raise UsageError(f"a mirror is an http:// or https:// URL, not {self.mirror!r}")
        return [f"{self.mirror.rstrip('/')}/{name}" for name in entry.file_names]

    def _download(self, entry: Entry) -> Source:
        from nfbench.datasets.download import DownloadError, download, without_password

        urls = self._urls(entry)
        faults = []
        make_folder(self.path)
        check_writable(self.path / entry.file_names[0])
        log.info("Downloading %s.", entry.name)
        for url in urls:
            try:
                body = download(url, self.timeout)
                source = source_from_bytes(without_password(url), body)
                _verify(entry, source)
            except DownloadError as error:
                faults.append(f"{without_password(url)}: {error}")
            except InputError as error:
                faults.append(str(error))
            else:
                name = url.rpartition("/")[2]
                return self._store(entry, entry.file_names[0] if entry.is_matrix else name, source)
        advice = "Name another source with --mirror, or put the file in"
        raise NfbenchError(f"cannot download {entry.name}: {'; '.join(faults)}. {advice} {self.path}.")

    def _store(self, entry: Entry, file_name: str, source: Source) -> Source:
        target = self.path / file_name
        write_file(target, source.data, is_result=False)
        for damaged in set(self.stored_files(entry)) - {target}:
            damaged.unlink()
        return Source(str(target), source.data)
