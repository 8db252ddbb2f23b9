"""Writing the part of a table that `dropna` keeps, in the format that the file's name asks for."""

import bz2
import gzip
import io
import lzma
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from nfbench.errors import UsageError
from nfbench.files import replacing
from nfbench.formats.files.excel import SheetGrid
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.table_parts import TablePart
from nfbench.reporting.table import Figure, csv_cell
from nfbench.reporting.workbook import to_workbook

_KINDS = {
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
}
_PACKERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_OTHERS = ".xls .xlsm .ods .json .jsonl .feather .npy .npz .mat .h5 .h5ad .pkl .zip .pdf .png .html".split()


def _ending(path: Path) -> str:
    return (path.with_suffix("") if path.suffix.lower() in _PACKERS else path).suffix.lower()


def check_ending(path: Path) -> None:
    if _ending(path) in _OTHERS:
        raise UsageError(f"the kept table is written as text, .xlsx or .parquet, not as {_ending(path)}")


def _as_python(column: Any) -> list[Any]:
    """Values that a sheet can hold; others as text."""
    import pyarrow as pa

    from nfbench.formats.objects.arrow_tables import as_text

    kind = column.type
    if pa.types.is_timestamp(kind) and kind.tz is None:
        try:
            return column.cast(pa.timestamp("us")).to_pylist()
        except pa.ArrowInvalid:
            pass  # It has nanoseconds.
    tests = (
        pa.types.is_integer,
        pa.types.is_floating,
        pa.types.is_boolean,
        pa.types.is_date,
        pa.types.is_decimal,
    )
    cells = (column if any(test(kind) for test in tests) else as_text(column)).to_pylist()
    return [str(cell) if isinstance(cell, list) else cell for cell in cells]


def _records(part: TablePart) -> Iterator[Sequence[Any]]:
    from nfbench.formats.objects.arrow_tables import index_columns

    table = part.as_arrow()
    index = index_columns(table)
    table = table.select(index + [k for k in range(table.num_columns) if k not in index])
    if part.table.grid.is_typed:
        yield ["" if name.startswith("__index_level") else name for name in table.column_names]
    else:
        yield from part.header_rows()
    yield from zip(*map(_as_python, table.columns), strict=True)


def _as_csv(part: TablePart, separator: str) -> Iterator[bytes]:
    for record in _records(part):
        texts = [cell if isinstance(cell, str) else Figure("" if cell is None else cell) for cell in record]
        yield (separator.join(map(csv_cell, texts)) + "\n").encode(errors="backslashreplace")


def _content(part: TablePart, ending: str) -> Iterator[bytes]:
    grid = part.table.grid
    kind = _KINDS.get(ending, {"xlsx": "xlsx", "Parquet": "parquet"}.get(grid.reading.facts["format"]))
    if kind == "parquet":
        import pyarrow.parquet

        pyarrow.parquet.write_table(part.as_arrow(), buffer := io.BytesIO())
        yield buffer.getvalue()
    elif kind == "xlsx" and isinstance(grid, SheetGrid):
        yield to_workbook(part.sheet_cells(), grid.title)
    elif kind == "xlsx":
        yield to_workbook(_records(part), "Kept")
    elif isinstance(grid, TextGrid):
        yield from part.as_written()
    else:
        yield from _as_csv(part, "\t" if ending == ".tsv" else ",")


def write_clean(part: TablePart, path: Path) -> None:
    """A name with no known ending gets the format that came in."""
    pack = _PACKERS.get(path.suffix.lower())
    with replacing(path) as file, pack(file, "wb") if pack else nullcontext(file) as stream:
        stream.writelines(_content(part, _ending(path)))
