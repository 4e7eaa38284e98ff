"""The tables of nights. A stored block that has no entry in one is an experiment."""

from datetime import date, datetime

from sqlalchemy import Index, exists, text
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.tables.runs import Base, BlockRow, part_of

IN_FORCE, SUPERSEDED, WITHDRAWN = "in force", "superseded", "withdrawn"
# The standing of a block that has no entry.
EXPERIMENT = "experiment"

_IS_IN_FORCE = text(f"standing = '{IN_FORCE}'")


class NightRow(Base):
    __tablename__ = "nights"

    snapshot_date: Mapped[date] = mapped_column(primary_key=True)
    opened_at: Mapped[datetime]
    # The first deadline that it was given.
    due_at: Mapped[datetime | None]


class EntryRow(Base):
    """A stored block's place in a night."""

    __tablename__ = "night_entries"
    __table_args__ = (
        Index(None, "name", "snapshot_date"),
        Index(None, "first_name", "snapshot_date"),
        # Whatever the code does, a block cannot have two plans in force in a night.
        Index(
            "uq_night_entries_in_force",
            *("snapshot_date", "first_name"),
            unique=True,
            sqlite_where=_IS_IN_FORCE,
            postgresql_where=_IS_IN_FORCE,
        ),
    )

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
    snapshot_date: Mapped[date] = mapped_column(part_of("nights.snapshot_date"), index=True)
    name: Mapped[str]
    # What tells blocks apart: the name under which this one first came, before any was retyped.
    first_name: Mapped[str]
    # Within its night: IN_FORCE, SUPERSEDED or WITHDRAWN.
    standing: Mapped[str]
    # The run that read the block: its own, or the one that its chain of replans starts from.
    first_run: Mapped[int]
    # The scheduler's, where one queued it.
    inbox: Mapped[str | None]


class ExpectedBlockRow(Base):
    """A block that a scheduler's night has or waits for, by its first name."""

    __tablename__ = "expected_blocks"

    snapshot_date: Mapped[date] = mapped_column(part_of("nights.snapshot_date"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    inbox: Mapped[str] = mapped_column(primary_key=True)


# For queries on `blocks`. False for an experiment and for a backtest's trial.
IS_IN_A_NIGHT = exists().where(EntryRow.block_id == BlockRow.id).correlate(BlockRow)
