"""The last release beside the working copy, as the baseline of a benchmark."""

import compileall
import functools
import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

RELEASE = "394688f"
REPOSITORY = Path(__file__).parents[1]


@functools.cache
def _unpacked() -> tempfile.TemporaryDirectory:
    folder = tempfile.TemporaryDirectory()
    packed = subprocess.run(
        ["git", "archive", RELEASE, "nfbench"], cwd=REPOSITORY, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder.name, filter="data")
    for package in (Path(folder.name, "nfbench"), REPOSITORY / "nfbench"):  # as installing them would
        compileall.compile_dir(package, quiet=1)
    return folder


def environment(is_release: bool) -> dict[str, str]:
    """For a Python process that is to import the release, or else the working copy."""
    return {"PYTHONPATH": _unpacked().name if is_release else str(REPOSITORY), "PYTHONSAFEPATH": "1"}
