"""`yardplan prune`."""

import sys
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import click
from rich.table import Table
from sqlalchemy import Engine, Row

from pipeline.report.figures import counted
from pipeline.report.terminal import console, inert, tell, warn
from pipeline.store.nights.actuals import delete_moves, moves_before
from pipeline.store.nights.intake import forget_inboxes, inboxes
from pipeline.store.pruning import delete_empty_nights, delete_run, runs_before
from pipeline.store.server.database import open_database
from pipeline.store.service.event_log import prune_log
from pipeline.store.tables.columns import clock
from pipeline.yard.errors import InputError


@click.command()
@click.option(
    "--older-than",
    "days",
    metavar="DAYS",
    type=click.IntRange(0, 36_500),
    required=True,
    help="Delete the runs that were started more than this many days ago.",
)
@click.option("--dry-run", is_flag=True, help="List them, and delete nothing.")
@click.option("--yes", is_flag=True, help="Delete without asking.")
def prune(days: int, dry_run: bool, yes: bool) -> None:
    """Delete old runs with their plans. Lists them and asks first.

    A plan in force stays. So does a run for as long as its replan does, or a run of its night.
    Also deletes the move histories that were loaded as long ago, and the service's events.
    It forgets each inbox that no scheduler has watched for a day, so that `doctor` does.
    """
    engine = open_database()
    with engine.connect() as connection:
        cutoff = clock(connection) - timedelta(days=days)
        runs, kept = runs_before(connection, cutoff)
        moves = moves_before(connection, cutoff)
        events = prune_log(connection, cutoff, dry_run=True)
        idle = [path for path, own in inboxes(connection).items() if own.silence.days > 0]
    for run_id, hindrance in kept.items():
        warn(f"run {run_id} is kept, as {hindrance}")
    others = [f"To be deleted: {counted(moves, 'move')} of move histories."] if moves else []
    if events:
        others.append(f"To be deleted: {counted(events, 'event')}, with their steps and waits.")
    others += (f"To be forgotten, as no scheduler watches it: {path}" for path in idle)
    if not (runs or others):
        tell("There is nothing to delete.")
        return
    if runs:
        console().print(_listing(runs))
    for line in others:
        console().print(inert(line), soft_wrap=True)
    if dry_run or not (yes or _agreed()):
        tell("Nothing was deleted.")
        return
    deleted = sum(_delete(engine, run) for run in reversed(runs))
    with engine.begin() as connection:
        forget_inboxes(connection, idle)
        delete_moves(connection, cutoff)
        prune_log(connection, cutoff)
        delete_empty_nights(connection, cutoff)
    tell(f"Deleted {counted(deleted, 'run')}.")


def _delete(engine: Engine, run: Row[Any]) -> bool:
    # A transaction for each, so that workers on SQLite never wait long for the file.
    with engine.begin() as connection:
        hindrance = delete_run(connection, run)
    if hindrance:
        warn(f"run {run.id} is kept, as {hindrance}")
    return not hindrance


def _listing(runs: Sequence[Row[Any]]) -> Table:
    table = Table("Run", "Label", "Snapshot date", "Started (UTC)", "Blocks", box=None)
    table.title, table.title_justify = "To be deleted, with their inputs and plans:", "left"
    for run in runs:
        cells = run.id, run.label or "", run.snapshot_date, f"{run.created_at:%F %R}", run.blocks
        table.add_row(*map(inert, cells))
    return table


def _agreed() -> bool:
    tell("Go ahead? [y/N]")
    answer = sys.stdin.readline()
    if not answer:
        raise InputError("nothing was deleted, as no answer came: give --yes")
    return answer.strip().lower() in ("y", "yes")
