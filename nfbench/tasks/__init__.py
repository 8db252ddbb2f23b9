"""What each command does, and its Python functions. A task checks its arguments and calls the engine."""
