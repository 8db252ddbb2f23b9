import gzip

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from nfbench import InputError
from tests.formats.examples import COLS, EDGES, HEADER, LAYOUTS, ROWS, M, labelled_edges
from tests.formats.writers import workbook, written

UNLABELLED = {
    "npy": written(lambda f: np.save(f, M)),
    "npy, big-endian halves": written(lambda f: np.save(f, M.astype(">f2"))),
    "npy, gzipped": gzip.compress(written(lambda f: np.save(f, M == 1))),
    "npz": written(lambda f: np.savez(f, M=M, note=np.arange(3))),
    "sparse npz": written(lambda f: sparse.save_npz(f, sparse.csc_array(M), compressed=False)),
    "mat": written(lambda f: savemat(f, {"X": M, "rank": 3, "about": "text"})),
    "sparse mat": written(lambda f: savemat(f, {"X": sparse.csc_array(M * 1.0)})),
    "compressed mat": written(lambda f: savemat(f, {"X": M == 1}, do_compression=True)),
}
LABELLED = {
    **{f"xlsx, {layout}": workbook(data=rows) for layout, rows in LAYOUTS.items()},
    "xlsx, title and margin": workbook(
        data=[[None, "Sales"], [], *([None, *row] for row in LAYOUTS["table"])]
    ),
    "Parquet edges": written(pd.DataFrame(EDGES, columns=HEADER).to_parquet),
    "Parquet categories": written(pd.DataFrame(EDGES, columns=["a", "b"], dtype="category").to_parquet),
    "Parquet table": written(pd.DataFrame(M, ROWS, COLS).to_parquet),
    "Parquet table, label column": written(pd.DataFrame(M, ROWS, COLS).reset_index().to_parquet),
}


@pytest.mark.parametrize("way", UNLABELLED)
def test_arrays(way, read):
    assert (read(UNLABELLED[way]).to_scipy().toarray() == M).all()


@pytest.mark.parametrize("way", LABELLED)
def test_labels_stay_text(way, read):
    assert labelled_edges(read(LABELLED[way])) == set(EDGES)


def test_one_of_several_must_be_named(read):
    for content, option in [
        (written(lambda f: savemat(f, {"a": M.T, "b": M})), "variable"),
        (written(lambda f: np.savez(f, a=M.T, b=M)), "variable"),
        (workbook(a=M.T.tolist(), b=M.tolist()), "sheet"),
    ]:
        with pytest.raises(InputError, match=rf"\(a, b\); name one with {option}="):
            read(content)
        assert read(content, **{option: "b"}).shape == M.shape


HUGE_HEADER = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
BAD = {
    "pickled": written(lambda f: np.save(f, np.array([[{}]]))),
    "row 0, column 1 is infinite": written(lambda f: np.save(f, [[1, np.inf]])),
    "shape \\(2, 2, 2\\)": written(lambda f: np.save(f, np.ones((2, 2, 2)))),
    "over the limit": written(lambda f: np.lib.format.write_array_header_1_0(f, HUGE_HEADER)),
    "cut off: too short": UNLABELLED["npy"][:-9],
    "zip archive is cut off": UNLABELLED["npz"][:-30],
    "mat file is cut off": UNLABELLED["mat"][:200],
    "Parquet file is cut off": LABELLED["Parquet edges"][:-9],
    "none in the column 'a' in row 1": written(pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}).to_parquet),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files(message, read):
    with pytest.raises(InputError, match=message):
        read(BAD[message])
