"""Loads a trial to be played, stores its result, and loads its steps back through the replay."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from pipeline.backtesting.ground import Ground, Order
from pipeline.backtesting.results import Played, Worked
from pipeline.backtesting.trials import Blocks, Trial, varied
from pipeline.reading.traffic.log import Entry
from pipeline.store.backtests import stored_clock
from pipeline.store.plans import load_block
from pipeline.store.tables.runs import DONE, BlockRow
from pipeline.store.tables.trials import BacktestRow, TrafficRow, TrialJobsRow, TrialRow, VisitRow
from pipeline.store.work.tasks import Claim, finish_task
from pipeline.yard.codec import (
    block_from_json,
    container_from_json,
    container_to_json,
    jobs_from_json,
    jobs_to_json,
    settings_from_json,
)
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.terminal import TerminalLayout


def load_trial(connection: Connection, block_id: int) -> Trial:
    own_traffic = (TrafficRow.run_id == BlockRow.run_id) & (TrafficRow.block == BlockRow.name)
    row = connection.execute(
        select(TrialRow.__table__, BacktestRow.start_seconds, BlockRow.housekeeping_minutes)
        .add_columns(TrafficRow.entries, TrafficRow.terminal)
        .join_from(TrialRow, BlockRow)
        .join(TrafficRow, own_traffic)
        .join(BacktestRow)
        .where(TrialRow.block_id == block_id)
    ).one()
    blocks, layout = _terminal(row) if row.terminal else ([load_block(connection, block_id)], None)
    return Trial(
        blocks=blocks,
        layout=layout,
        policy=row.policy,
        setting=row.setting,
        repeat=row.repeat,
        appointments=row.appointments_percent,
        start=row.start_seconds,
        entries=[
            Entry(time, kind, name, line, unit and container_from_json(unit), due and tuple(due))
            for time, kind, name, line, unit, due in row.entries
        ],
    )


def _terminal(row: Row[Any]) -> tuple[Blocks, TerminalLayout]:
    blocks = [(block_from_json(b), settings_from_json(own)) for b, own in row.terminal["blocks"]]
    layout = TerminalLayout.model_validate(row.terminal["layout"] | {"cranes": dict(row.fleet)})
    return varied(blocks, None, row.housekeeping_minutes), layout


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
    ground = Ground(trial)
    try:
        return trial, [_replayed(ground, *work) for work in stored]
    except IllegalPlanError as error:
        raise IllegalPlanError(
            f"the stored steps of block {trial.name} ({trial.policy}) are illegal: {error}"
        ) from None


def _work_to_json(work: Worked) -> list[Any]:
    brought = work.brought and container_to_json(work.brought)
    return [*jobs_to_json([work.step.job]), brought, work.spare, work.block, work.step.duration_ms]


def _replayed(
    ground: Ground, job: list[Any], brought: Any, spare: bool, block: str = "", ms: int = 0
) -> Worked:
    """Up to schema 0008 a step had no block, and took its nominal time."""
    [(move, number, start, _)] = jobs_from_json([job])
    crane, unit = ground.cranes[number - 1], brought and container_from_json(brought)
    order = Order(crane, block or crane.block, move, spare)
    return ground.take(
        order, start or 0, unit, lambda step: (ms if block else step.duration_ms) / 1000
    )
