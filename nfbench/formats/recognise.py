"""The list of formats, and telling which one a file is. The content decides; a name only helps."""

import os
import re
from pathlib import Path
from types import ModuleType
from typing import Any

from nfbench.formats.files import (
    adjacency_list,
    bracketed_lines,
    burmeister,
    delimited,
    dimacs,
    dimacs_binary,
    excel,
    gct,
    gml,
    gmt,
    graphml,
    hdf5,
    json_data,
    libsvm,
    matlab,
    matrix_market,
    networkx_edges,
    numpy_arrays,
    pajek,
    parquet,
    ruled_table,
    spmf,
    statistics,
    tenx,
    unsupported,
)
from nfbench.formats.grid.base import Content, Grid
from nfbench.formats.grid.read import read_grid
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.objects.recognise import read_object
from nfbench.formats.options import SHAPES
from nfbench.formats.reading import Reading
from nfbench.formats.unpack import archive
from nfbench.formats.unpack.source import Source, is_tar, read_source
from nfbench.formats.unpack.text import Text, read_text

# The first that recognises a file reads it.
BINARY_FORMATS = (excel, numpy_arrays, parquet, statistics, hdf5, matlab, dimacs_binary)
TEXT_FORMATS = (
    matrix_market,
    dimacs,
    graphml,
    gml,
    pajek,
    burmeister,
    gct,
    networkx_edges,
    json_data,
    bracketed_lines,
    ruled_table,
)
SET_FORMATS = (gmt, libsvm, spmf, adjacency_list)
BY_NAME = {"mtx": matrix_market, "dimacs": dimacs, "gmt": gmt, "libsvm": libsvm, "json": json_data}
_MOST_NESTED_ARCHIVES = 2
_NO_TABLE = re.compile(rb"\s*(<\?xml|<!DOCTYPE|%%Matrix|@relation|@RELATION)")


def _text_format(text: Text, reading: Reading) -> ModuleType:
    wanted = reading.options.input_format
    if wanted in BY_NAME:
        return BY_NAME[wanted]
    if reading.wants_gaps:  # Any text can be a table, though it looks like a graph's format.
        if _NO_TABLE.match(text.head):
            raise reading.error("this is not a table of cells; give one as CSV, JSON, .xlsx or Parquet")
        return next((module for module in (json_data, ruled_table) if module.recognises(text)), delimited)
    # Naming a shape says that the file is plain rows of cells, unless it cannot be.
    formats = TEXT_FORMATS[2:] if wanted in SHAPES else TEXT_FORMATS
    for module in (*formats, *(SET_FORMATS if wanted in (None, "sets") else ())):
        if module.recognises(text):
            return module
    if not wanted and reading.options.skip_lines is None:
        unsupported.refuse_text(text)
    return delimited


def members_of(source: Source, reading: Reading, depth: int) -> archive.Members | None:
    """The files in it, if it is an archive. Other binary formats that are plain to see are refused."""
    unsupported.refuse_binary(source)
    if not (archive.is_zip(source.data) or is_tar(source.data)):
        return None
    if depth == _MOST_NESTED_ARCHIVES:
        raise reading.error("archives are nested too deeply; unpack it first")
    kind = "zip" if archive.is_zip(source.data) else "tar"
    reading.facts.setdefault("compression", kind)
    return archive.without_litter(
        (archive.zip_members if kind == "zip" else archive.tar_members)(source, reading)
    )


def read_member(members: archive.Members, reading: Reading) -> Source:
    reading.facts["member"] = name = archive.data_member(members, reading)
    source = members[name]()
    reading.name = source.name
    reading.know(member=None)
    return source


def read_file(source: Source, reading: Reading, depth: int = 0) -> Content:
    if source.compression:
        reading.facts["compression"] = source.compression
    is_plain = reading.options.input_format in SHAPES or reading.wants_gaps
    for module in BINARY_FORMATS:
        if module.recognises(source) and not (is_plain and module is dimacs_binary):
            return module.read(source, reading)
    if (members := members_of(source, reading, depth)) is None:
        text = read_text(source, reading)
        return _text_format(text, reading).read(text, reading)
    if tenx.recognises(members, reading.options.member):
        return tenx.read(members, reading)
    return read_file(read_member(members, reading), reading, depth + 1)


def _read_folder(folder: Path, reading: Reading) -> LabelledMatrix:
    members = archive.without_litter(archive.folder_members(folder))
    if not tenx.recognises(members, reading.options.member):
        raise reading.error(
            "this is a folder, but not one with 10x's matrix.mtx, features.tsv and barcodes.tsv; name a file"
        )
    return tenx.read(members, reading)


def content_of(source: Any, reading: Reading) -> Content:
    """Of a path, a file's bytes or an object. Every command's input comes through here."""
    if isinstance(source, Source):
        return read_file(source, reading)
    if not isinstance(source, str | os.PathLike):
        return read_object(source, reading)
    if os.path.isdir(source):
        reading.name = os.fspath(source)
        return _read_folder(Path(source), reading)
    file = read_source(source)
    reading.name = file.name
    return read_file(file, reading)


def read_matrix(source: Any, reading: Reading) -> LabelledMatrix:
    with reading.raising_doubts():
        content = content_of(source, reading)
        return read_grid(content) if isinstance(content, Grid) else content
