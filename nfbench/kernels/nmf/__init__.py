"""The updates of the factorization solvers."""
