"""`yardplan backtest`."""

from pathlib import Path
from typing import Any

import click

from pipeline.backtesting.interface import prepare
from pipeline.backtesting.trials import RULES, USUAL_REPEATS, Choices
from pipeline.cli import run_options
from pipeline.cli.following import Follower
from pipeline.cli.options import FILE, FOLDER, backtest_options, json_option, list_of, take
from pipeline.cli.planning import Planner
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.traffic.file import LEAD_HOURS, LogOptions
from pipeline.report.backtest.files import TrialFolder
from pipeline.store.backtests import store_backtest
from pipeline.store.server.database import open_database

_CLOCKS = "", " %H:%M", "T%H:%M", " %H:%M:%S", "T%H:%M:%S"


@click.command()
@run_options.snapshots_argument
@click.option(
    "--traffic", type=FILE, required=True, help="The log: a list of events, or a report of stays."
)
@click.option(
    "--cranes",
    "crane_counts",
    metavar="N,...",
    type=list_of(int, "1,2"),
    help="The numbers of cranes to try in each block, or in a terminal's fleet.  "
    "[default: the config's]",
)
@click.option(
    "--housekeeping",
    "lengths",
    metavar="MINUTES,...",
    type=list_of(float, "0,120,240"),
    help="The minutes of spare work a day to try.  [default: the config's]",
)
@click.option(
    "--appointments",
    metavar="PERCENT,...",
    type=list_of(float, "0,50,100"),
    help="The shares of trucks that book, to try.  [default: as in the log]",
)
@click.option(
    "--against",
    metavar="RULE,...",
    default=",".join(RULES),
    show_default=True,
    type=list_of(str, ""),
    help="The plain rules. A saving is stated against the best of them.",
)
@click.option(
    "--repeats",
    type=int,
    metavar="N",
    help=f"How often a terminal is played, with other luck.  [default: {USUAL_REPEATS}]",
)
@click.option(
    "--patience", type=float, metavar="MINUTES", help="The wait after which a truck goes first."
)
@click.option(
    "--errands/--no-errands",
    default=None,
    help="Whether a lone truck may wait for moves that ease a rush.  [default: the config's]",
)
@click.option("--seed", type=int, metavar="N", help="Seed of the dispatcher and of the times.")
@click.option(
    "--lead-hours",
    type=float,
    metavar="H",
    help="How long before its appointment a booking was made, where the log does not say.  "
    f"[default: {LEAD_HOURS:g}]",
)
@click.option("--timezone", metavar="ZONE", help="The zone of the log's clocks: Europe/Amsterdam.")
@click.option(
    "--start",
    metavar="TIME",
    type=click.DateTime([f"%Y-%m-%d{clock}{zone}" for zone in ("", "%z") for clock in _CLOCKS]),
    help="When the snapshot was taken: '2027-03-15 06:00'.  [default: worked out from the log]",
)
@run_options.label_option
@click.option("--queue", is_flag=True, help="Have the workers play the trials.")
@click.option("--wait/--no-wait", default=True, help="Whether to follow a queued run to its end.")
@run_options.concurrency_option
@click.option("--out", metavar="DIR", type=FOLDER, help="Write every step and truck's wait here.")
@run_options.html_option
@json_option
@backtest_options
def backtest(
    snapshots: tuple[Path, ...],
    options: ReadOptions,
    crane_counts: list[int] | None,
    lengths: list[float] | None,
    label: str | None,
    queue: bool,
    wait: bool,
    concurrency: int,
    out: Path | None,
    page: Path | None,
    as_json: bool,
    **asked: Any,
) -> None:
    """Play a log of traffic from a snapshot, by plain rules and by yardplan, and compare waits.

    A SNAPSHOT is a file, or a folder of them, and shows the yard as the log begins. If the
    config has a [terminal], its blocks are played together, and share its cranes.
    """
    if not wait and (out or page or not queue):
        raise click.UsageError("--no-wait goes with --queue, and with neither --out nor --html")
    assert options.traffic
    reading = LogOptions(**take(asked, LogOptions))
    choices = Choices(**take(asked | {"cranes": crane_counts, "housekeeping": lengths}, Choices))
    read, log, trials = prepare(snapshots, options.traffic, options, reading, choices)
    folder = TrialFolder(out) if out else None
    engine = open_database(create=True)
    planner = Planner(engine, queue, concurrency)
    with engine.begin() as connection:
        run_id = store_backtest(connection, read, log, trials, planner.mode, label)
    # The trials read their traffic from the database, and a long log is large.
    del read, log, trials
    follower = Follower(engine, run_id, folder, as_json, page)
    planner.plan(follower, wait)
    follower.finish()
