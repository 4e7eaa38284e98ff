"""The schema. Alembic makes it, and a test holds the two equal.

Large JSON stands in tables of its own, away from the rows that listings scan.
"""

from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Double, ForeignKey, MetaData, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, registry

from pipeline.store.columns import Moment, Words

QUEUED, RUNNING, DONE, FAILED = "queued", "running", "done", "failed"
UNFINISHED = (QUEUED, RUNNING)
LOCAL, QUEUE = "local", "queue"

# SQLite would otherwise give a pruned row's id to a new one, which an old message could name.
_NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


class Base(DeclarativeBase):
    registry = registry(
        metadata=MetaData(
            naming_convention={
                "pk": "pk_%(table_name)s",
                "fk": "fk_%(table_name)s_%(column_0_name)s",
                "ix": "ix_%(table_name)s_%(column_0_N_name)s",
                "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            }
        ),
        type_annotation_map={str: Words, float: Double, datetime: Moment},
    )


def _part_of(parent: str) -> ForeignKey:
    return ForeignKey(parent, ondelete="CASCADE")


class InstallationRow(Base):
    """One row, whose random id tells this database from any other on the same Redis."""

    __tablename__ = "installation"

    id: Mapped[str] = mapped_column(primary_key=True)


class WorkerRow(Base):
    """A worker that has reported in lately."""

    __tablename__ = "workers"

    name: Mapped[str] = mapped_column(primary_key=True)
    concurrency: Mapped[int]
    seen_at: Mapped[datetime]


class RunRow(Base):
    __tablename__ = "runs"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    label: Mapped[str | None]
    snapshot_date: Mapped[date] = mapped_column(index=True)
    # LOCAL or QUEUE.
    mode: Mapped[str]
    created_at: Mapped[datetime]


class WarningRow(Base):
    __tablename__ = "warnings"

    run_id: Mapped[int] = mapped_column(_part_of("runs.id"), primary_key=True)
    seq: Mapped[int] = mapped_column(primary_key=True)
    message: Mapped[str]


class BlockRow(Base):
    """A block of a run. One that was refused has no input, counts or settings."""

    __tablename__ = "blocks"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    run_id: Mapped[int] = mapped_column(_part_of("runs.id"), index=True)
    name: Mapped[str]
    source: Mapped[str]
    status: Mapped[str] = mapped_column(index=True)
    error: Mapped[str | None]

    # Equal for blocks with the same stacks and rules, whatever their name and spelling.
    input_hash: Mapped[str | None] = mapped_column(index=True)
    bays: Mapped[int | None]
    containers: Mapped[int | None]
    retrievals: Mapped[int | None]
    moves_lower_bound: Mapped[int | None]

    method: Mapped[str | None]
    objective: Mapped[str | None]
    relocation_scope: Mapped[str | None]
    time_limit: Mapped[float | None]
    iteration_limit: Mapped[int | None] = mapped_column(BigInteger)
    seed: Mapped[int | None] = mapped_column(BigInteger)
    carry_penalty_seconds: Mapped[float | None]
    trolley_seconds_per_row: Mapped[float | None]
    gantry_seconds_per_bay: Mapped[float | None]
    gantry_start_seconds: Mapped[float | None]
    handling_seconds_per_move: Mapped[float | None]
    truck_lane: Mapped[str | None]

    # When it was stored, or last retried.
    queued_at: Mapped[datetime]
    # When its messages were last due to be sent.
    published_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]


class BlockInputRow(Base):
    """The block as it was read and its settings, in the forms of `pipeline.yard.codec`."""

    __tablename__ = "block_inputs"

    block_id: Mapped[int] = mapped_column(_part_of("blocks.id"), primary_key=True)
    block: Mapped[Any] = mapped_column(JSON)
    settings: Mapped[Any] = mapped_column(JSON)


class TaskRow(Base):
    """The search of one bay or, where `bay` is NULL, the block stage that follows them all."""

    __tablename__ = "tasks"
    __table_args__ = (UniqueConstraint("block_id", "bay"), _NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    block_id: Mapped[int] = mapped_column(_part_of("blocks.id"))
    bay: Mapped[int | None]
    # QUEUED, RUNNING or DONE: it is the block that fails.
    status: Mapped[str]
    worker: Mapped[str | None]
    attempts: Mapped[int]
    # Attempts whose process died or fell silent.
    losses: Mapped[int]
    heartbeat_at: Mapped[datetime | None]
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

    task_id: Mapped[int] = mapped_column(_part_of("tasks.id"), primary_key=True)
    part: Mapped[Any] = mapped_column(JSON)
    settings: Mapped[Any] = mapped_column(JSON)


class BayResultRow(Base):
    __tablename__ = "bay_results"

    task_id: Mapped[int] = mapped_column(_part_of("tasks.id"), primary_key=True)
    first_moves: Mapped[Any | None] = mapped_column(JSON(none_as_null=True))
    best_moves: Mapped[Any | None] = mapped_column(JSON(none_as_null=True))
    stuck: Mapped[str | None]


class PlanRow(Base):
    """The totals of a block's replayed plan."""

    __tablename__ = "plans"

    block_id: Mapped[int] = mapped_column(_part_of("blocks.id"), primary_key=True)
    moves: Mapped[int]
    relocations: Mapped[int]
    relocations_between_bays: Mapped[int]
    crane_seconds: Mapped[float]
    gantry_seconds: Mapped[float]
    trolley_seconds: Mapped[float]
    handling_seconds: Mapped[float]
    baseline_moves: Mapped[int]
    baseline_crane_seconds: Mapped[float]
    # Both are summed over the block's tasks.
    search_seconds: Mapped[float]
    iterations: Mapped[int] = mapped_column(BigInteger)
    # From the start of the block's first task to the storing of its plan.
    wall_seconds: Mapped[float]


class MoveRow(Base):
    """Bays, rows and tiers are numbers; positions are in the snapshot's own spelling."""

    __tablename__ = "moves"

    block_id: Mapped[int] = mapped_column(_part_of("plans.block_id"), primary_key=True)
    seq: Mapped[int] = mapped_column(primary_key=True)
    container: Mapped[str] = mapped_column(index=True)
    action: Mapped[str]
    from_bay: Mapped[int]
    from_row: Mapped[int]
    from_tier: Mapped[int]
    from_position: Mapped[str]
    to_bay: Mapped[int | None]
    to_row: Mapped[int | None]
    to_tier: Mapped[int | None]
    to_position: Mapped[str | None]
    start_seconds: Mapped[float]
    end_seconds: Mapped[float]
