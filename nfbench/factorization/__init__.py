"""Nonnegative factorization. Start at `fit`, which poses a `problem` and hands it to `solvers/run`."""
