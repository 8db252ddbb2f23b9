"""The files in a zip or tar archive, or in a folder. Archives are read in memory, and never unpacked."""

import bz2
import copy
import io
import re
import tarfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from nfbench import limits
from nfbench.errors import NfbenchError, option, unknown
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.source import Source, check_size, expanded, read_source, source_from_bytes

Members = dict[str, Callable[[], Source]]

_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|Thumbs\.db$|desktop\.ini$)")
_ABOUT_THE_DATA = re.compile(
    r"(?i).*read[-_ ]?me.*|(licen[cs]e|copying|copyright|citation|changelog|changes|notice|manifest|authors"
    r"|about|notes?|description|meta|metadata|datapackage|(md5|sha\d*|check)sums?)([-_.].*)?"
    r"|.*\.(md|rst|html?|pdf|docx?|rtf|bib|cff|png|jpe?g|gif|svg|md5|sha\d*|names|py|r|m|sh|pl|ipynb)"
)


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


def _check_count(count: int, reading: Reading) -> None:
    if count > limits.MAX_ARCHIVE_MEMBERS:
        raise reading.error(f"it holds more files than the limit of {limits.MAX_ARCHIVE_MEMBERS:,}")


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def open_zip(data: bytes, reading: Reading) -> zipfile.ZipFile:
    with parsed_by_library("zip archive", reading):
        archive = zipfile.ZipFile(io.BytesIO(data))
    _check_count(len(archive.infolist()), reading)
    # zipfile never yields more than a member declares, so the declared sizes are a true bound.
    check_size(reading.name, sum(member.file_size for member in archive.infolist()))
    return archive


def _zip_stream(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.compress_type != zipfile.ZIP_BZIP2:
        return archive.open(member)
    # zipfile expands bzip2 in steps of any size, so take the bytes as they are and expand them here.
    packed = copy.copy(member)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
    del packed.CRC
    return bz2.open(archive.open(packed))


def zip_members(source: Source, reading: Reading) -> Members:
    def read(member: zipfile.ZipInfo) -> Source:
        if member.flag_bits & 1:
            raise reading.error("the zip archive has a password; unpack it first")
        name = f"{source.name}/{member.filename}"
        with parsed_by_library("zip archive", reading):
            data = expanded(name, partial(_zip_stream, archive, member), member.compress_size)
        return source_from_bytes(name, data)

    archive = open_zip(source.data, reading)
    return {one.filename: partial(read, one) for one in archive.infolist() if not one.filename.endswith("/")}


def tar_members(source: Source, reading: Reading) -> Members:
    def read(member: tarfile.TarInfo) -> Source:
        check_size(reading.name, member.size)  # A sparse member is larger than what is stored of it.
        with parsed_by_library("tar archive", reading):
            data = archive.extractfile(member).read()  # type: ignore[union-attr]
        return source_from_bytes(f"{source.name}/{member.name.removeprefix('./')}", data)

    members: Members = {}
    with parsed_by_library("tar archive", reading):
        archive = tarfile.open(fileobj=io.BytesIO(source.data), mode="r:")  # noqa: SIM115
        for count, member in enumerate(archive, 1):
            _check_count(count, reading)
            check_size(reading.name, member.size)
            if member.isfile():  # not a link
                members[member.name.removeprefix("./")] = partial(read, member)
    return members


def folder_members(folder: Path) -> Members:
    return {path.name: partial(read_source, path) for path in sorted(folder.iterdir()) if path.is_file()}


def without_litter(members: Members) -> Members:
    return {name: read for name, read in members.items() if not _LITTER.search(name)}


def _main_files(names: list[str]) -> list[str]:
    """KONECT calls its graph out.NAME, and SuiteSparse puts NAME_b.mtx and the like beside NAME.mtx."""
    paths = list(map(PurePosixPath, names))
    return [
        name
        for name, path in zip(names, paths, strict=True)
        if path.name.startswith("out.")
        or path.suffix == ".edges"
        or (
            path.suffix == ".mtx"
            and all(other == path or other.name.startswith(f"{path.stem}_") for other in paths)
        )
    ]


def data_member(members: Members, reading: Reading) -> str:
    """The file that the user named, or the only one that is data."""
    if (wanted := reading.options.member) is not None:
        matches = [name for name in members if name == wanted] or [
            name for name in members if name.endswith(f"/{wanted}")
        ]
        if len(matches) != 1:
            raise unknown("member", wanted, members)
        return matches[0]
    names = [name for name in members if not _ABOUT_THE_DATA.fullmatch(PurePosixPath(name).name)]
    if len(members) == 1:
        names = list(members)
    if not names:
        listed = f" among {', '.join(list(members)[:20])}; name one with {option('member')}"
        raise reading.error(f"the archive holds no data file{listed if members else ''}")
    chosen = names if len(names) == 1 else _main_files(names)
    if len(chosen) != 1:
        raise reading.error(
            f"the archive holds several files ({', '.join(names[:20])}); name one with {option('member')}"
        )
    if others := [name for name in names if name != chosen[0]]:
        reading.warn(f"read {chosen[0]} and not {', '.join(others[:5])}; {option('member')} picks another.")
    return chosen[0]
