"""What the scheduler has taken from its inbox, and what still waits there."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import JSON, Connection, delete, insert, select
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.columns import clock
from pipeline.store.tables import Base, part_of, put

# A file that came between two intakes has missed the last one, or is in good time for the next.
LATE, EARLY = "late", "early"


class InboxRow(Base):
    __tablename__ = "inboxes"

    path: Mapped[str] = mapped_column(primary_key=True)
    # The last intake, by the clock of the scheduler that made it.
    taken_at: Mapped[datetime | None]
    # When a scheduler last looked into it.
    seen_at: Mapped[datetime]
    # The options that its scheduler was started with. NULL if it has only been taken `--once`.
    settings: Mapped[Any | None] = mapped_column(JSON(none_as_null=True))


class WaitingFileRow(Base):
    """A file that could not be taken yet, and is as soon as it can be, unless it has a `timing`."""

    __tablename__ = "waiting_files"

    inbox: Mapped[str] = mapped_column(part_of("inboxes.path"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    reason: Mapped[str]
    # LATE or EARLY: it waits for the next intake.
    timing: Mapped[str | None]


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


def record_look(
    connection: Connection,
    inbox: str,
    taken_at: datetime | None = None,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Note that a scheduler is alive. This locks the inbox's row until the commit."""
    given = {
        "path": inbox,
        "seen_at": clock(connection),
        "taken_at": taken_at,
        "settings": settings,
    }
    put(connection, InboxRow, [{key: value for key, value in given.items() if value is not None}])


def replace_waiting(connection: Connection, inbox: str, waits: Mapping[str, Wait]) -> None:
    """Call `record_look` first, in the same transaction."""
    connection.execute(delete(WaitingFileRow).where(WaitingFileRow.inbox == inbox))
    if waits:
        rows = [{"name": name, **wait._asdict()} for name, wait in waits.items()]
        connection.execute(insert(WaitingFileRow).values(inbox=inbox), rows)


def forget_inboxes(connection: Connection, paths: Collection[str]) -> None:
    """Their waiting files go too. A scheduler that comes back finds those again."""
    connection.execute(delete(InboxRow).where(InboxRow.path.in_(paths)))
