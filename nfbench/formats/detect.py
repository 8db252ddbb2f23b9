"""Telling formats apart by their content, and handing each to its reader."""

import re
import zipfile

from nfbench.formats import dimacs
from nfbench.formats.containers import open_zip, parsed_by_library
from nfbench.formats.delimited import TextGrid, separator_name
from nfbench.formats.edge_list import read_edge_list
from nfbench.formats.layout import Grid, find_layout
from nfbench.formats.matrix import LabelledMatrix, Reading
from nfbench.formats.matrix_market import BANNER, read_matrix_market
from nfbench.formats.source import Source, source_from_bytes
from nfbench.formats.table import read_table
from nfbench.formats.text import Text, decode

# Comments, then the problem line; or, in a file that has lost that line, its edges.
_DIMACS = re.compile(
    rb"(?:[ \t]*(?:[cC](?:[ \t].*)?|[#%].*)?\n)*+[ \t]*"
    rb"(?:[pP][ \t]+(?:(?i:edges?|col|clq)[ \t]+-?\d|[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*\ne[ \t])"
    rb"|(?:e \d+ \d+\n){3})"
)
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": ".xls files and encrypted workbooks are not supported; save it as .xlsx or CSV",
    b"7z\xbc\xaf": "7-Zip archives are not supported; unpack it first",
    b"\x28\xb5\x2f\xfd": "Zstandard archives are not supported; unpack it first",
    b"\x80\x04\x95": "pickles are never loaded; save it as .npy, .npz, Parquet or CSV",
    b"\x80\x05\x95": "pickles are never loaded; save it as .npy, .npz, Parquet or CSV",
    b"%PDF-": "this is a PDF document, not data",
}


def from_undirected(graph: dimacs.UndirectedGraph, reading: Reading) -> LabelledMatrix:
    bipartite = graph.as_bipartite(reading.options.adjacency)
    reading.facts |= {"format": reading.facts.get("format", "DIMACS"), "adjacency": reading.options.adjacency}
    return LabelledMatrix(bipartite.to_scipy(bool), bipartite.row_labels, bipartite.col_labels, reading)


def _read_grid(grid: Grid, reading: Reading) -> LabelledMatrix:
    layout = find_layout(grid, reading)
    return (read_table if layout.is_table else read_edge_list)(grid, layout, reading)


def _read_text(text: Text, reading: Reading) -> LabelledMatrix:
    wanted = reading.options.input_format
    reading.facts |= {"format": "text", "encoding": text.encoding}
    if text.encoding == "windows-1252" and not reading.options.encoding:
        reading.warn("this is not UTF-8, and was read as Windows-1252; --encoding names another.")
    if wanted == "mtx" or (not wanted and BANNER.match(text.data)):
        return read_matrix_market(text, reading)
    if wanted == "dimacs" or (not wanted and _DIMACS.match(text.data)):
        reading.facts["format"] = "DIMACS"
        return from_undirected(dimacs.parse_text(text), reading)
    if not wanted and re.match(rb'(?i)\s*(<\?xml|<!doctype|<html|\{\s*"|\[\s*[\[{])', text.data):
        raise reading.error("HTML, XML and JSON are not supported; save an edge list or a table as CSV", 1)
    grid = TextGrid(text, reading)
    reading.facts["separator"] = separator_name(grid.separator)
    return _read_grid(grid, reading)


def _read_zip(source: Source, archive: zipfile.ZipFile, reading: Reading) -> LabelledMatrix:
    names = [
        name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")
    ]
    if "xl/workbook.xml" in names:
        from nfbench.formats.spreadsheet import SheetGrid

        reading.facts["format"] = "xlsx"
        return _read_grid(SheetGrid(source.data, reading), reading)
    if names and all(name.endswith(".npy") for name in names):
        from nfbench.formats.arrays import read_npz

        return read_npz(source.data, archive, reading)
    if len(names) != 1 or source.compression == "zip":
        raise reading.error("this zip archive is not an .xlsx, an .npz or a single file; unpack it first")
    with parsed_by_library("zip archive", reading):
        data = archive.read(names[0])
    return read_any(Source(source.name, source_from_bytes(source.name, data).data, "zip"), reading)


def read_any(source: Source, reading: Reading) -> LabelledMatrix:
    data = source.data
    if source.compression:
        reading.facts["compression"] = source.compression
    for magic, advice in _UNSUPPORTED.items():
        if data.startswith(magic):
            raise reading.error(advice)
    if data.startswith(b"PK\x03\x04"):
        return _read_zip(source, open_zip(data, reading), reading)
    if data.startswith(b"\x93NUMPY"):
        from nfbench.formats.arrays import read_npy

        return read_npy(data, reading)
    if data.startswith(b"PAR1") and (b"\0" in data[:4096] or data.endswith(b"PAR1")):
        from nfbench.formats.frames import read_parquet

        return read_parquet(data, reading)
    # Version 4 has no signature, so there the name has to help.
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (source.name.endswith(".mat") and data[2:4] == b"\0\0"):
        from nfbench.formats.matlab import read_mat

        return read_mat(data, reading)
    if (
        reading.options.input_format in (None, "dimacs")
        and dimacs.is_binary(source)
        and _has_problem_line(data)
    ):
        reading.facts["format"] = "DIMACS binary"
        return from_undirected(dimacs.parse_binary(source), reading)
    return _read_text(decode(source, reading.options.encoding), reading)


def _has_problem_line(data: bytes) -> bool:
    """A number on the first line and a 'c' on the second could also be a count above an edge list."""
    return re.search(rb"\np\s+\w+\s+\d+\s+\d", data[:1_000_000]) is not None
