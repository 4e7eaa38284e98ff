"""`yardplan backtest`."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from pipeline.backtesting.interface import prepare
from pipeline.backtesting.trials import RULES, USUAL_REPEATS, Choices
from pipeline.cli import run_options
from pipeline.cli.following_trials import TrialFollower, check_places
from pipeline.cli.planning import Planner
from pipeline.cli.tables import json_option
from pipeline.reading.parsed import DATE_ORDERS, ReadOptions
from pipeline.reading.traffic.file import LEAD_HOURS, LogOptions
from pipeline.store.backtests import store_backtest
from pipeline.store.database import open_database
from pipeline.yard.settings import RELOCATIONS

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_MOMENTS = (
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M",
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d",
)
_SETTINGS = ("crane_gap", "run_off_bays", "patience", "errands", "relocations", "seed")


def _each(kind: Callable[[str], object], example: str) -> Callable[..., list[object]]:
    def read(_context: click.Context, _option: click.Parameter, text: str | None) -> list[object]:
        try:
            return [] if text is None else list(map(kind, text.split(",")))
        except ValueError:
            raise click.BadParameter(f"give one number or several, such as {example}") from None

    return read


@click.command()
@click.argument(
    "snapshots", metavar="SNAPSHOT...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--traffic", type=_FILE, required=True, help="The log: a list of events, or a report of stays."
)
@click.option(
    "--cranes",
    metavar="N,...",
    callback=_each(int, "1,2"),
    help="The numbers of cranes to try in each block, or in a terminal's fleet.  "
    "[default: the config's]",
)
@click.option(
    "--housekeeping",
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
@click.option("--crane-gap", type=int, metavar="BAYS", help="Bay numbers between two cranes.")
@click.option("--run-off-bays", type=int, metavar="BAYS", help="As for `plan`.")
@click.option(
    "--patience", type=float, metavar="MINUTES", help="The wait after which a truck goes first."
)
@click.option(
    "--errands/--no-errands",
    default=None,
    help="Whether a lone truck may wait for moves that ease a rush.  [default: the config's]",
)
@click.option("--relocations", type=click.Choice(RELOCATIONS), help="As for `plan`.")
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
    type=click.DateTime([*_MOMENTS, *(f"{form}%z" for form in _MOMENTS)]),
    help="When the snapshot was taken: '2027-03-15 06:00'.  [default: worked out from the log]",
)
@click.option("--block", metavar="NAME", multiple=True, help="Only this block; may be repeated.")
@click.option("--config", type=_FILE, help="Site settings.  [default: beside the snapshot]")
@click.option("--max-tiers", type=int, metavar="N", help="Highest a stack may be built.")
@click.option("--position-pattern", metavar="PATTERN", help="How a position splits.")
@click.option("--date-order", type=click.Choice(DATE_ORDERS), help="How to read 03/04/2027.")
@click.option("--sheet", metavar="NAME", help="The workbook's sheet that holds the snapshot.")
@click.option("--encoding", metavar="NAME", help="Code page of text that is not Unicode.")
@click.option("--label", metavar="TEXT", help="A name to know the run by.")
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
def backtest(
    snapshots: tuple[Path, ...],
    traffic: Path,
    cranes: list[int],
    housekeeping: list[float],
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
    **reading: Any,
) -> None:
    """Play a log of traffic from a snapshot, by plain rules and by yardplan, and compare waits.

    A SNAPSHOT is a file, or a folder of them, and shows the yard as the log begins. If the
    config has a [terminal], its blocks are played together, and share its cranes.
    """
    if not wait and (out or page or not queue):
        raise click.UsageError("--no-wait goes with --queue, and with neither --out nor --html")
    settings = {key: value for key in _SETTINGS if (value := reading.pop(key)) is not None}
    options = ReadOptions(**reading, settings=settings)
    asked = LogOptions(timezone=timezone, lead_hours=lead_hours, start=start)
    choices = Choices(
        cranes=cranes,
        housekeeping=housekeeping,
        appointments=appointments,
        against=against,
        repeats=repeats,
    )
    read, log, trials = prepare(snapshots, traffic, options, asked, choices)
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
