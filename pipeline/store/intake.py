"""What the scheduler has taken from its inbox, and what still waits there."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, ForeignKey, Row, delete, exists, insert, select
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


class TakenSnapshotRow(Base):
    """Content that has been queued. It outlives its run, as the file may lie in the inbox still."""

    __tablename__ = "taken_snapshots"

    fingerprint: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    # Why the file, or a block of it, was refused.
    refusal: Mapped[str | None]
    taken_at: Mapped[datetime]


class Taken(NamedTuple):
    fingerprint: str
    name: str
    refusal: str | None


def find_taken(connection: Connection, fingerprints: Collection[str]) -> Taken | None:
    query = select(TakenSnapshotRow.fingerprint, TakenSnapshotRow.name, TakenSnapshotRow.refusal)
    row = connection.execute(query.where(TakenSnapshotRow.fingerprint.in_(fingerprints))).first()
    return Taken(*row) if row else None


def was_queued_since(connection: Connection, name: str, moment: datetime) -> bool:
    """Whether a snapshot of this name has been queued, with nothing refused, since `moment`."""
    whole = (TakenSnapshotRow.name == name) & TakenSnapshotRow.refusal.is_(None)
    return bool(
        connection.scalar(select(exists().where(whole, TakenSnapshotRow.taken_at > moment)))
    )


def claim_snapshots(connection: Connection, snapshots: Collection[Taken]) -> None:
    """Raises IntegrityError if another scheduler has claimed any of them."""
    # In one order everywhere, so that two schedulers cannot deadlock.
    rows = [snapshot._asdict() for snapshot in sorted(snapshots)]
    connection.execute(insert(TakenSnapshotRow).values(taken_at=clock(connection)), rows)


def last_intakes(connection: Connection) -> dict[str, datetime | None]:
    """When each inbox was last taken."""
    inboxes = connection.execute(select(InboxRow.path, InboxRow.taken_at).order_by(InboxRow.path))
    return {inbox.path: inbox.taken_at for inbox in inboxes}


def record_look(connection: Connection, inbox: str, taken_at: datetime | None = None) -> None:
    """Note that a scheduler is alive. This locks the inbox's row until the commit."""
    values = {"seen_at": clock(connection)} | ({"taken_at": taken_at} if taken_at else {})
    row = upsert(connection, InboxRow).values(path=inbox, **values)
    connection.execute(row.on_conflict_do_update(index_elements=["path"], set_=values))


def replace_waiting(
    connection: Connection,
    inbox: str,
    reasons: Mapping[str, str],
    timings: Mapping[str, str] | None = None,
) -> None:
    """Call `record_look` first, in the same transaction."""
    connection.execute(delete(WaitingFileRow).where(WaitingFileRow.inbox == inbox))
    if reasons:
        rows = [
            {"name": name, "reason": reason, "timing": (timings or {}).get(name)}
            for name, reason in reasons.items()
        ]
        connection.execute(insert(WaitingFileRow).values(inbox=inbox), rows)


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
