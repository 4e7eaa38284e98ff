"""Stores a backtest as a run, and reads how its trials stand."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, exists, insert, select

from pipeline.backtesting.results import SHIPS, Visit
from pipeline.backtesting.trials import YARDPLAN, Trial
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock
from pipeline.reading.traffic.log import BOOKING, LeftOut, LogClock, Traffic
from pipeline.store.runs import (
    close_run,
    find_run,
    insert_block,
    insert_run,
    insert_warnings,
    queued_in,
)
from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import BlockRow
from pipeline.store.tables.tasks import TaskRow
from pipeline.store.tables.trials import BacktestRow, TrafficRow, TrialRow, VisitRow
from pipeline.yard.codec import block_to_json, container_to_json, settings_to_json
from pipeline.yard.errors import InputError


def store_backtest(
    connection: Connection,
    read: ParsedSnapshots,
    traffic: Traffic,
    trials: Sequence[Trial],
    mode: str,
    label: str | None,
) -> int:
    """Add a run inside the caller's transaction, and give its id. Publish after the commit."""
    now = clock(connection)
    run_id = insert_run(connection, mode, label, traffic.clock.midnight, now)
    _insert_traffic(connection, run_id, traffic, trials[-1])
    insert_warnings(connection, run_id, [*read.warnings, *traffic.warnings])
    sources = {own.block.name: own.source for own in read.blocks}
    for trial in trials:
        _insert_trial(connection, trial, sources[trial.blocks[0][0].name], queued_in(run_id, now))
    close_run(connection, run_id, read.refusals, now)
    return run_id


def _insert_trial(connection: Connection, trial: Trial, source: str, state: dict[str, Any]) -> None:
    block, settings = trial.blocks[0]
    row = insert(TrialRow).values(policy=trial.policy, setting=trial.setting, repeat=trial.repeat)
    row = row.values(appointments_percent=trial.appointments, share_done=0)
    if trial.policy == YARDPLAN:
        row = row.values(patience_minutes=settings.patience, errands=settings.errands)
    if trial.layout:
        whole = insert(BlockRow).values(name=trial.name, source=source, cranes=trial.cranes)
        whole = whole.values(bays=sum(len(block.bays) for block, _ in trial.blocks))
        whole = whole.values(housekeeping_minutes=trial.housekeeping)
        block_id = connection.execute(whole.returning(BlockRow.id), state).scalar_one()
        row = row.values(fleet=list(trial.layout.model_dump()["cranes"].items()))
    else:
        block_id = insert_block(connection, ReadBlock(block, settings, source), state)
    own = {"block_id": block_id}
    connection.execute(insert(TaskRow), own)
    connection.execute(row, own)


def _insert_traffic(connection: Connection, run_id: int, traffic: Traffic, last: Trial) -> None:
    """The `last` trial is the dispatcher's, and so has each block's own minutes of spare work."""
    kinds = [entry.kind for entries in traffic.entries.values() for entry in entries]
    kinds += [vehicle.kind for vehicle in traffic.left_out]
    by_ship = Counter(kind in SHIPS for kind in kinds if kind != BOOKING)
    backtest = insert(BacktestRow).values(
        run_id=run_id,
        source=traffic.source,
        trucks=by_ship[False],
        ship_moves=by_ship[True],
        ship_weight=last.ship_weight,
        midnight=traffic.clock.midnight,
        clock_changes=traffic.clock.changes,
        start_seconds=traffic.start,
        left_out=traffic.left_out,
    )
    connection.execute(backtest)
    for block, entries in traffic.entries.items():
        encoded = [
            [*entry[:4], entry.unit and container_to_json(entry.unit), entry.window]
            for entry in entries
        ]
        row = insert(TrafficRow).values(run_id=run_id, block=block, entries=encoded)
        if last.layout:
            blocks = [(block_to_json(own), settings_to_json(its)) for own, its in last.blocks]
            layout = last.layout.model_dump(exclude={"cranes"})
            row = row.values(block=last.name, terminal={"layout": layout, "blocks": blocks})
        connection.execute(row)


def is_backtest(connection: Connection, run_id: int) -> bool:
    """Raises InputError if there is no such run."""
    find_run(connection, run_id)
    return bool(connection.scalar(select(exists().where(BacktestRow.run_id == run_id))))


def require_plans(connection: Connection, run_id: int) -> Row[Any]:
    """The run's row. Refuses a run that is not there, or is a backtest."""
    if is_backtest(connection, run_id):
        raise InputError(f"run {run_id} is a backtest, which has no plans")
    return find_run(connection, run_id)


def load_log(connection: Connection, run_id: int) -> tuple[Row[Any], LogClock, list[LeftOut]]:
    """A backtest's row, with its clock and the trucks that it left out."""
    row = connection.execute(select(BacktestRow.__table__).filter_by(run_id=run_id)).one()
    return row, stored_clock(row), [LeftOut(*truck) for truck in row.left_out]


def trial_states(connection: Connection, run_id: int) -> Sequence[Row[Any]]:
    """Each trial, with its figures if it is done. A block that was refused has no policy."""
    query = (
        select(BlockRow.id, BlockRow.name, BlockRow.status, BlockRow.error, BlockRow.cranes)
        .add_columns(BlockRow.housekeeping_minutes, TrialRow.__table__)
        .outerjoin_from(BlockRow, TrialRow)
        .where(BlockRow.run_id == run_id)
        .order_by(BlockRow.id)
    )
    return connection.execute(query).all()


def load_visits(connection: Connection, block_id: int) -> list[Visit]:
    query = select(*(VisitRow.__table__.c[name] for name in Visit._fields))
    rows = connection.execute(query.where(VisitRow.block_id == block_id).order_by(VisitRow.seq))
    return [Visit(*row) for row in rows]


def stored_clock(row: Any) -> LogClock:
    return LogClock(row.midnight, [(since, by) for since, by in row.clock_changes])
