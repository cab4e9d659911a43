"""Rate-limit counters that all of a machine's workers share.

They have a SQLite file of their own, so that counting never waits for an import.
"""

import sqlite3
import threading
import time
from typing import Any

from limits.storage import Storage

SCHEME = "trafficast"


class RateCounts(Storage):
    STORAGE_SCHEME = [SCHEME]  # noqa: RUF012 (the base class declares it)

    def __init__(self, uri: str, path: str, **options: Any) -> None:
        super().__init__(uri, **options)
        self._path = path
        self._local = threading.local()

    @property
    def base_exceptions(self) -> type[Exception]:
        return sqlite3.Error

    def _run(self, statement: str, *values: object) -> list[Any]:
        # Opened on first use, so never before gunicorn forks.
        if not hasattr(self._local, "connection"):
            connection = sqlite3.connect(self._path, timeout=5, isolation_level=None)
            connection.executescript(
                "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF;"
                "CREATE TABLE IF NOT EXISTS counts (key TEXT PRIMARY KEY, hits INT, expires REAL);"
                "CREATE INDEX IF NOT EXISTS by_expiry ON counts (expires);"
            )
            self._local.connection = connection
        return self._local.connection.execute(statement, values).fetchall()

    def incr(self, key: str, expiry: int, amount: int = 1) -> int:
        self._run("DELETE FROM counts WHERE expires <= ?", time.time())
        self._run(
            "INSERT INTO counts VALUES (?1, ?2, ?3) ON CONFLICT (key) DO UPDATE SET hits "
            "= hits + ?2",
            key,
            amount,
            time.time() + expiry,
        )
        return self.get(key)

    def get(self, key: str) -> int:
        rows = self._run("SELECT hits FROM counts WHERE key = ? AND expires > ?", key, time.time())
        return rows[0][0] if rows else 0

    def get_expiry(self, key: str) -> float:
        rows = self._run("SELECT expires FROM counts WHERE key = ?", key)
        return rows[0][0] if rows else time.time()

    def check(self) -> bool:
        return bool(self._run("SELECT 1"))

    def reset(self) -> None:
        self._run("DELETE FROM counts")

    def clear(self, key: str) -> None:
        self._run("DELETE FROM counts WHERE key = ?", key)
