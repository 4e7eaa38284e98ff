"""`yardplan backtest`."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import click

from pipeline.backtesting.interface import prepare
from pipeline.backtesting.trials import RULES, USUAL_REPEATS, Choices
from pipeline.cli import run_options
from pipeline.cli.following_trials import TrialFollower, check_places
from pipeline.cli.options import FILE, backtest_options
from pipeline.cli.planning import Planner
from pipeline.cli.tables import json_option
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.traffic.file import LEAD_HOURS, LogOptions
from pipeline.store.backtests import store_backtest
from pipeline.store.server.database import open_database

_CLOCKS = "", " %H:%M", "T%H:%M", " %H:%M:%S", "T%H:%M:%S"


def _each(kind: Callable[[str], object], example: str) -> Callable[..., list[object]]:
    def read(_context: click.Context, _option: click.Parameter, text: str | None) -> list[object]:
        try:
            return [] if text is None else list(map(kind, text.split(",")))
        except ValueError:
            raise click.BadParameter(f"give one number or several, such as {example}") from None

    return read


@click.command()
@run_options.snapshots_argument
@click.option(
    "--traffic", type=FILE, required=True, help="The log: a list of events, or a report of stays."
)
@click.option(
    "--cranes",
    "crane_counts",
    metavar="N,...",
    callback=_each(int, "1,2"),
    help="The numbers of cranes to try in each block, or in a terminal's fleet.  "
    "[default: the config's]",
)
@click.option(
    "--housekeeping",
    "lengths",
    metavar="MINUTES,...",
    callback=_each(float, "0,120,240"),
    help="The minutes of spare work a day to try.  [default: the config's]",
)
@click.option(
    "--appointments",
    metavar="PERCENT,...",
    callback=_each(float, "0,50,100"),
    help="The shares of trucks that book, to try.  [default: as in the log]",
)
@click.option(
    "--against",
    metavar="RULE,...",
    default=",".join(RULES),
    show_default=True,
    callback=_each(str.strip, ""),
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
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write every step and every truck's wait here.",
)
@click.option(
    "--html",
    "page",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write one self-contained page of charts.",
)
@json_option
@backtest_options
def backtest(
    snapshots: tuple[Path, ...],
    options: ReadOptions,
    crane_counts: list[int],
    lengths: list[float],
    appointments: list[float],
    against: list[str],
    repeats: int | None,
    lead_hours: float | None,
    timezone: str | None,
    start: datetime | None,
    label: str | None,
    queue: bool,
    wait: bool,
    concurrency: int,
    out: Path | None,
    page: Path | None,
    as_json: bool,
) -> None:
    """Play a log of traffic from a snapshot, by plain rules and by yardplan, and compare waits.

    A SNAPSHOT is a file, or a folder of them, and shows the yard as the log begins. If the
    config has a [terminal], its blocks are played together, and share its cranes.
    """
    if not wait and (out or page or not queue):
        raise click.UsageError("--no-wait goes with --queue, and with neither --out nor --html")
    assert options.traffic
    asked = LogOptions(timezone=timezone, lead_hours=lead_hours, start=start)
    choices = Choices(
        cranes=crane_counts,
        housekeeping=lengths,
        appointments=appointments,
        against=against,
        repeats=repeats,
    )
    read, log, trials = prepare(snapshots, options.traffic, options, asked, choices)
    check_places(out, page)
    engine = open_database(create=True)
    planner = Planner(engine, queue, concurrency)
    with engine.begin() as connection:
        run_id = store_backtest(connection, read, log, trials, planner.mode, label)
    # The trials read their traffic from the database, and a long log is large.
    del read, log, trials
    follower = TrialFollower(engine, run_id, as_json, out, page)
    planner.plan(follower, wait)
    follower.finish()
