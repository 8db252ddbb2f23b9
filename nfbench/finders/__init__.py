"""The Finder interface, its registry, and one file per finder."""
