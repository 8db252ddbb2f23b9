"""Sizes past which input is refused before memory is spent on it. docs/formats.md states them."""

MAX_VERTICES = 50_000_000  # per side
MAX_ENTRIES = 2_000_000_000  # edges, or cells of a dense matrix
MAX_COLUMNS = 250_000  # of rows of cells; a set may have more members
MAX_FILE_BYTES = 2 << 30  # after decompression
MAX_REPEATED_BYTES = 256 << 20  # of a few lines over and over, in content that swells unusually
MAX_LINE_BYTES = 64 << 20
MAX_ARCHIVE_MEMBERS = 10_000
MAX_DOWNLOAD_BYTES = 128 << 20
MAX_FINDERS, MAX_EXPERIMENT_PAIRS = 100_000, 5_000_000  # docs/experiments.md states these.


def size_problem(rows: int, cols: int, entries: int = 0) -> str | None:
    """Why a matrix of this declared size is refused, or None if it is not."""
    if min(rows, cols, entries) < 0:
        return "a declared size is negative"
    if max(rows, cols) > MAX_VERTICES:
        return f"{max(rows, cols):,} vertices on one side is over the limit of {MAX_VERTICES:,}"
    if entries > MAX_ENTRIES:
        return f"{entries:,} entries is over the limit of {MAX_ENTRIES:,}"
    return None
