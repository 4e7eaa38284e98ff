"""What reports read. Figures come from the analysts' views, so the two cannot disagree."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Date, Engine, Row, exists, func, select, text

from pipeline.store.backtests import require_plans
from pipeline.store.columns import UtcTime
from pipeline.store.tables import BlockRow, ReplanRow, RunRow, WarningRow
from pipeline.store.trial_tables import BacktestRow
from pipeline.yard.errors import InputError

# A row of a view, by column name.
Record = dict[str, Any]

# A replan's work has been counted in the run that it came from, and a backtest's was not done.
_IS_A_NIGHT = ~exists().where(ReplanRow.run_id == RunRow.id) & ~exists().where(
    BacktestRow.run_id == RunRow.id
)


@contextmanager
def steady_view(engine: Engine) -> Iterator[Connection]:
    """A connection that sees one moment, so that the totals of a live run match its blocks."""
    with engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def run_totals(connection: Connection, run_id: int | None) -> Record:
    """A row of `run_summary`. If no run is named, the latest that is not a replan."""
    if run_id is None:
        run_id = connection.scalar(select(func.max(RunRow.id)).where(_IS_A_NIGHT))
    if run_id is None:
        raise InputError("there are no runs yet: `yardplan plan` or `yardplan submit` makes one")
    require_plans(connection, run_id)
    return _read(connection, "SELECT * FROM run_summary WHERE run = :run", run=run_id)[1][0]


def recent_runs(connection: Connection, last_run: int, count: int) -> list[Record]:
    """The rows of `run_summary` up to `last_run`, oldest first. Replans are left out."""
    # Bounds on the id, unlike a LIMIT on the view, keep the database from totalling every run.
    recent = select(RunRow.id).where(RunRow.id <= last_run, _IS_A_NIGHT)
    first_run = min(connection.scalars(recent.order_by(RunRow.id.desc()).limit(count)))
    query = (
        "SELECT * FROM run_summary WHERE run BETWEEN :first AND :last AND parent_run IS NULL "
        "ORDER BY run"
    )
    return _read(connection, query, first=first_run, last=last_run)[1]


def run_blocks(connection: Connection, run_id: int) -> dict[int, Record]:
    """Each block by its id: status, error, and `plan_quality`'s columns, empty with no plan."""
    query = "SELECT * FROM plan_quality WHERE run = :run"
    columns, planned = _read(connection, query, run=run_id)
    quality = {row["block"]: row for row in planned}
    blocks = (
        select(BlockRow.id, BlockRow.name.label("block"), BlockRow.status, BlockRow.error)
        .add_columns(RunRow.id.label("run"), RunRow.label, RunRow.snapshot_date, BlockRow.source)
        .join(RunRow)
        .where(BlockRow.run_id == run_id)
        .order_by(BlockRow.id)
    )
    blank = dict.fromkeys(["block", "status", "error", *columns])
    records: list[Record] = [
        blank | quality.get(row.block, {}) | row._asdict() for row in connection.execute(blocks)
    ]
    return {record.pop("id"): record for record in records}


def crane_times(connection: Connection, run_id: int) -> dict[str, list[Record]]:
    """By block, each crane's figures from `plan_cranes`."""
    query = (
        "SELECT block, crane, moves, travels, working_seconds, waiting_seconds, out_of_service "
        "FROM plan_cranes WHERE run = :run ORDER BY crane"
    )
    times: dict[str, list[Record]] = {}
    for row in _read(connection, query, run=run_id)[1]:
        row["out_of_service"] = bool(row["out_of_service"])
        times.setdefault(row.pop("block"), []).append(row)
    return times


def find_replan(connection: Connection, run_id: int) -> Row[Any] | None:
    """The run's row of `replans`, if it is one."""
    return connection.execute(select(ReplanRow.__table__).where(ReplanRow.run_id == run_id)).first()


def run_warnings(connection: Connection, run_id: int) -> list[str]:
    query = select(WarningRow.message).where(WarningRow.run_id == run_id).order_by(WarningRow.seq)
    return list(connection.scalars(query))


def _read(connection: Connection, query: str, **values: int) -> tuple[list[str], list[Record]]:
    typed = text(query).columns(snapshot_date=Date, created_at=UtcTime, finished_at=UtcTime)
    result = connection.execute(typed, values)
    return list(result.keys()), [row._asdict() for row in result]
