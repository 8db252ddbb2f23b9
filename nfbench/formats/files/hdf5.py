"""HDF5: 10x's .h5, AnnData's .h5ad, MATLAB 7.3, and plain matrices.

The HDF5 library can crash or loop for ever on a damaged file, so `hdf5_contents` gets its own process.
"""

import pickle
import subprocess
import sys
from importlib.util import find_spec

from nfbench.errors import NfbenchError, current_spelling
from nfbench.formats.grid.base import Content
from nfbench.formats.labels import distinct_labels
from nfbench.formats.matrix import labelled
from nfbench.formats.objects.arrays import from_array
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.source import Source

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CHILD = "import sys; sys.path = sys.argv[1:]; from nfbench.formats.files.hdf5_contents import serve; serve()"


def recognises(source: Source) -> bool:
    return any(source.data.startswith(_SIGNATURE, start) for start in (0, 512, 1024, 2048))


def read(source: Source, reading: Reading) -> Content:
    if find_spec("h5py") is None:
        raise reading.error('HDF5 files need h5py; install nfbench with its extra: pip install ".[hdf5]"')
    request = pickle.dumps((source.data, reading, current_spelling()))
    done = subprocess.run(
        [sys.executable, "-c", _CHILD, *map(str, sys.path)], input=request, capture_output=True
    )
    if done.returncode:
        raise reading.error(
            "the HDF5 library crashed or hung on it; the file is damaged, or too large for memory"
        )
    reply = pickle.loads(done.stdout)
    if isinstance(reply, NfbenchError):
        raise reply
    (values, rows, cols), found = reply
    reading.facts, reading.taken_as, reading.details = found.facts, found.taken_as, found.details
    if rows is None:
        return from_array(values, reading)
    return labelled(
        values, reading, distinct_labels(rows, "row", reading), distinct_labels(cols, "column", reading)
    )
