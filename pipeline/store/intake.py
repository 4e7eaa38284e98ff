"""What the scheduler has taken from its inbox, and what still waits there."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import JSON, Connection, ForeignKey, Row, delete, insert, select
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.columns import clock, upsert
from pipeline.store.tables import Base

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

    inbox: Mapped[str] = mapped_column(
        ForeignKey("inboxes.path", ondelete="CASCADE"), primary_key=True
    )
    name: Mapped[str] = mapped_column(primary_key=True)
    reason: Mapped[str]
    # LATE or EARLY: it waits for the next intake.
    timing: Mapped[str | None]


class Wait(NamedTuple):
    reason: str
    timing: str | None = None


def watched(connection: Connection) -> dict[str, dict[str, Any]]:
    """The settings of each inbox that has, or has had, a scheduler that keeps running."""
    query = select(InboxRow.path, InboxRow.settings).where(InboxRow.settings.is_not(None))
    return {path: settings or {} for path, settings in connection.execute(query)}


def last_intakes(connection: Connection) -> dict[str, datetime | None]:
    """When each inbox was last taken."""
    inboxes = connection.execute(select(InboxRow.path, InboxRow.taken_at).order_by(InboxRow.path))
    return {inbox.path: inbox.taken_at for inbox in inboxes}


def record_look(
    connection: Connection,
    inbox: str,
    taken_at: datetime | None = None,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Note that a scheduler is alive. This locks the inbox's row until the commit."""
    given = {"seen_at": clock(connection), "taken_at": taken_at, "settings": settings}
    values = {column: value for column, value in given.items() if value is not None}
    row = upsert(connection, InboxRow).values(path=inbox, **values)
    connection.execute(row.on_conflict_do_update(index_elements=["path"], set_=values))


def replace_waiting(connection: Connection, inbox: str, waits: Mapping[str, Wait]) -> None:
    """Call `record_look` first, in the same transaction."""
    connection.execute(delete(WaitingFileRow).where(WaitingFileRow.inbox == inbox))
    if waits:
        rows = [{"name": name, **wait._asdict()} for name, wait in waits.items()]
        connection.execute(insert(WaitingFileRow).values(inbox=inbox), rows)


def waits_in(connection: Connection, inbox: str) -> dict[str, Wait]:
    files = waiting_files(connection)
    return {file.name: Wait(file.reason, file.timing) for file in files if file.inbox == inbox}


def waiting_files(connection: Connection) -> Sequence[Row[Any]]:
    """The `inbox`, `name`, `reason` and `timing` of each."""
    query = select(WaitingFileRow.__table__).order_by(WaitingFileRow.inbox, WaitingFileRow.name)
    return connection.execute(query).all()


def time_since_look(connection: Connection) -> dict[str, timedelta]:
    """How long each inbox has gone without a scheduler."""
    now = clock(connection)
    inboxes = connection.execute(select(InboxRow.path, InboxRow.seen_at).order_by(InboxRow.path))
    return {path: now - seen_at for path, seen_at in inboxes}


def forget_inboxes(connection: Connection, paths: Collection[str]) -> None:
    """Their waiting files go too. A scheduler that comes back finds those again."""
    connection.execute(delete(InboxRow).where(InboxRow.path.in_(paths)))
