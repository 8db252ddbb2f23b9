"""Numba loops: arrays in, arrays out. They check nothing and know no labels."""
