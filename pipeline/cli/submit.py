"""`yardplan submit`."""

from pathlib import Path

import click
from sqlalchemy import Engine

from pipeline.cli import run_options
from pipeline.cli.following import Follower
from pipeline.nightly.by_hand import RunRequest
from pipeline.queue.broker import Broker, BrokerError
from pipeline.queue.producer import open_broker, publish_run
from pipeline.reading.snapshots import read_night
from pipeline.report.terminal import tell, warn
from pipeline.store.database import open_database
from pipeline.store.tables import QUEUE


@click.command()
@run_options.new_run_options
@run_options.wait_option
def submit(
    snapshots: tuple[Path, ...],
    request: RunRequest,
    out: Path | None,
    plan_format: str,
    as_json: bool,
    wait: bool,
) -> None:
    """Plan snapshots on the queue.

    A SNAPSHOT is a file, or a folder of them.
    """
    yard = read_night(snapshots, request.options)
    engine = open_database(create=True)
    broker = reach_broker(engine)
    folder = run_options.folder_for(yard, out, plan_format)
    run_id = run_options.store(request, engine, yard, QUEUE)
    if yard.blocks:
        hand_to_workers(engine, broker, run_id)
    follower = Follower(engine, run_id, folder, as_json)
    if wait or folder:
        follower.wait_for_workers()
    follower.finish()


def reach_broker(engine: Engine) -> Broker:
    """The queue, asked before anything is stored, so that a wrong address leaves no run behind."""
    broker = open_broker(engine)
    try:
        broker.check()
    except BrokerError as error:
        raise BrokerError(f"nothing was queued or kept: {error}") from None
    return broker


def hand_to_workers(
    engine: Engine, broker: Broker, run_id: int, block_ids: list[int] | None = None
) -> None:
    try:
        publish_run(engine, broker, run_id, block_ids)
    except BrokerError as error:
        warn(f"run {run_id} is kept, and a worker will publish it once Redis is back: {error}")
    else:
        tell(f"run {run_id} is queued: `yardplan status {run_id}` shows how far it is")
