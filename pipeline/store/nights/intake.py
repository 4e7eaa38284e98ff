"""What the scheduler has taken from its inbox, and what still waits there."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, insert, select

from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import put
from pipeline.store.tables.scheduler import InboxRow, WaitingFileRow

# A file that came between two intakes has missed the last one, or is in good time for the next.
LATE, EARLY = "late", "early"


class Wait(NamedTuple):
    reason: str
    timing: str | None = None


class InboxState(NamedTuple):
    """The default is that of an inbox which no scheduler has seen."""

    taken_at: datetime | None = None
    # How long it has gone without a scheduler.
    silence: timedelta = timedelta.max
    # As in `InboxRow`.
    settings: dict[str, Any] | None = None
    waits: Mapping[str, Wait] = {}

    @property
    def troubled_files(self) -> list[str]:
        return [name for name, wait in self.waits.items() if wait.timing != EARLY]


def inboxes(connection: Connection) -> dict[str, InboxState]:
    """By path."""
    now, waits = clock(connection), defaultdict[str, dict[str, Wait]](dict)
    for file in connection.execute(select(WaitingFileRow.__table__).order_by("name")):
        waits[file.inbox][file.name] = Wait(file.reason, file.timing)
    return {
        row.path: InboxState(row.taken_at, now - row.seen_at, row.settings, waits[row.path])
        for row in connection.execute(select(InboxRow.__table__).order_by("path"))
    }


def watched(connection: Connection) -> dict[str, InboxState]:
    """Those that have, or have had, a scheduler that keeps running."""
    return {path: own for path, own in inboxes(connection).items() if own.settings is not None}


def known_as(connection: Connection, inbox: Path) -> str:
    """One folder is one inbox, however its path is typed."""
    alike = (path for path in watched(connection) if Path(path).resolve() == inbox.resolve())
    return next(alike, str(inbox.absolute()))


def record_look(
    connection: Connection,
    inbox: str,
    taken_at: datetime | None = None,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Note that a scheduler is alive. This locks the inbox's row until the commit."""
    given = {"seen_at": clock(connection), "taken_at": taken_at, "settings": settings}
    row = {key: value for key, value in given.items() if value is not None}
    put(connection, InboxRow, [row | {"path": inbox}])


def replace_waiting(connection: Connection, inbox: str, waits: Mapping[str, Wait]) -> None:
    """Call `record_look` first, in the same transaction."""
    connection.execute(delete(WaitingFileRow).where(WaitingFileRow.inbox == inbox))
    if waits:
        rows = [{"name": name, **wait._asdict()} for name, wait in waits.items()]
        connection.execute(insert(WaitingFileRow).values(inbox=inbox), rows)


def forget_inboxes(connection: Connection, paths: Collection[str]) -> None:
    """Their waiting files go too. A scheduler that comes back finds those again."""
    connection.execute(delete(InboxRow).where(InboxRow.path.in_(paths)))
