"""What the binary formats share: zip archives, choosing among several items, and libraries' errors."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from nfbench.errors import NfbenchError, unknown
from nfbench.formats.matrix import Reading
from nfbench.formats.source import check_size


@contextmanager
def parsed_by_library(kind: str, reading: Reading) -> Iterator[None]:
    """Libraries raise nearly anything on a damaged file. Turn that into one message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except NfbenchError:
        raise
    except Exception as error:
        detail = str(error).partition("\n")[0][:150] or type(error).__name__
        raise reading.error(f"the {kind} is cut off or damaged ({detail})") from None


def open_zip(data: bytes, reading: Reading) -> zipfile.ZipFile:
    with parsed_by_library("zip archive", reading):
        archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never yields more than a member declares, so the declared sizes are a true bound.
    check_size(reading.name, sum(member.file_size for member in archive.infolist()))
    return archive


def choose(kind: str, names: list[str], usable: list[str], reading: Reading) -> str:
    """The variable or sheet that the user named, or the only usable one."""
    wanted = reading.options.variable or reading.options.sheet
    if wanted is not None and wanted not in names:
        raise unknown(kind, wanted, names)
    if wanted is None and not usable:
        raise reading.error(f"no {kind} holds a matrix")
    if wanted is None and len(usable) > 1:
        raise reading.error(f"there are several {kind}s ({', '.join(usable[:20])}); name one with --{kind}")
    reading.facts[kind] = chosen = wanted or usable[0]
    return chosen


def choose_variable(shapes: dict[str, tuple[int, ...]], reading: Reading) -> str:
    """Matrices come before vectors, which are usually their labels or classes, and those before scalars."""
    rank = {name: sum(size > 1 for size in shape) for name, shape in shapes.items() if len(shape) == 2}
    return choose(
        "variable", list(shapes), [name for name in rank if rank[name] == max(rank.values())], reading
    )
