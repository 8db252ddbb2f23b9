"""The machinery behind `tabu`, `exact` and `auto`."""
