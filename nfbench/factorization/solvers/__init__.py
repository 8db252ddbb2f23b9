"""The solvers: `base` is their interface, and `run` chooses one and runs it."""
