"""Opening the SQLite file that holds an experiment's records.

It keeps SQLite's rollback journal, which unlike write-ahead logging also works on a cluster's network disk.
"""

import errno
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import resources
from pathlib import Path

from nfbench.errors import NfbenchError, log
from nfbench.runtime.files import make_folder

FILE_NAME = "records.sqlite"
SCHEMA_VERSION = 2
_READING_WAITS = 120  # seconds for a lock, before giving up
_WRITING_WAITS = 0.1  # and before doing something else
_SAY_AFTER = 2.0
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class BusyError(Exception):
    """A reader holds the file for now."""


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        kind = getattr(error, "sqlite_errorname", "")
        if kind.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = "What was stored is safe: make room, and the same command resumes."
            raise NfbenchError(f"cannot write {path}: {error}; is the disk full? {advice}") from None
        is_damaged = kind.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))
        damaged = "; it is damaged, or is not nfbench's" if is_damaged else ""
        raise NfbenchError(f"cannot use {path}: {error}{damaged}") from None


def _check_locks(folder: Path) -> None:
    """SQLite would report their lack as a busy file or a failed write."""
    try:
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:  # Windows always has locks, and a folder may be read-only.
        if getattr(error, "errno", None) in _NO_LOCKS:
            raise NfbenchError(
                f"{folder} is on a file system without locks, which the records need. Use a folder on a "
                "local disk, or have it mounted with locks (on Lustre, the option flock)"
            ) from None


def _connect(path: Path, seconds: float) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=seconds, isolation_level=None)


def _version(connection: sqlite3.Connection, path: Path) -> int:
    """Of the schema; 0 for an empty file."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > SCHEMA_VERSION:
        raise NfbenchError(
            f"{path} has schema version {version}, from a newer nfbench; this one reads up to version "
            f"{SCHEMA_VERSION}. Upgrade nfbench."
        )
    if not version and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise NfbenchError(f"{path} is some other program's database; choose another folder")
    return version


def _migrate(connection: sqlite3.Connection, version: int) -> None:
    """In one transaction, so that a kill leaves the file as it was. A new file is made in the same way."""
    files = (f"schema_{number}.sql" for number in range(version + 1, SCHEMA_VERSION + 1))
    if script := "".join(resources.files(__package__).joinpath(name).read_text("utf-8") for name in files):
        connection.executescript(f"BEGIN; {script} PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;")


@contextmanager
def transaction(connection: sqlite3.Connection, waits: bool = True) -> Iterator[None]:
    """It outwaits any reader, or else raises BusyError. The lock comes first, so no commit is refused."""
    say_at = time.monotonic() + _SAY_AFTER
    while True:
        try:
            connection.execute("BEGIN EXCLUSIVE")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            if not waits:
                raise BusyError from None
        if time.monotonic() > say_at:
            log.info("Another program is reading %s; waiting for it.", FILE_NAME)
            say_at = float("inf")
    with connection:
        yield


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """SQLite's own lock, on an empty file: it works on every system, and ends with the process."""
    with closing(sqlite3.connect(folder / ".lock", timeout=0.5, isolation_level=None)) as lock:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            raise NfbenchError(
                f"another nfbench run is using {folder}; wait for it, or choose another folder"
            ) from None
        yield


@contextmanager
def open_for_writing(folder: Path) -> Iterator[sqlite3.Connection]:
    make_folder(folder)
    _check_locks(folder)
    path = folder / FILE_NAME
    with _explained(path), _sole_writer(folder), closing(_connect(path, _READING_WAITS)) as connection:
        _migrate(connection, _version(connection, path))
        connection.execute(f"PRAGMA busy_timeout = {round(1000 * _WRITING_WAITS)}")
        yield connection


@contextmanager
def open_for_reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """A private copy of the records, so that a slow reader holds no lock and an older file stays as it is."""
    path = folder / FILE_NAME
    nothing = NfbenchError(f"{folder} holds no records; `nfbench run CONFIG --output {folder}` makes them")
    if not path.is_file():
        raise nothing
    _check_locks(folder)
    with _explained(path), closing(sqlite3.connect("")) as copy:
        with closing(_connect(path, _READING_WAITS)) as connection:
            connection.execute("BEGIN")
            version = _version(connection, path)
            if not version or not connection.execute("SELECT 1 FROM plan").fetchone():
                raise nothing
            connection.backup(copy)
        _migrate(copy, version)
        yield copy
