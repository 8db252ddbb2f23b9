"""Parquet, with the index that pandas stores in it. Labels are text, as from any other file."""

from typing import Any

from nfbench.formats.grid.base import Content
from nfbench.formats.objects.arrays import from_arrow
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.source import Source, check_size


def recognises(source: Source) -> bool:
    return source.data.startswith(b"PAR1") and (b"\0" in source.data[:4096] or source.data.endswith(b"PAR1"))


def _with_far_dates(table: Any, file: Any, source: Source, reading: Reading) -> Any:
    """Spark's INT96 timestamps are read as nanoseconds, which wrap round outside the years 1678 to 2262."""
    import pyarrow as pa
    import pyarrow.parquet

    from nfbench.formats.arrow_arrays import to_numpy

    leaves = [file.schema.column(k) for k in range(len(file.schema))]
    paths = [leaf.path for leaf in leaves if leaf.physical_type == "INT96"]
    coarse = pyarrow.parquet.ParquetFile(pa.BufferReader(source.data), coerce_int96_timestamp_unit="us")
    for k, field in enumerate(table.schema):
        if any(path == field.name or path.startswith(field.name + ".") for path in paths):
            column = coarse.read([field.name], use_threads=False).column(0)
            try:
                column.cast(field.type)
            except pa.ArrowInvalid:
                if pa.types.is_timestamp(field.type):
                    ticks = [to_numpy(one.cast(pa.int64()), null=0) for one in (table.column(k), column)]
                    if (ticks[0] != 1000 * ticks[1]).any():  # Both wrap round alike.
                        reading.warn(
                            f"the column {field.name!r} has far dates, so its nanoseconds were dropped."
                        )
                table = table.set_column(k, field.with_type(column.type), column)
    return table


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
        return with_stored_index(_with_far_dates(table, file, source, reading))


def read(source: Source, reading: Reading) -> Content:
    table = _read_arrow(source, reading)
    with parsed_by_library("Parquet file", reading):
        return from_arrow(table, reading, labels_as_text=True)
