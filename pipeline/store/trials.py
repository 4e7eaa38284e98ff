"""Loads a trial to be played, stores its result, and loads its steps back through the replay."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, insert, select, update

from pipeline.backtesting.results import Played, Worked
from pipeline.backtesting.simulator import replayed
from pipeline.backtesting.trials import Trial
from pipeline.reading.traffic.log import Entry
from pipeline.store.backtests import stored_clock
from pipeline.store.plans import load_block
from pipeline.store.tables import DONE, BlockRow
from pipeline.store.tasks import Claim, finish_task
from pipeline.store.trial_tables import BacktestRow, TrafficRow, TrialJobsRow, TrialRow, VisitRow
from pipeline.yard.codec import container_from_json, container_to_json, jobs_from_json, jobs_to_json
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.plan import Job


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
    local = stored_clock(connection.execute(backtest).one()).local
    visits = [
        own | visit._asdict() | {"seq": seq, "local_time": str(local(visit.time))}
        for seq, visit in enumerate(played.visits, 1)
    ]
    connection.execute(insert(VisitRow), visits)
    return True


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
