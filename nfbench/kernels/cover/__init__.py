"""Covers by bicliques: the reduction, the lower bound, the searches over blocks, and Boolean factors."""
