"""Opening the SQLite file that holds an experiment's records.

It keeps SQLite's rollback journal, which unlike write-ahead logging also works on a cluster's network disk.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import resources
from pathlib import Path

from nfbench.errors import NfbenchError
from nfbench.files import make_folder

FILE_NAME = "records.sqlite"
SCHEMA_VERSION = 1
_BUSY_SECONDS = 120


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        kind = getattr(error, "sqlite_errorname", "")
        if kind.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            advice = "What was stored is safe: make room, and the same command resumes."
            raise NfbenchError(f"cannot write {path}: {error}; is the disk full? {advice}") from None
        damaged = (
            "; it is damaged, or is not nfbench's"
            if kind.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))
            else ""
        )
        raise NfbenchError(f"cannot use {path}: {error}{damaged}") from None


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None)


def _has_schema(connection: sqlite3.Connection, path: Path) -> bool:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > SCHEMA_VERSION:
        raise NfbenchError(
            f"{path} has schema version {version}, from a newer nfbench; this one reads up to version "
            f"{SCHEMA_VERSION}. Upgrade nfbench."
        )
    if not version and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise NfbenchError(f"{path} is some other program's database; choose another folder")
    return version > 0


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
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
    path = folder / FILE_NAME
    with _explained(path), _sole_writer(folder), closing(_connect(path)) as connection:
        if not _has_schema(connection, path):
            schema = resources.files(__package__).joinpath("schema.sql").read_text("utf-8")
            connection.executescript(f"BEGIN; {schema} PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;")
        yield connection


@contextmanager
def open_for_reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of the records, even while a run is adding to them."""
    path, nothing = (
        folder / FILE_NAME,
        NfbenchError(f"{folder} holds no records; `nfbench run CONFIG --output {folder}` makes them"),
    )
    if not path.is_file():
        raise nothing
    with _explained(path), closing(_connect(path)) as connection:
        connection.execute("BEGIN")
        if not _has_schema(connection, path) or not connection.execute("SELECT 1 FROM plan").fetchone():
            raise nothing
        yield connection
