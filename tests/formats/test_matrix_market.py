import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from nfbench import InputError
from nfbench.datasets.inputs import load
from tests.formats.examples import labelled_edges

GENERAL = "%%MatrixMarket matrix coordinate integer general\n% note\n2 3 3\n1 1 4\n2 3 5\n2 2 0\n"


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_what_scipy_writes_reads_back(symmetry, form, saved, either_reader):
    rng = np.random.default_rng(0)
    for size in range(2, 8):
        A = rng.integers(0, 3, (size, size + (symmetry == "general"))) * 0.5
        A = A if symmetry == "general" else A + A.T if symmetry == "symmetric" else A - A.T
        mmwrite(buffer := io.BytesIO(), form(A), symmetry=symmetry)
        assert (sparse.csr_array(load(saved(buffer.getvalue()), True).values).toarray() == A).all()


@pytest.mark.parametrize(
    "text",
    [
        GENERAL,
        GENERAL.lower(),
        GENERAL[1:],
        GENERAL.replace("\n", "\n\n   "),
        GENERAL.replace(" ", "\t"),
        "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n2 3\n1 1\n",
    ],
)
def test_sloppy_files(text, read, either_reader):
    assert labelled_edges(read(text)) == {(1, 1), (2, 3)}


def test_numbering_from_zero_and_no_banner(read):
    assert labelled_edges(read(GENERAL.replace("1 1 4\n2 3 5\n2 2", "0 0 4\n1 2 5\n1 1"))) == {(0, 0), (1, 2)}
    assert labelled_edges(read(GENERAL.partition("\n")[2], input_format="mtx")) == {(1, 1), (2, 3)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 5", "3 3 5", "line 5: no such place"),
        ("2 3 5", "2 3 inf", "line 5: infinity"),
        ("2 3 5", "2 3", "line 5: expected 3 numbers"),
        ("2 2 0\n", "", "line 3: 3 entries are declared.*cut off"),
        ("2 3 3", "2 3000000000 3", "line 3: .*over the limit"),
        ("integer", "complex", "'complex' are not supported"),
        ("general", "symmetric", "must be square"),
    ],
)
def test_bad_files(old, new, message, read, either_reader):
    with pytest.raises(InputError, match=message):
        read(GENERAL.replace(old, new))
