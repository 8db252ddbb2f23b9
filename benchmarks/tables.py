"""The paper's tables beside the release; Table 2 also beside batched NumPy and a SciPy CSR loop."""

import sys
from statistics import median

from scipy.sparse import csr_array

from benchmarks import numpy_table2 as baseline
from benchmarks.measure import NFBENCH, process, show, timed
from benchmarks.release import environment

JOBS = 2


def csr_loop(density):
    dense, v, w = baseline.instance(density, 0)
    M, Mt = csr_array(dense), csr_array(dense.T)
    for start in zip(v.T, w.T, strict=True):
        for end in (
            baseline.ms(M, Mt, *start, 1.01),
            baseline.ms(M, Mt, *start, 1.05),
            baseline.mult(M, Mt, *start),
        ):
            baseline.sizes(M, *end)


def beside_the_release(command):
    """The median seconds of the release and of this copy, in turns, and whether they print the same."""
    runs = [process(*NFBENCH, command, "--jobs", JOBS, **environment(old)) for old in (True, False) * 4]
    old, new = runs[2::2], runs[3::2]  # The first of each may compile.
    return (
        median(run.seconds for run in old),
        median(run.seconds for run in new),
        old[0].output == new[0].output,
    )


def main():
    tables = {name: beside_the_release(command) for name, command in (("1", "dimacs"), ("2", "random"))}
    rows = [[name, old, new, old / new, same] for name, (old, new, same) in tables.items()]
    show("Beside the release", ["table", "release s", "s", "ratio", "same bytes"], rows)
    _, ours, _ = tables["2"]
    one_thread = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    batched = process(sys.executable, "-m", "benchmarks.numpy_table2", JOBS, **one_thread).seconds
    loop = sum(timed(csr_loop, density)[0] for density in baseline.DENSITIES) * 100 / JOBS
    rows = [
        ["nfbench random", ours, 1.0],
        ["batched NumPy", batched, batched / ours],
        ["SciPy CSR loop (from 9 graphs)", loop, loop / ours],
    ]
    show(f"Table 2 on {JOBS} cores", ["method", "seconds", "ratio"], rows)


if __name__ == "__main__":
    main()
