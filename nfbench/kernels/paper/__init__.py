"""The paper's three finders."""
