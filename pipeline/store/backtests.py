"""Stores a backtest and each trial's result, and reads them back."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Row, exists, insert, select, update

from pipeline.backtesting.results import Played, Visit, Worked
from pipeline.backtesting.simulator import replayed
from pipeline.backtesting.trials import Trial
from pipeline.reading.night import ReadBlock, ReadNight
from pipeline.reading.traffic.log import BOOKING, Entry, LeftOut, LogClock, Traffic
from pipeline.store.columns import clock
from pipeline.store.plans import load_block
from pipeline.store.runs import find_run, insert_block, insert_run, insert_warnings
from pipeline.store.tables import DONE, FAILED, QUEUED, BlockRow
from pipeline.store.task_tables import TaskRow
from pipeline.store.tasks import Claim, finish_task
from pipeline.store.trial_tables import BacktestRow, TrafficRow, TrialJobsRow, TrialRow, VisitRow
from pipeline.yard.codec import container_from_json, container_to_json, jobs_from_json, jobs_to_json
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.plan import Job


def store_backtest(
    connection: Connection,
    night: ReadNight,
    traffic: Traffic,
    trials: Sequence[Trial],
    mode: str,
    label: str | None,
) -> int:
    """Add a run inside the caller's transaction, and give its id. Publish after the commit."""
    now = clock(connection)
    run_id = insert_run(connection, mode, label, traffic.clock.midnight, now)
    _insert_traffic(connection, run_id, traffic)
    insert_warnings(connection, run_id, [*night.warnings, *traffic.warnings])
    common = {"run_id": run_id, "queued_at": now, "published_at": now}
    sources = {read.block.name: read.source for read in night.blocks}
    for trial in trials:
        read = ReadBlock(trial.block, trial.settings, sources[trial.block.name])
        own = {"block_id": insert_block(connection, read, common | {"status": QUEUED})}
        connection.execute(insert(TaskRow).values(status=QUEUED, attempts=0, losses=0), own)
        row = insert(TrialRow).values(policy=trial.policy, setting=trial.setting, share_done=0)
        connection.execute(row, own)
    for refusal in night.refusals:
        refused = {"name": refusal.name, "source": refusal.source, "error": refusal.cause}
        connection.execute(
            insert(BlockRow).values(status=FAILED, finished_at=now), common | refused
        )
    # However long the storing took, the producer has a whole lease in which to publish.
    blocks = update(BlockRow).where(BlockRow.run_id == run_id)
    connection.execute(blocks.values(published_at=clock(connection)))
    return run_id


def _insert_traffic(connection: Connection, run_id: int, traffic: Traffic) -> None:
    played = sum(entry.kind != BOOKING for entries in traffic.entries.values() for entry in entries)
    backtest = insert(BacktestRow).values(
        run_id=run_id,
        source=traffic.source,
        trucks=played + len(traffic.left_out),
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
        connection.execute(insert(TrafficRow).values(run_id=run_id, block=block, entries=encoded))


def is_backtest(connection: Connection, run_id: int) -> bool:
    """Raises InputError if there is no such run."""
    find_run(connection, run_id)
    return bool(connection.scalar(select(exists().where(BacktestRow.run_id == run_id))))


def require_plans(connection: Connection, run_id: int) -> None:
    """Refuse a run that is not there, or is a backtest."""
    if is_backtest(connection, run_id):
        raise InputError(f"run {run_id} is a backtest, which has no plans")


def part_name(connection: Connection, run_id: int) -> str:
    """What users call the rows that a run has in `blocks`."""
    return "trial" if is_backtest(connection, run_id) else "block"


def load_log(connection: Connection, run_id: int) -> tuple[Row[Any], LogClock, list[LeftOut]]:
    """A backtest's row, with its clock and the trucks that it left out."""
    row = connection.execute(select(BacktestRow.__table__).filter_by(run_id=run_id)).one()
    return row, _log_clock(row), [LeftOut(*truck) for truck in row.left_out]


def load_trial(connection: Connection, block_id: int) -> Trial:
    block, settings = load_block(connection, block_id)
    own_traffic = (TrafficRow.run_id == BlockRow.run_id) & (TrafficRow.block == BlockRow.name)
    policy, setting, start, entries = connection.execute(
        select(TrialRow.policy, TrialRow.setting, BacktestRow.start_seconds, TrafficRow.entries)
        .join_from(TrialRow, BlockRow)
        .join(TrafficRow, own_traffic)
        .join(BacktestRow)
        .where(TrialRow.block_id == block_id)
    ).one()
    return Trial(
        block=block,
        settings=settings,
        policy=policy,
        setting=setting,
        start=start,
        entries=[
            Entry(time, kind, name, line, unit and container_from_json(unit), due and tuple(due))
            for time, kind, name, line, unit, due in entries
        ],
    )


def note_progress(connection: Connection, block_id: int, share: float) -> None:
    unfinished = update(TrialRow).where(TrialRow.block_id == block_id, TrialRow.trucks.is_(None))
    connection.execute(unfinished.values(share_done=share))


def store_played(connection: Connection, claim: Claim, played: Played) -> bool:
    """Store a trial's result and mark it done. False if it is there already, or is unwanted."""
    if not (now := finish_task(connection, claim, 0, 0)):
        return False
    own = {"block_id": claim.block_id}
    done = update(BlockRow).filter_by(id=claim.block_id).values(status=DONE, finished_at=now)
    run_id = connection.scalar(done.values(error=None).returning(BlockRow.run_id))
    connection.execute(
        update(TrialRow).filter_by(**own).values(share_done=1, **asdict(played.figures))
    )
    connection.execute(insert(TrialJobsRow), own | {"jobs": list(map(_work_to_json, played.work))})
    backtest = select(BacktestRow.midnight, BacktestRow.clock_changes).filter_by(run_id=run_id)
    local = _log_clock(connection.execute(backtest).one()).local
    visits = [
        own | visit._asdict() | {"seq": seq, "local_time": str(local(visit.time))}
        for seq, visit in enumerate(played.visits, 1)
    ]
    connection.execute(insert(VisitRow), visits)
    return True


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


def load_work(connection: Connection, block_id: int) -> tuple[Trial, list[Worked]]:
    """A done trial's steps, replayed. Raises IllegalPlanError if they have been damaged."""
    trial = load_trial(connection, block_id)
    stored = connection.execute(select(TrialJobsRow.jobs).filter_by(block_id=block_id)).scalar_one()
    try:
        return trial, replayed(trial, map(_job_from_json, stored))
    except IllegalPlanError as error:
        raise IllegalPlanError(
            f"the stored steps of block {trial.block.name} ({trial.policy}) are illegal: {error}"
        ) from None


def _work_to_json(work: Worked) -> list[Any]:
    brought = work.brought and container_to_json(work.brought)
    return [*jobs_to_json([work.step.job]), brought, work.spare]


def _job_from_json(value: list[Any]) -> tuple[Job, bool]:
    job, brought, spare = value
    return jobs_from_json([job])[0]._replace(
        brought=brought and container_from_json(brought)
    ), spare


def _log_clock(row: Any) -> LogClock:
    return LogClock(row.midnight, [(since, by) for since, by in row.clock_changes])
