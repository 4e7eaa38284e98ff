"""What reports read. Figures come from the analysts' views, so the two cannot disagree."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from sqlalchemy import Connection, Date, Engine, Row, select, text

from pipeline.reading.grouping import grouped
from pipeline.store.backtests import require_plans
from pipeline.store.tables.columns import UtcTime
from pipeline.store.tables.runs import BlockRow, ReplanRow, RunRow, WarningRow

# A row of a view, by column name.
Record = dict[str, Any]

_MOMENTS = "created_at", "finished_at", "due_at", "ready_at"


@contextmanager
def steady_view(engine: Engine) -> Iterator[Connection]:
    """A connection that sees one moment, so that the totals of a live run match its blocks."""
    with engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def run_totals(connection: Connection, run_id: int) -> Record:
    """A row of `run_summary`."""
    require_plans(connection, run_id)
    return read_view(connection, "run_summary", run_id)[0]


def run_blocks(connection: Connection, run_id: int) -> dict[int, Record]:
    """Each block by its id: status, error, and `plan_quality`'s columns, empty with no plan."""
    quality = {row["block"]: row for row in read_view(connection, "plan_quality", run_id)}
    blocks = (
        select(BlockRow.id, BlockRow.name.label("block"), BlockRow.status, BlockRow.error)
        .add_columns(RunRow.id.label("run"), RunRow.label, RunRow.snapshot_date, BlockRow.source)
        .join(RunRow)
        .where(BlockRow.run_id == run_id)
        .order_by(BlockRow.id)
    )
    blank = blank_row(connection, "plan_quality", "block", "status", "error")
    records: list[Record] = [
        blank | quality.get(row.block, {}) | row._asdict() for row in connection.execute(blocks)
    ]
    return {record.pop("id"): record for record in records}


def crane_times(connection: Connection, run_id: int) -> dict[str, list[Record]]:
    """By block, each crane's figures from `plan_cranes`."""
    columns = "block, crane, moves, travels, working_seconds, waiting_seconds, out_of_service"
    rows = read_view(connection, "plan_cranes", run_id, columns, order="crane")
    return grouped(
        (row.pop("block"), row | {"out_of_service": bool(row["out_of_service"])}) for row in rows
    )


def search_points(connection: Connection, run_id: int) -> dict[str, list[tuple[float, float]]]:
    """By block, the seconds of search and the crane seconds of its rows of `search_progress`."""
    rows = read_view(connection, "search_progress", run_id, order="point")
    return grouped((row["block"], (row["search_seconds"], row["crane_seconds"])) for row in rows)


def find_replan(connection: Connection, run_id: int) -> Row[Any] | None:
    """The run's row of `replans`, if it is one."""
    return connection.execute(select(ReplanRow.__table__).where(ReplanRow.run_id == run_id)).first()


def run_warnings(connection: Connection, run_id: int) -> list[str]:
    query = select(WarningRow.message).where(WarningRow.run_id == run_id).order_by(WarningRow.seq)
    return list(connection.scalars(query))


def blank_row(connection: Connection, view: str, *first: str) -> Record:
    """Empty columns: those that are named, and then the view's."""
    with connection.execute(text(f"SELECT * FROM {view} WHERE run = 0")) as nothing:
        return dict.fromkeys([*first, *nothing.keys()])


def read_view(
    connection: Connection, view: str, of: int | date, columns: str = "*", order: str = "1"
) -> list[Record]:
    """A view's rows of a run, or of a night."""
    key = "snapshot_date" if isinstance(of, date) else "run"
    query = text(f"SELECT {columns} FROM {view} WHERE {key} = :of ORDER BY {order}")
    typed = query.bindparams(of=of).columns(snapshot_date=Date, **dict.fromkeys(_MOMENTS, UtcTime))
    return [row._asdict() for row in connection.execute(typed)]
