"""Starts the service: its address, its database, and the terminal that it dispatches."""

import logging
import signal
import socket
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import uvicorn
from sqlalchemy import Engine
from tzlocal import get_localzone_name

from pipeline.dispatch.interface import read_terminal
from pipeline.dispatch.terminal import Terminal
from pipeline.files.names import storable
from pipeline.operating.logs import start_logging
from pipeline.service.access import Access
from pipeline.service.app import make_app
from pipeline.service.leader import Leader
from pipeline.service.processes import end_processes
from pipeline.service.site import Site
from pipeline.store.nights.in_force import plans_in_force
from pipeline.store.plans import load_plan
from pipeline.store.server.database import limit_idle_transactions, open_database
from pipeline.store.service import event_log
from pipeline.store.tables.runs import DONE
from pipeline.yard.errors import InputError, YardplanError
from pipeline.yard.plan import Plan

# A leader that is cut off in the middle of an event holds the terminal's row for no longer.
_SILENT_TRANSACTION_SECONDS = 4
_GRACE_SECONDS = 3

log = logging.getLogger(__name__)


class Start(NamedTuple):
    """The yard to dispatch, unless one is stored."""

    snapshot: Path
    timezone: str | None
    anew: bool
    after_housekeeping: bool


class Server:
    """Making one takes the port, and proves all that can be proved before the first request."""

    def __init__(
        self,
        host: str,
        port: int,
        token: str,
        config: Path | None,
        start: Start | None,
        replay: bool,
    ) -> None:
        start_logging()
        self._socket = _listen(host, port)
        address = f"{f'[{host}]' if ':' in host else host}:{self._socket.getsockname()[1]}"
        self.url, name = f"http://{address}", f"{address} on {socket.gethostname()}"
        engine, for_events = open_database(create=True), open_database()
        limit_idle_transactions(for_events, _SILENT_TRANSACTION_SECONDS)
        if start:
            _begin(engine, name, start, config, replay)
        self._site = Site(engine, Access(engine, token), Leader(for_events, name, replay), config)
        # The beat tries again, and says why it cannot lead.
        with suppress(YardplanError):
            self._site.leader.beat()

    def run(self) -> None:
        """Until SIGTERM or Ctrl-C. There is no log of requests, which could hold a token."""
        settings = uvicorn.Config(
            make_app(self._site),
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        self._site.start()
        # Uvicorn raises the signal again once it has stopped, and a stop that is asked is no fault.
        signal.signal(signal.SIGTERM, lambda *_: None)
        try:
            uvicorn.Server(settings).run([self._socket])
        finally:
            end_processes()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    # Its connections inherit this. Without it, each answer's body waits 40 ms behind its head.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def _begin(engine: Engine, leader: str, start: Start, config: Path | None, replay: bool) -> None:
    """A restart does not read its snapshot again, which may be gone or half written by now."""
    with engine.connect() as connection:
        stored = None if start.anew else event_log.stored_terminal(connection)
    read = partial(read_terminal, start.snapshot, config=config, timezone=start.timezone)
    path = storable(str(start.snapshot.absolute()))
    if not stored:
        terminal = read()
        zone = start.timezone if terminal.timezone or replay else get_localzone_name()
        after = _plans(engine, terminal.block_names) if start.after_housekeeping else None
        if after or zone != start.timezone:
            terminal = read(timezone=zone, after=after)
        with engine.begin() as connection:
            event_log.begin_terminal(
                connection, anew=start.anew, snapshot=path, leader=leader, state=terminal.save()
            )
    elif (
        path == stored.snapshot or read().block_names == Terminal.restore(stored.state).block_names
    ):
        log.info("going on with the stored terminal, its yard and its settings: see --anew")
    else:
        raise InputError(
            f"the database holds a terminal with other blocks than {start.snapshot}: leave the "
            "snapshot out to go on with that one, or give --anew to end it"
        )


def _plans(engine: Engine, blocks: list[str]) -> dict[str, Plan]:
    """Those in force. The database may have other blocks' too."""
    with engine.connect() as connection:
        done = (entry for entry in plans_in_force(connection).values() if entry.status == DONE)
        return {e.name: load_plan(connection, e.block_id).plan for e in done if e.name in blocks}
