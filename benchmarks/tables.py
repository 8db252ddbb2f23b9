"""The whole of `nfbench random` against batched NumPy, and against a SciPy CSR loop over the runs."""

import sys
from statistics import median

from scipy.sparse import csr_array

from benchmarks import numpy_table2 as baseline
from benchmarks.measure import NFBENCH, process, show, timed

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


def main():
    process(*NFBENCH, "random", "--graphs", 1)  # fills the cache of compiled code
    ours = [process(*NFBENCH, "random", "--jobs", JOBS).seconds for _ in range(2)]
    one_thread = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    batched = process(sys.executable, "-m", "benchmarks.numpy_table2", JOBS, **one_thread).seconds
    ours += [process(*NFBENCH, "random", "--jobs", JOBS).seconds for _ in range(2)]
    loop = sum(timed(csr_loop, density)[0] for density in baseline.DENSITIES) * 100 / JOBS
    rows = [
        ["nfbench random (median of 4)", median(ours), 1.0],
        ["batched NumPy", batched, batched / median(ours)],
        ["SciPy CSR loop (from 9 graphs)", loop, loop / median(ours)],
    ]
    show(f"Table 2 on {JOBS} cores", ["method", "seconds", "ratio"], rows)


if __name__ == "__main__":
    main()
