"""`yardplan plan`."""

from datetime import date
from pathlib import Path

import click

from pipeline.cli import run_options
from pipeline.cli.following import Follower, get_ready
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.store.database import open_database
from pipeline.store.nights import enter_run
from pipeline.store.runs import store_run
from pipeline.store.tables import LOCAL


@click.command()
@run_options.new_run_options
@run_options.concurrency_option
def plan(
    snapshots: tuple[Path, ...],
    options: ReadOptions,
    label: str | None,
    snapshot_date: date | None,
    out: Path | None,
    plan_format: str,
    as_json: bool,
    concurrency: int,
) -> None:
    """Plan snapshots here, on this machine's cores.

    A SNAPSHOT is a file, or a folder of them.
    """
    night = read_night(snapshots, options)
    engine = open_database(create=True)
    folder = run_options.folder_for(night, snapshots, out, plan_format)
    if night.blocks:
        get_ready(max(read.settings.cranes for read in night.blocks))
    with engine.begin() as connection:
        run_id = store_run(connection, night, mode=LOCAL, label=label, snapshot_date=snapshot_date)
        enter_run(connection, run_id)
    follower = Follower(engine, run_id, folder, as_json)
    if night.blocks:
        follower.plan_here(concurrency)
    follower.finish()
