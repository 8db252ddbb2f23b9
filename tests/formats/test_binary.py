import contextlib
import gzip
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from nfbench import InputError, NfbenchError
from tests.formats.examples import COLS, EDGES, HEADER, LAYOUTS, ROWS, M, delimited, labelled_edges
from tests.formats.test_dimacs import BINARY, TEXT
from tests.formats.test_matrix_market import GENERAL


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(cell) if cell in ("0", "1") else cell for cell in row])
    return written(book.save)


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
        with pytest.raises(InputError, match=rf"\(a, b\); name one with --{option}"):
            read(content)
        assert read(content, **{option: "b"}).shape == M.shape


HUGE_HEADER = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
BAD = {
    "pickled": written(lambda f: np.save(f, np.array([[{}]]))),
    "row 0, column 1 is NaN": written(lambda f: np.save(f, [[1, np.nan]])),
    "shape \\(2, 2, 2\\)": written(lambda f: np.save(f, np.ones((2, 2, 2)))),
    "over the limit": written(lambda f: np.lib.format.write_array_header_1_0(f, HUGE_HEADER)),
    "cut off: too short": UNLABELLED["npy"][:-9],
    "zip archive is cut off": UNLABELLED["npz"][:-30],
    "mat file is cut off": UNLABELLED["mat"][:200],
    "Parquet file is cut off": LABELLED["Parquet edges"][:-9],
    "no label \\(NaN\\) in row 1": written(pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}).to_parquet),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files(message, read):
    with pytest.raises(InputError, match=message):
        read(BAD[message])


def test_damaged_bytes_give_a_graph_or_our_own_error(read, either_reader):
    rng = random.Random(0)
    texts = [delimited(rows, rng.choice(",\t ")) for rows in (*LAYOUTS.values(), M)] + [TEXT, GENERAL]
    binaries = [BINARY, *UNLABELLED.values(), *list(LABELLED.values())[-5:]]
    read_whole = 0
    for original in [text.encode() for text in texts] + binaries:
        for _ in range(40):
            damaged = bytearray(original)
            for _ in range(rng.randint(1, 4)):
                at = rng.randrange(len(damaged) + 1)
                patch = bytes([rng.choice([rng.randrange(256), *b'\n,"# 019'])])
                damaged[at : at + rng.choice([0, 1, 1, 1, 9, 10**6])] = patch * rng.choice([0, 1, 1, 1])
            with contextlib.suppress(NfbenchError):
                graph = read(bytes(damaged))
                assert graph.indices.max(initial=-1) < graph.shape[1] == len(graph.col_labels)
                read_whole += 1
    assert read_whole > 100
