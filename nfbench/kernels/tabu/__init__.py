"""The moves of tabu search: on bitsets, on the complement, and with weights."""
