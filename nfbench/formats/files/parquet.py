"""Parquet, with the index that pandas stores in it. Labels are text, as from any other file."""

from typing import Any

from nfbench.formats.grid.base import Content
from nfbench.formats.objects.arrays import from_arrow
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.source import Source, check_size


def recognises(source: Source) -> bool:
    return source.data.startswith(b"PAR1") and (b"\0" in source.data[:4096] or source.data.endswith(b"PAR1"))


def _read_arrow(source: Source, reading: Reading) -> Any:
    """The file as an Arrow table."""
    import pyarrow as pa
    import pyarrow.parquet

    from nfbench.formats.objects.arrow_tables import with_stored_index

    reading.facts["format"] = "Parquet"
    with parsed_by_library("Parquet file", reading):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data))
        about = file.metadata
        reading.check_size(0, about.num_columns, about.num_rows * about.num_columns)
        groups = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_size(reading.name, max(groups, 4 * about.num_rows * about.num_columns))
        table = file.read(use_threads=False)
        table.validate(full=True)
        return with_stored_index(table)


def read(source: Source, reading: Reading) -> Content:
    table = _read_arrow(source, reading)
    with parsed_by_library("Parquet file", reading):
        return from_arrow(table, reading, labels_as_text=True)
