"""`yardplan retry`."""

from pathlib import Path

import click
from sqlalchemy import Engine

from pipeline.cli import run_options
from pipeline.cli.following import Follower, get_ready
from pipeline.cli.following_trials import TrialFollower
from pipeline.cli.submit import hand_to_workers, reach_broker
from pipeline.cli.tables import json_option
from pipeline.report.exporting import PlanFolder
from pipeline.report.figures import counted
from pipeline.report.terminal import tell, warn
from pipeline.store.backtests import is_backtest, part_name
from pipeline.store.database import open_database
from pipeline.store.progress import block_states
from pipeline.store.runs import find_run, reopen_run
from pipeline.store.tables import QUEUE


@click.command()
@run_options.run_argument
@run_options.out_option
@run_options.format_option
@json_option
@run_options.wait_option
@run_options.concurrency_option
def retry(
    run_id: int, out: Path | None, plan_format: str, as_json: bool, wait: bool, concurrency: int
) -> None:
    """Plan a run's failed, cancelled or interrupted blocks again.

    A run made by `submit` goes back on the queue; one made by `plan` is planned here.
    """
    engine = open_database()
    with engine.connect() as connection:
        run, has_trials = find_run(connection, run_id), is_backtest(connection, run_id)
        cranes = max((block.cranes or 1 for block in block_states(connection, run_id)), default=1)
    folder = PlanFolder(out, plan_format) if out else None
    follower = Follower(engine, run_id, folder, as_json)
    if has_trials:
        follower = TrialFollower(engine, run_id, as_json, out)
    if run.mode == QUEUE:
        broker = reach_broker(engine)
        if block_ids := _reopen(engine, run_id):
            hand_to_workers(engine, broker, run_id, block_ids)
        if wait or out:
            follower.wait_for_workers()
    else:
        if not has_trials:
            get_ready(cranes)
        if _reopen(engine, run_id):
            follower.plan_here(concurrency)
    follower.finish()


def _reopen(engine: Engine, run_id: int) -> list[int]:
    with engine.begin() as connection:
        block_ids = reopen_run(connection, run_id)
        unread = sum(block.bays is None for block in block_states(connection, run_id))
        part = part_name(connection, run_id)
    tell(f"retrying {counted(len(block_ids), part)}" if block_ids else "nothing to retry")
    if unread:
        warn(f"{counted(unread, 'block')} could not be read: mend the file, and plan it anew")
    return block_ids
