"""The list of formats, and telling which one a file is. The content decides; a name only helps."""

from pathlib import Path
from types import ModuleType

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
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.options import SHAPES
from nfbench.formats.reading import Reading
from nfbench.formats.unpack import archive
from nfbench.formats.unpack.source import Source, is_tar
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


def _text_format(text: Text, reading: Reading) -> ModuleType:
    wanted = reading.options.input_format
    if wanted in BY_NAME:
        return BY_NAME[wanted]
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


def read_file(source: Source, reading: Reading, depth: int = 0) -> LabelledMatrix:
    if source.compression:
        reading.facts["compression"] = source.compression
    is_plain = reading.options.input_format in SHAPES
    for module in BINARY_FORMATS:
        if module.recognises(source) and not (is_plain and module is dimacs_binary):
            return module.read(source, reading)
    if (members := members_of(source, reading, depth)) is None:
        text = read_text(source, reading)
        return _text_format(text, reading).read(text, reading)
    if tenx.recognises(members, reading.options.member):
        return tenx.read(members, reading)
    return read_file(read_member(members, reading), reading, depth + 1)


def read_folder(folder: Path, reading: Reading) -> LabelledMatrix:
    members = archive.without_litter(archive.folder_members(folder))
    if not tenx.recognises(members, reading.options.member):
        raise reading.error(
            "this is a folder, but not one with 10x's matrix.mtx, features.tsv and barcodes.tsv; name a file"
        )
    return tenx.read(members, reading)
