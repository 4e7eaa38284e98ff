"""What every connection needs of its server, whatever that server's own defaults are."""

import sqlite3
from typing import Any

from pipeline.yard.errors import YardplanError

LEAST_POSTGRESQL, LEAST_SQLITE = 12, (3, 35)

# The driver reads times in these forms alone, and claims rely on seeing the latest commit.
_SETTINGS = {
    "DateStyle": "ISO",
    "IntervalStyle": "postgres",
    # The one zone that a server knows without zone files.
    "TimeZone": "GMT",
    "extra_float_digits": "3",
    "standard_conforming_strings": "on",
    "default_transaction_isolation": "read committed",
}
_PREPARE = "SELECT pg_backend_pid(), " + ", ".join(
    f"set_config('{name}', '{value}', false)" for name, value in _SETTINGS.items()
)


def prepare_postgresql(connection: Any, _record: Any) -> None:
    if (version := connection.info.server_version // 10_000) < LEAST_POSTGRESQL:
        raise YardplanError(
            f"the server is PostgreSQL {version}, and yardplan needs {LEAST_POSTGRESQL} or later"
        )
    process = connection.execute(_PREPARE).fetchone()[0]
    connection.commit()
    if process != connection.info.backend_pid:
        # A pooler has answered, and may give the next transaction to another server process.
        connection.prepare_threshold = None


def require_sqlite() -> None:
    """RETURNING, on which every claim rests, came in 3.35."""
    if sqlite3.sqlite_version_info < LEAST_SQLITE:
        raise YardplanError(
            f"this Python has SQLite {'.'.join(map(str, sqlite3.sqlite_version_info))}, and "
            f"yardplan needs {'.'.join(map(str, LEAST_SQLITE))} or later: use a newer Python, "
            "or PostgreSQL"
        )


def prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
