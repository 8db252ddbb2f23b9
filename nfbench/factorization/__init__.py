"""Nonnegative factorization and biclustering."""
