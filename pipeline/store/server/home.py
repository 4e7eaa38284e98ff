"""Tells a database from its copies, so that each has a queue of its own.

Nothing inside a database can do that, since a copy holds the same bytes. So it remembers two things
from outside: the running instance that held it, and the routes by which machines have reached it.
A new instance by a known route has been restarted, or restored in place. A new instance by a new
route is a copy, or has moved: it takes a new home, which names a new queue, and a sweep fills that
from SQL. Taking a move for a copy thus costs nothing, and no operator has to say which it was.
"""

import hashlib
import logging
import socket
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select, text, update

from pipeline.store.tables.columns import clock
from pipeline.store.tables.tasks import InstallationRow

_ROUTES_KEPT = 1_000
_INSTANCE = text(
    "SELECT CAST(extract(epoch FROM pg_postmaster_start_time()) * 1000000 AS bigint), oid, datname "
    "FROM pg_database WHERE datname = current_database()"
)
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")

log = logging.getLogger(__name__)


def queue_owner(connection: Connection) -> str:
    """`ID.HOME`: copies share the first part, and never the second. The caller must commit."""
    instance, route = _whereabouts(connection)
    known = connection.execute(select(InstallationRow.__table__)).one()
    if known.instance == instance and route in known.routes:
        return f"{known.id}.{known.home}"
    # Of several processes that notice a move at once, the first chooses the home for all.
    locked = update(InstallationRow).values(id=InstallationRow.id)
    known = connection.execute(locked.returning(*InstallationRow.__table__.c)).one()
    home, since, routes = known.home, known.home_since, known.routes or []
    if known.instance != instance and route not in routes:
        home, since, routes = uuid.uuid4().hex[:8], clock(connection), []
        if known.home:
            log.warning(
                "this database is a copy, or has moved: it gets a queue of its own, "
                "and leaves the original's work alone"
            )
    routes = [route, *(other for other in routes if other != route)][:_ROUTES_KEPT]
    connection.execute(
        update(InstallationRow).values(
            home=home, home_since=since, instance=instance, routes=routes
        )
    )
    return f"{known.id}.{home}"


def _whereabouts(connection: Connection) -> tuple[str, str]:
    """The instance, which is the same for every client, and this machine's route to it."""
    if connection.dialect.name == "sqlite":
        path = Path(str(connection.engine.url.database)).resolve()
        file = path.stat()
        instance = _digest(_boot(), file.st_dev, file.st_ino, path.name)
        return instance, _digest(socket.gethostname(), path)
    driver: Any = connection.connection.driver_connection
    address = driver.info.host, driver.info.port, driver.info.dbname
    return _digest(*connection.execute(_INSTANCE).one()), _digest(socket.gethostname(), *address)


@cache
def _boot() -> str:
    """Unlike the host's name, this is the same in all of a machine's containers."""
    with suppress(FileNotFoundError, PermissionError):
        return _BOOT_ID.read_text()
    return socket.gethostname()


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(tuple(map(str, parts))).encode()).hexdigest()[:12]
