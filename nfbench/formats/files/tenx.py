"""10x Genomics' folder, or an archive of one: a matrix of features × barcodes, and a file of each."""

import re

from nfbench.formats.files import matrix_market
from nfbench.formats.labels import distinct_labels
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading, counted
from nfbench.formats.unpack.archive import Members
from nfbench.formats.unpack.text import decode

_MATRIX = re.compile(r"(.*)matrix\.mtx(\.gz)?")  # GEO puts a sample's name before each of the three.


def _files(members: Members) -> list[list[str]]:
    """For each matrix that has both files of labels, the three names."""
    found = []
    for match in filter(None, map(_MATRIX.fullmatch, members)):
        labels = [
            next(
                (
                    name
                    for name in members
                    if re.fullmatch(rf"{re.escape(match[1])}({kind})\.tsv(\.gz)?", name)
                ),
                "",
            )
            for kind in ("features|genes", "barcodes")
        ]
        if all(labels):
            found.append([match[0], *labels])
    return found


def recognises(members: Members, wanted: str | None = None) -> bool:
    return len(_chosen(members, wanted)) == 1


def _chosen(members: Members, wanted: str | None) -> list[list[str]]:
    return [names for names in _files(members) if names[0].endswith(wanted or "")]


def read(members: Members, reading: Reading) -> LabelledMatrix:
    matrix_file, *label_files = _chosen(members, reading.options.member)[0]
    matrix = matrix_market.read(decode(members[matrix_file]()), reading)
    labels = []
    for name, size, side, field in zip(
        label_files, matrix.values.shape, ("row", "column"), (1, 0), strict=True
    ):
        lines = [line.split("\t") for _, line in decode(members[name]()).lines() if line.strip()]
        if len(lines) != size:
            raise reading.error(
                f"{name} has {counted(len(lines), 'line')}, but the matrix has {counted(size, side)}"
            )
        # A feature's line has its id and then its symbol, which is what people know it by.
        labels.append(
            distinct_labels([cells[min(field, len(cells) - 1)].strip() for cells in lines], side, reading)
        )
    matrix.row_labels, matrix.col_labels = labels
    reading.facts["format"], reading.taken_as, reading.details = "10x", "a 10x matrix", "features × barcodes"
    return matrix
