"""The tables of runs and plans.

Large JSON stands in tables of its own, away from the rows that listings scan.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Connection, Double, ForeignKey, Index, MetaData
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, registry

from pipeline.store.tables.columns import UtcTime, Words, upsert

QUEUED, RUNNING, DONE, FAILED = "queued", "running", "done", "failed"
UNFINISHED = (QUEUED, RUNNING)
LOCAL, QUEUE = "local", "queue"

# SQLite would otherwise give a pruned row's id to a new one, which an old message could name.
NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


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
        type_annotation_map={str: Words, float: Double, datetime: UtcTime},
    )


def part_of(parent: str) -> ForeignKey:
    return ForeignKey(parent, ondelete="CASCADE")


def put(connection: Connection, table: type[Base], rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows. Where one is there already, the columns that are given replace its own."""
    if rows:
        row, key = upsert(connection, table), table.__table__.primary_key
        given = {name: row.excluded[name] for name in rows[0]}
        connection.execute(row.on_conflict_do_update(index_elements=key, set_=given), rows)


class RunRow(Base):
    __tablename__ = "runs"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    label: Mapped[str | None]
    snapshot_date: Mapped[date] = mapped_column(index=True)
    # LOCAL or QUEUE.
    mode: Mapped[str]
    created_at: Mapped[datetime]
    # When its plans must be ready. Its searches then share the time until then.
    due_at: Mapped[datetime | None]


class ReplanRow(Base):
    """What makes a run a replan."""

    __tablename__ = "replans"

    run_id: Mapped[int] = mapped_column(part_of("runs.id"), primary_key=True)
    # No cascade: the database refuses to delete a run from under its replans.
    parent_id: Mapped[int] = mapped_column(ForeignKey("runs.id"), index=True)
    moves_done: Mapped[int]
    # One a line.
    events: Mapped[str]
    moves_changed: Mapped[int]
    extra_crane_seconds: Mapped[float]
    # Each crane's last move done and its next, one a line.
    last_done: Mapped[str | None]
    # These two where the parent had housekeeping left, and the third with several cranes.
    extra_night_seconds: Mapped[float | None]
    extra_day_seconds: Mapped[float | None]
    extra_makespan_seconds: Mapped[float | None]


class WarningRow(Base):
    __tablename__ = "warnings"

    run_id: Mapped[int] = mapped_column(part_of("runs.id"), primary_key=True)
    seq: Mapped[int] = mapped_column(primary_key=True)
    message: Mapped[str]
    # The block that it is about, where that can be told.
    block: Mapped[str | None]


class BlockRow(Base):
    """A block of a run. One that was refused has no input, counts or settings."""

    __tablename__ = "blocks"
    __table_args__ = (Index(None, "run_id", "status"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    run_id: Mapped[int] = mapped_column(part_of("runs.id"))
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
    # NULL where a deadline takes its place.
    time_limit: Mapped[float | None]
    iteration_limit: Mapped[int | None] = mapped_column(BigInteger)
    seed: Mapped[int | None] = mapped_column(BigInteger)
    carry_penalty_seconds: Mapped[float | None]
    trolley_seconds_per_row: Mapped[float | None]
    gantry_seconds_per_bay: Mapped[float | None]
    gantry_start_seconds: Mapped[float | None]
    handling_seconds_per_move: Mapped[float | None]
    truck_lane: Mapped[str | None]
    housekeeping_minutes: Mapped[float | None]
    arrivals: Mapped[str | None]
    off_slot: Mapped[float | None]
    no_show: Mapped[float | None]
    # NULL in rows from before schema 0006, for which the views give the defaults.
    hoist_seconds_per_tier: Mapped[float | None]
    loaded_gantry_seconds_per_bay: Mapped[float | None]
    axes: Mapped[str | None]
    cranes: Mapped[int | None]
    crane_gap: Mapped[int | None]
    run_off_bays: Mapped[int | None]
    # Where the plan has an end: that time on the snapshot's clock, and how many are due after it.
    until: Mapped[str | None]
    due_later: Mapped[int | None]

    # When it was stored, or last retried.
    queued_at: Mapped[datetime]
    # When its messages were last due to be sent.
    published_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]


IS_OPEN = BlockRow.status.in_(UNFINISHED)


class BlockInputRow(Base):
    """The block as it was read and its settings, in the forms of `pipeline.yard.codec`."""

    __tablename__ = "block_inputs"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
    block: Mapped[Any] = mapped_column(JSON)
    settings: Mapped[Any] = mapped_column(JSON)


class PlanRow(Base):
    """The totals of a block's replayed plan."""

    __tablename__ = "plans"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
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

    # As in `Solution`. The first `housekeeping_moves` of the plan's moves come before the day.
    housekeeping_moves: Mapped[int | None]
    housekeeping_seconds: Mapped[float | None]
    housekeeping_note: Mapped[str | None]
    expected_day_seconds: Mapped[float | None]
    expected_day_seconds_without: Mapped[float | None]
    expected_day_relocations: Mapped[float | None]
    expected_day_relocations_without: Mapped[float | None]
    crane_seconds_lower_bound: Mapped[float | None]
    optimal: Mapped[bool | None]

    # The part of `handling_seconds` that depends on the tiers.
    hoist_seconds: Mapped[float | None]
    makespan_seconds: Mapped[float | None]
    makespan_seconds_lower_bound: Mapped[float | None]
    dawn_seconds: Mapped[float | None]
    crane_note: Mapped[str | None]
    # The housekeeping's moves and its travels.
    housekeeping_steps: Mapped[int | None]
    # Equal for plans whose days start alike, so that a bound of one holds for all.
    day_hash: Mapped[str | None] = mapped_column(index=True)


class CraneShareRow(Base):
    """One crane's part of a plan that has several."""

    __tablename__ = "crane_shares"

    block_id: Mapped[int] = mapped_column(part_of("plans.block_id"), primary_key=True)
    crane: Mapped[int] = mapped_column(primary_key=True)
    moves: Mapped[int]
    travels: Mapped[int]
    working_seconds: Mapped[float]
    out_of_service: Mapped[bool]


class MoveRow(Base):
    """Bays, rows and tiers are numbers; positions are in the snapshot's own spelling."""

    __tablename__ = "moves"

    block_id: Mapped[int] = mapped_column(part_of("plans.block_id"), primary_key=True)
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
    # NULL is crane 1.
    crane: Mapped[int | None]


class TravelRow(Base):
    """An empty trip. A plan's moves and travels share one run of numbers."""

    __tablename__ = "travels"

    block_id: Mapped[int] = mapped_column(part_of("plans.block_id"), primary_key=True)
    seq: Mapped[int] = mapped_column(primary_key=True)
    from_bay: Mapped[int]
    from_row: Mapped[int]
    to_bay: Mapped[int]
    to_row: Mapped[int]
    start_seconds: Mapped[float]
    end_seconds: Mapped[float]
    crane: Mapped[int]


class BayFiguresRow(Base):
    __tablename__ = "bay_figures"

    block_id: Mapped[int] = mapped_column(part_of("plans.block_id"), primary_key=True)
    bay: Mapped[int] = mapped_column(primary_key=True)
    slots: Mapped[int]
    containers: Mapped[int]
    blocking: Mapped[int]
    retrievals: Mapped[int]
    relocations: Mapped[int]
    crane_seconds: Mapped[float]
