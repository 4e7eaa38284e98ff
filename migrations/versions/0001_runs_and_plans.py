"""Runs, their blocks and tasks, and the plans."""

import uuid
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.DateTime(timezone=True)


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def create(table: str, key: list[str], *parts: Any, parent: tuple[str, str] | None = None) -> None:
    constraints: list[Any] = [sa.PrimaryKeyConstraint(*key, name=f"pk_{table}")]
    if parent:
        column, target = parent
        name = f"fk_{table}_{column}"
        constraints.append(sa.ForeignKeyConstraint([column], [target], name, ondelete="CASCADE"))
    counted = key == ["id"] and isinstance(parts[0].type, sa.Integer)
    op.create_table(table, *parts, *constraints, sqlite_autoincrement=counted)


def index(table: str, *columns: str) -> None:
    for column in columns:
        op.create_index(f"ix_{table}_{column}", table, [column])


def upgrade() -> None:
    create_installation()
    create_runs()
    create_blocks()
    create_tasks()
    create_plans()


def create_installation() -> None:
    create("installation", ["id"], *required(sa.Text, "id"))
    op.bulk_insert(sa.table("installation", sa.column("id")), [{"id": uuid.uuid4().hex[:12]}])
    create(
        "workers",
        ["name"],
        *required(sa.Text, "name"),
        *required(sa.Integer, "concurrency"),
        *required(MOMENT, "seen_at"),
    )


def create_runs() -> None:
    create(
        "runs",
        ["id"],
        *required(sa.Integer, "id"),
        *optional(sa.Text, "label"),
        *required(sa.Date, "snapshot_date"),
        *required(sa.Text, "mode"),
        *required(MOMENT, "created_at"),
    )
    index("runs", "snapshot_date")
    create(
        "warnings",
        ["run_id", "seq"],
        *required(sa.Integer, "run_id", "seq"),
        *required(sa.Text, "message"),
        parent=("run_id", "runs.id"),
    )


def create_blocks() -> None:
    create(
        "blocks",
        ["id"],
        *required(sa.Integer, "id", "run_id"),
        *required(sa.Text, "name", "source", "status"),
        *optional(sa.Text, "error", "input_hash"),
        *optional(sa.Integer, "bays", "containers", "retrievals", "moves_lower_bound"),
        *optional(sa.Text, "method", "objective", "relocation_scope"),
        *optional(sa.Double, "time_limit"),
        *optional(sa.BigInteger, "iteration_limit", "seed"),
        *optional(sa.Double, "carry_penalty_seconds", "trolley_seconds_per_row"),
        *optional(sa.Double, "gantry_seconds_per_bay", "gantry_start_seconds"),
        *optional(sa.Double, "handling_seconds_per_move"),
        *optional(sa.Text, "truck_lane"),
        *required(MOMENT, "queued_at", "published_at"),
        *optional(MOMENT, "started_at", "finished_at"),
        parent=("run_id", "runs.id"),
    )
    index("blocks", "run_id", "status", "input_hash")
    create(
        "block_inputs",
        ["block_id"],
        *required(sa.Integer, "block_id"),
        *required(sa.JSON, "block", "settings"),
        parent=("block_id", "blocks.id"),
    )


def create_tasks() -> None:
    create(
        "tasks",
        ["id"],
        *required(sa.Integer, "id", "block_id"),
        *optional(sa.Integer, "bay"),
        *required(sa.Text, "status"),
        *optional(sa.Text, "worker"),
        *required(sa.Integer, "attempts", "losses"),
        *optional(MOMENT, "heartbeat_at", "started_at", "finished_at"),
        *optional(sa.Double, "wait_seconds", "runtime_seconds", "search_seconds"),
        *optional(sa.BigInteger, "iterations"),
        sa.UniqueConstraint("block_id", "bay", name="uq_tasks_block_id_bay"),
        parent=("block_id", "blocks.id"),
    )
    create(
        "bay_inputs",
        ["task_id"],
        *required(sa.Integer, "task_id"),
        *required(sa.JSON, "part", "settings"),
        parent=("task_id", "tasks.id"),
    )
    create(
        "bay_results",
        ["task_id"],
        *required(sa.Integer, "task_id"),
        *optional(sa.JSON, "first_moves", "best_moves"),
        *optional(sa.Text, "stuck"),
        parent=("task_id", "tasks.id"),
    )


def create_plans() -> None:
    create(
        "plans",
        ["block_id"],
        *required(sa.Integer, "block_id", "moves", "relocations", "relocations_between_bays"),
        *required(sa.Double, "crane_seconds", "gantry_seconds", "trolley_seconds"),
        *required(sa.Double, "handling_seconds"),
        *required(sa.Integer, "baseline_moves"),
        *required(sa.Double, "baseline_crane_seconds", "search_seconds"),
        *required(sa.BigInteger, "iterations"),
        *required(sa.Double, "wall_seconds"),
        parent=("block_id", "blocks.id"),
    )
    create(
        "moves",
        ["block_id", "seq"],
        *required(sa.Integer, "block_id", "seq"),
        *required(sa.Text, "container", "action"),
        *required(sa.Integer, "from_bay", "from_row", "from_tier"),
        *required(sa.Text, "from_position"),
        *optional(sa.Integer, "to_bay", "to_row", "to_tier"),
        *optional(sa.Text, "to_position"),
        *required(sa.Double, "start_seconds", "end_seconds"),
        parent=("block_id", "plans.block_id"),
    )
    index("moves", "container")
