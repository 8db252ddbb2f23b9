"""All that imports Numba: compiling kernels, keeping the result, and the instructions that it lacks."""
