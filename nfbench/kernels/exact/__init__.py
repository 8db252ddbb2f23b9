"""Branch and bound: on bitsets (`branch`, with `stack` and `bounds`), and on the complement."""
