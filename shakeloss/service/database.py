"""The embedded SQLite file, and its schema. Times are seconds since 1970, in UTC."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shakeloss.errors import InputError

# The statements at index n take the format from version n to n + 1. Released ones never change.
_MIGRATIONS = (
    """
    CREATE TABLE events (
        id TEXT PRIMARY KEY,
        time REAL NOT NULL,
        origin TEXT NOT NULL,
        origin_source TEXT NOT NULL,
        state TEXT NOT NULL DEFAULT 'active',
        merged_into TEXT,
        window_open INTEGER NOT NULL DEFAULT 0,
        revision INTEGER NOT NULL DEFAULT 1,
        published_revision INTEGER NOT NULL DEFAULT 0,
        version INTEGER NOT NULL DEFAULT 0,
        figures TEXT,
        failure TEXT NOT NULL DEFAULT '',
        created REAL NOT NULL,
        updated REAL NOT NULL
    );
    CREATE INDEX events_by_time ON events (time);
    CREATE TABLE reports (
        source TEXT NOT NULL,
        name TEXT NOT NULL,
        event_id TEXT NOT NULL REFERENCES events ON DELETE CASCADE,
        origin TEXT NOT NULL,
        rank INTEGER NOT NULL,
        deleted INTEGER NOT NULL DEFAULT 0,
        updated REAL NOT NULL,
        PRIMARY KEY (source, name)
    );
    CREATE INDEX reports_by_event ON reports (event_id);
    CREATE TABLE alerts (
        id INTEGER PRIMARY KEY,
        event_id TEXT NOT NULL REFERENCES events ON DELETE CASCADE,
        channel TEXT NOT NULL,
        gist TEXT NOT NULL,
        title TEXT NOT NULL,
        body TEXT NOT NULL,
        state TEXT NOT NULL DEFAULT 'pending',
        attempts INTEGER NOT NULL DEFAULT 0,
        next_attempt REAL NOT NULL DEFAULT 0,
        created REAL NOT NULL,
        sent REAL
    );
    CREATE INDEX alerts_by_event ON alerts (event_id, channel);
    CREATE TABLE marks (key TEXT PRIMARY KEY, value TEXT NOT NULL, updated REAL NOT NULL)
    """,
    """
    ALTER TABLE events ADD COLUMN replayed INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE events ADD COLUMN editable INTEGER NOT NULL DEFAULT 1;
    CREATE INDEX events_by_opening ON events (created, updated, replayed, state, id);
    CREATE TABLE actions (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        event_id TEXT NOT NULL REFERENCES events ON DELETE CASCADE,
        time REAL NOT NULL,
        operator TEXT NOT NULL,
        note TEXT NOT NULL,
        kind TEXT NOT NULL,
        details TEXT NOT NULL,
        payload TEXT NOT NULL,
        revision INTEGER NOT NULL,
        version INTEGER
    );
    CREATE INDEX actions_by_event ON actions (event_id)
    """,
)
FORMAT_VERSION = len(_MIGRATIONS)
# Asked ten times a second. It is no migration, since earlier programs can keep it up to date.
_UNFINISHED_INDEX = (
    "CREATE INDEX IF NOT EXISTS events_unfinished ON events (created) "
    "WHERE window_open OR published_revision < revision"
)


class Database:
    """One connection, shared by every thread in turn."""

    def __init__(self, path: Path) -> None:
        self.lock = threading.RLock()
        try:
            self._connection = sqlite3.connect(path, check_same_thread=False, isolation_level=None)
            self._connection.row_factory = sqlite3.Row
            version = self.rows("PRAGMA user_version")[0][0]
            if version > FORMAT_VERSION:
                raise InputError(f"{path}: was written by a later shakeloss; upgrade this one")
            for setting in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
                self.rows(f"PRAGMA {setting}")
            for number, statements in enumerate(_MIGRATIONS[version:], start=version + 1):
                with self.transaction():
                    for statement in [*statements.split(";"), f"PRAGMA user_version = {number}"]:
                        self.rows(statement)
            self.rows(_UNFINISHED_INDEX)
        except sqlite3.Error as error:
            raise InputError(
                f"{path}: cannot be opened ({error}); check the disk, or restore it from a backup"
            ) from error

    def rows(self, statement: str, *values: Any) -> list[sqlite3.Row]:
        """Run one statement. Outside a transaction it is committed at once."""
        with self.lock:
            return self._connection.execute(statement, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. One inside another is part of the outer one."""
        with self.lock:
            if self._connection.in_transaction:
                yield
                return
            self.rows("BEGIN IMMEDIATE")
            try:
                yield
                self.rows("COMMIT")
            finally:
                self._connection.rollback()

    def close(self) -> None:
        with self.lock:
            self._connection.close()
