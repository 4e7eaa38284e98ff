"""What reports read. Figures come from the analysts' views, so the two cannot disagree."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Date, Engine, Row, func, select, text

from pipeline.store.backtests import require_plans
from pipeline.store.columns import UtcTime
from pipeline.store.tables import BlockRow, ReplanRow, RunRow, WarningRow
from pipeline.yard.errors import InputError

# A row of a view, by column name.
Record = dict[str, Any]


@contextmanager
def steady_view(engine: Engine) -> Iterator[Connection]:
    """A connection that sees one moment, so that the totals of a live run match its blocks."""
    with engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def last_run(connection: Connection) -> int:
    if run_id := connection.scalar(select(func.max(RunRow.id))):
        return int(run_id)
    raise InputError("there are no runs yet: `yardplan plan` or `yardplan submit` makes one")


def run_totals(connection: Connection, run_id: int) -> Record:
    """A row of `run_summary`."""
    require_plans(connection, run_id)
    return _read(connection, "SELECT * FROM run_summary WHERE run = :run", run=run_id)[1][0]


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


def search_points(connection: Connection, run_id: int) -> dict[str, list[tuple[float, float]]]:
    """By block, the seconds of search and the crane seconds of its rows of `search_progress`."""
    query = "SELECT * FROM search_progress WHERE run = :run ORDER BY point"
    points: dict[str, list[tuple[float, float]]] = {}
    for row in _read(connection, query, run=run_id)[1]:
        points.setdefault(row["block"], []).append((row["search_seconds"], row["crane_seconds"]))
    return points


def find_replan(connection: Connection, run_id: int) -> Row[Any] | None:
    """The run's row of `replans`, if it is one."""
    return connection.execute(select(ReplanRow.__table__).where(ReplanRow.run_id == run_id)).first()


def run_warnings(connection: Connection, run_id: int) -> list[str]:
    query = select(WarningRow.message).where(WarningRow.run_id == run_id).order_by(WarningRow.seq)
    return list(connection.scalars(query))


def view_columns(connection: Connection, view: str) -> list[str]:
    return _read(connection, f"SELECT * FROM {view} WHERE run = 0")[0]


def _read(connection: Connection, query: str, **values: int) -> tuple[list[str], list[Record]]:
    typed = text(query).columns(snapshot_date=Date, created_at=UtcTime, finished_at=UtcTime)
    result = connection.execute(typed, values)
    return list(result.keys()), [row._asdict() for row in result]
