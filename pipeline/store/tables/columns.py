"""Column types that behave the same on SQLite and PostgreSQL, and the database's clock."""

import re
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

from sqlalchemy import Connection, DateTime, Dialect, Text, TypeDecorator, func, select

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class UtcTime(TypeDecorator[datetime]):
    """A time in UTC. SQLite keeps no zone, so it is put back on the way out."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=value.tzinfo or UTC).astimezone(UTC)


class Words(TypeDecorator[str]):
    """Text from users. A NUL, or a file name's undecodable byte, must not sink a whole run."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", value)


# By dialect. SQLite compares times as texts, so this has the six decimals that stored ones have.
NOW = {
    "sqlite": func.strftime("%Y-%m-%d %H:%M:%f000", "now", type_=UtcTime),
    "postgresql": func.clock_timestamp(type_=UtcTime),
}
_ASK_NOW = {dialect: select(now) for dialect, now in NOW.items()}


def clock(connection: Connection) -> datetime:
    """The database's time: the one clock that every machine agrees on."""
    return connection.execute(_ASK_NOW[connection.dialect.name]).scalar_one()


def upsert(connection: Connection, table: Any) -> Any:
    """An INSERT that can say what to do on a conflict."""
    # Only the dialect in use is loaded, which `status` would otherwise wait for.
    return import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert(table)
