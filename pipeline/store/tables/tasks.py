"""The tables of the work itself: tasks, what they read and give, and who may take them."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.tables.runs import NEVER_REUSE_IDS, QUEUED, Base, part_of


class InstallationRow(Base):
    """One row, whose random id tells this database from any other on the same Redis."""

    __tablename__ = "installation"

    id: Mapped[str] = mapped_column(primary_key=True)
    # These tell it from its own copies: see `pipeline.store.server.home`.
    home: Mapped[str | None]
    home_since: Mapped[datetime | None]
    instance: Mapped[str | None]
    routes: Mapped[Any | None] = mapped_column(JSON)


class WorkerRow(Base):
    """A worker that has reported in lately."""

    __tablename__ = "workers"

    name: Mapped[str] = mapped_column(primary_key=True)
    concurrency: Mapped[int]
    seen_at: Mapped[datetime]
    # The fault of its machine for which it takes no work.
    trouble: Mapped[str | None]


class TaskRow(Base):
    """The search of one bay or, where `bay` is NULL, the block stage that follows them all."""

    __tablename__ = "tasks"
    __table_args__ = (UniqueConstraint("block_id", "bay"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    block_id: Mapped[int] = mapped_column(part_of("blocks.id"))
    bay: Mapped[int | None]
    # QUEUED, RUNNING or DONE: it is the block that fails.
    status: Mapped[str] = mapped_column(default=QUEUED)
    # Its name on the roll, and which of its processes has the task.
    worker: Mapped[str | None]
    pid: Mapped[int | None]
    attempts: Mapped[int] = mapped_column(default=0)
    # Attempts whose process died, fell silent or met a fault of its machine, and their workers.
    losses: Mapped[int] = mapped_column(default=0)
    lost_on: Mapped[Any | None] = mapped_column(JSON)
    heartbeat_at: Mapped[datetime | None]
    # What the database says, while a running task waits for it to take a write.
    trouble: Mapped[str | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    # From the block's `queued_at` to the start of the last attempt.
    wait_seconds: Mapped[float | None]
    runtime_seconds: Mapped[float | None]
    search_seconds: Mapped[float | None]
    iterations: Mapped[int | None] = mapped_column(BigInteger)


class BayInputRow(Base):
    """A bay cut out of its block, so that its task reads no more. Goes once the plan is stored."""

    __tablename__ = "bay_inputs"

    task_id: Mapped[int] = mapped_column(part_of("tasks.id"), primary_key=True)
    part: Mapped[Any] = mapped_column(JSON)
    settings: Mapped[Any] = mapped_column(JSON)


class BayResultRow(Base):
    __tablename__ = "bay_results"

    task_id: Mapped[int] = mapped_column(part_of("tasks.id"), primary_key=True)
    first_moves: Mapped[Any | None] = mapped_column(JSON(none_as_null=True))
    best_moves: Mapped[Any | None] = mapped_column(JSON(none_as_null=True))
    stuck: Mapped[str | None]
    moves_lower_bound: Mapped[int | None]


class DueBlockRow(Base):
    """A block that has a deadline. Goes once its plan is stored."""

    __tablename__ = "due_blocks"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
    # When its best plan so far becomes its plan.
    stop_at: Mapped[datetime]
    # Until somebody sets out to make it.
    needs_early_plan: Mapped[bool]
    best_plan: Mapped[Any | None] = mapped_column(JSON(none_as_null=True))


class SearchPointRow(Base):
    """The best whole plan of a block after so much search. The last is the one that is stored."""

    __tablename__ = "search_points"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
    seq: Mapped[int] = mapped_column(primary_key=True)
    search_seconds: Mapped[float]
    crane_seconds: Mapped[float]
