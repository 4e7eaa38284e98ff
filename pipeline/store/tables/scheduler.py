"""The scheduler's tables: what waits in its inbox, what it has taken, and what it must deliver."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.tables.runs import Base, part_of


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


class TakenSnapshotRow(Base):
    """Content that has been queued, from any inbox and under any name."""

    __tablename__ = "taken_snapshots"

    fingerprint: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    taken_at: Mapped[datetime]
    # Rows from before schema 0010 have no date, and only they have a refusal.
    snapshot_date: Mapped[date | None]
    refusal: Mapped[str | None]


class TakenFileRow(Base):
    """What was last taken, or passed over, under a name. `TakenFile` explains the columns."""

    __tablename__ = "taken_files"

    inbox: Mapped[str] = mapped_column(part_of("inboxes.path"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    version: Mapped[str]
    fingerprint: Mapped[str]
    config_digest: Mapped[str]
    snapshot_date: Mapped[date] = mapped_column(index=True)
    intake_date: Mapped[date]
    blocks: Mapped[Any] = mapped_column(JSON)
    taken_at: Mapped[datetime]
    # The snapshot and its work list, zipped, for as long as a later part may be joined to them.
    copy: Mapped[bytes | None]


class OutboxRunRow(Base):
    """A run whose plans go to the outbox of the scheduler on `inbox`."""

    __tablename__ = "outbox_runs"

    run_id: Mapped[int] = mapped_column(part_of("runs.id"), primary_key=True)
    inbox: Mapped[str]
    # The run's end as its summary has it. A retry makes a later end, and so a new summary.
    summarised_end: Mapped[datetime | None]


class DeliveryRow(Base):
    __tablename__ = "deliveries"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
