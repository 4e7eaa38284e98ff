"""Backtests, with two views of their own. The views of the nights leave them out."""

from types import ModuleType
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_WAITS = [f"{kind}_wait_seconds" for kind in ("mean", "p95", "longest", "pickup", "delivery")]
_TRIAL = """
    r.id AS run, r.label AS label, r.snapshot_date AS snapshot_date, b.name AS block,
    t.policy, b.cranes, b.housekeeping_minutes
"""
_TRIALS = "runs AS r JOIN blocks AS b ON b.run_id = r.id JOIN trials AS t ON t.block_id = b.id"
_NIGHTS = "(SELECT * FROM runs WHERE id NOT IN (SELECT run_id FROM backtests))"


def upgrade() -> None:
    _create_tables()
    op.execute(f"CREATE VIEW backtest_trials AS {_backtest_trials()}")
    op.execute(f"CREATE VIEW backtest_trucks AS {_backtest_trucks()}")
    # The other views have rows only for plans or bays, which no trial has.
    earlier = _earlier("0003")._views() | _earlier("0006").views()
    for view in ("run_summary", "block_tasks"):
        query = earlier[view].replace("FROM runs AS r", f"FROM {_NIGHTS} AS r")
        _earlier("0004")._replace(view, query)
    # Messages now have another version, and so another queue. This has a sweep fill it from SQL.
    now = "strftime('%Y-%m-%d %H:%M:%f000', 'now')" if _is_sqlite() else "clock_timestamp()"
    op.execute(sa.text(f"UPDATE installation SET home_since = {now}".replace(":", r"\:")))


def _is_sqlite() -> bool:
    return op.get_context().dialect.name == "sqlite"


def _earlier(number: str) -> ModuleType:
    scripts = op.get_context().script
    assert scripts
    return scripts.get_revision(number).module


def _create_tables() -> None:
    _create(
        "backtests",
        "runs.id",
        {"run_id": sa.Integer},
        {"source": sa.Text, "trucks": sa.Integer, "midnight": sa.Date, "clock_changes": sa.JSON}
        | {"start_seconds": sa.Double, "left_out": sa.JSON},
    )
    _create(
        "traffic",
        "backtests.run_id",
        {"run_id": sa.Integer, "block": sa.Text},
        {"entries": sa.JSON},
    )
    _create(
        "trials",
        "blocks.id",
        {"block_id": sa.Integer},
        {"policy": sa.Text, "setting": sa.Integer, "share_done": sa.Double},
        **dict.fromkeys(("trucks", "pickups", "trucks_not_served", "relocations"), sa.Integer),
        **dict.fromkeys((*_WAITS, "crane_seconds", "spare_seconds"), sa.Double),
    )
    _create("trial_jobs", "trials.block_id", {"block_id": sa.Integer}, {"jobs": sa.JSON})
    _create(
        "visits",
        "trials.block_id",
        {"block_id": sa.Integer, "seq": sa.Integer},
        {"time": sa.Double, "line": sa.Integer}
        | dict.fromkeys(("kind", "container", "outcome", "local_time"), sa.Text),
        wait_seconds=sa.Double,
    )


def _create(
    table: str, parent: str, keys: dict[str, Any], required: dict[str, Any], **optional: Any
) -> None:
    """The first key names a row of `parent`, and goes when that does."""
    owner = next(iter(keys))
    op.create_table(
        table,
        *(sa.Column(name, kind, nullable=False) for name, kind in (keys | required).items()),
        *(sa.Column(name, kind) for name, kind in optional.items()),
        sa.PrimaryKeyConstraint(*keys, name=f"pk_{table}"),
        sa.ForeignKeyConstraint([owner], [parent], f"fk_{table}_{owner}", ondelete="CASCADE"),
    )


def _backtest_trials() -> str:
    rounded, percent = _earlier("0004")._rounded, _earlier("0004")._percent
    return f"""
        SELECT {_TRIAL}, b.status, b.error, k.source AS traffic,
            t.trucks, t.pickups, t.trucks_not_served, {", ".join(f"t.{name}" for name in _WAITS)},
            t.relocations, t.crane_seconds, t.spare_seconds,
            {percent("y.mean_wait_seconds - t.mean_wait_seconds", "y.mean_wait_seconds")}
                AS wait_saving_percent,
            {rounded("t.crane_seconds - y.crane_seconds")} AS extra_crane_seconds,
            w.worker, w.attempts, w.runtime_seconds, b.finished_at
        FROM {_TRIALS}
            JOIN backtests AS k ON k.run_id = r.id
            JOIN tasks AS w ON w.block_id = b.id
            LEFT JOIN (blocks AS f JOIN trials AS y ON y.block_id = f.id)
                ON f.run_id = r.id AND f.name = b.name AND f.cranes = b.cranes
                    AND y.policy = 'first-come' AND t.policy <> 'first-come'
    """


def _backtest_trucks() -> str:
    return f"""
        SELECT {_TRIAL}, v.line, v.container, v.kind, v.local_time,
            CAST(substr(v.local_time, 12, 2) AS integer) AS hour, v.wait_seconds, v.outcome
        FROM {_TRIALS} JOIN visits AS v ON v.block_id = b.id
    """
