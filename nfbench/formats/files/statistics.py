"""The files of SPSS, Stata and SAS. A coded answer is its number, and every kind of missing value a gap."""

import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nfbench.formats.grid.base import Content
from nfbench.formats.objects.arrays import from_arrow
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.source import Source, check_size

# How each starts, its name, and pyreadstat's function.
_FORMATS = [
    (rb"\$FL[23]@", "SPSS", "read_sav"),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "Stata", "read_dta"),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport"),
]


def recognises(source: Source) -> bool:
    return any(re.match(start, source.data) for start, _, _ in _FORMATS)


def _read_arrow(source: Source, reading: Reading) -> Any:
    """The file as an Arrow table."""
    _, name, function = next(one for one in _FORMATS if re.match(one[0], source.data))
    if find_spec("pyreadstat") is None:
        raise reading.error(
            f'{name} files need pyreadstat; install nfbench with its extra: pip install ".[stats]"'
        )
    import pyarrow as pa
    import pyreadstat

    from nfbench.formats.arrow_arrays import from_list

    reading.facts["format"] = name
    with tempfile.TemporaryDirectory() as folder, parsed_by_library(f"{name} file", reading):
        (path := Path(folder, "data")).write_bytes(source.data)
        read = getattr(pyreadstat, function)
        settings = {"output_format": "dict", "encoding": reading.options.encoding}
        _, about = read(str(path), metadataonly=True, **settings)
        check_size(reading.name, 8 * (about.number_rows or 0) * about.number_columns)
        columns, _ = read(str(path), **settings)
        return pa.table({key: from_list(values) for key, values in columns.items()})


def read(source: Source, reading: Reading) -> Content:
    reading.marks_its_gaps = True
    return from_arrow(_read_arrow(source, reading), reading, labels_as_text=True)
