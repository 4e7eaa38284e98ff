"""`yardplan plan`."""

from pathlib import Path

import click

from pipeline.cli import run_options
from pipeline.cli.following import Follower, get_ready
from pipeline.nightly.by_hand import RunRequest
from pipeline.reading.snapshots import read_night
from pipeline.store.database import open_database
from pipeline.store.tables import LOCAL


@click.command()
@run_options.new_run_options
@run_options.concurrency_option
def plan(
    snapshots: tuple[Path, ...],
    request: RunRequest,
    out: Path | None,
    plan_format: str,
    as_json: bool,
    concurrency: int,
) -> None:
    """Plan snapshots here, on this machine's cores.

    A SNAPSHOT is a file, or a folder of them.
    """
    yard = read_night(snapshots, request.options)
    engine = open_database(create=True)
    folder = run_options.folder_for(yard, out, plan_format)
    if yard.blocks:
        get_ready(max(read.settings.cranes for read in yard.blocks))
    run_id = run_options.store(request, engine, yard, LOCAL)
    follower = Follower(engine, run_id, folder, as_json)
    if yard.blocks:
        follower.plan_here(concurrency)
    follower.finish()
