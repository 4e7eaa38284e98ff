"""`yardplan rerun`."""

from pathlib import Path

import click

from pipeline.cli import run_options
from pipeline.cli.following import Follower, get_ready
from pipeline.cli.options import planning_options
from pipeline.cli.submit import hand_to_workers, reach_broker
from pipeline.cli.tables import json_option
from pipeline.reading.parsed import ReadOptions
from pipeline.store.database import open_database
from pipeline.store.experiments import stored_blocks, with_options
from pipeline.store.runs import store_run
from pipeline.store.tables import LOCAL, QUEUE


@click.command()
@run_options.run_argument
@planning_options
@click.option("--queue", is_flag=True, help="Plan on the queue, and not on this machine.")
@run_options.wait_option
@click.option("--label", metavar="TEXT", help="A name to know it by.  [default: rerun of run RUN]")
@run_options.out_option
@run_options.format_option
@json_option
@run_options.concurrency_option
def rerun(
    run_id: int,
    options: ReadOptions,
    queue: bool,
    wait: bool,
    label: str | None,
    out: Path | None,
    plan_format: str,
    as_json: bool,
    concurrency: int,
) -> None:
    """Plan a stored run's blocks again, as an experiment.

    A setting that no option or --config gives stays as it was in that run, whatever its default.
    """
    engine = open_database()
    with engine.connect() as connection:
        parsed = with_options(stored_blocks(connection, run_id), options)
    broker = reach_broker(engine) if queue else None
    folder = run_options.folder_for(parsed, out, plan_format)
    if not broker:
        get_ready(max(read.settings.cranes for read in parsed.blocks))
    with engine.begin() as connection:
        new_id = store_run(
            connection,
            parsed,
            mode=QUEUE if broker else LOCAL,
            label=label or f"rerun of run {run_id}",
            snapshot_date=parsed.snapshot_date,
        )
    follower = Follower(engine, new_id, folder, as_json)
    if not broker:
        follower.plan_here(concurrency)
    else:
        hand_to_workers(engine, broker, new_id)
        if wait or folder:
            follower.wait_for_workers()
    follower.finish()
