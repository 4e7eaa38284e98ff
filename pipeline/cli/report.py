"""`yardplan report`."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import click
from sqlalchemy import Connection

from pipeline.cli.options import json_option
from pipeline.cli.run_options import html_option, run_or_latest
from pipeline.cli.tables import show_summary, write_page
from pipeline.report.backtest.summary import backtest_summary
from pipeline.report.listings import Printout, comparison_listing, run_listing, trend_listing
from pipeline.report.records import read_report
from pipeline.report.sentences import sentence
from pipeline.report.terminal import show, show_json
from pipeline.report.trend import NIGHTS, read_trend
from pipeline.store.backtests import is_backtest
from pipeline.store.nights.in_force import newest_run
from pipeline.store.nights.reporting import recent_nights
from pipeline.store.reporting import steady_view
from pipeline.store.runs import find_run
from pipeline.store.server.database import open_database

_NIGHTS_UNDER_BLOCKS = 5


@click.command()
@click.argument("run_id", metavar="[RUN]", type=run_or_latest, required=False)
@html_option
@click.option("--trend", is_flag=True, help="List the nights up to RUN's instead of its blocks.")
@click.option(
    "--last",
    metavar="N",
    type=click.IntRange(1, 100_000),
    help=f"How many nights the trend covers.  [default: {NIGHTS}]",
)
@click.option("--compare", metavar="OTHER", type=run_or_latest, help="Set RUN against this run.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, and nothing else.")
@json_option
def report(
    run_id: int | None,
    page: Path | None,
    trend: bool,
    last: int | None,
    compare: int | None,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Show how good the plans of a run are: by default, those of the latest night."""
    if as_csv and as_json:
        raise click.UsageError("give --csv or --json, not both")
    if compare is not None and (trend or page):
        raise click.UsageError("--compare goes with neither --trend nor --html")
    with steady_view(open_database()) as connection:
        of = _latest(connection) if run_id is None else run_id
        if page:
            # Imported here so that --help and the terminal's reports do not wait for it.
            from pipeline.report.page import run_page

            write_page(page, run_page(connection, of, last or NIGHTS))
        if trend:
            night = None if run_id is None else find_run(connection, run_id).snapshot_date
            listing = trend_listing(read_trend(connection, night, last or NIGHTS))
        elif compare is not None:
            listing = comparison_listing(*(read_report(connection, run) for run in (of, compare)))
        elif isinstance(of, int) and not as_csv and is_backtest(connection, of):
            show_summary(connection, backtest_summary(connection, of), as_json)
            return
        else:
            listing = _listing(connection, of, last or _NIGHTS_UNDER_BLOCKS, is_brief=bool(page))
    if as_csv:
        # Bytes, so that a name survives whatever the locale.
        click.echo(listing.as_csv(), nl=False)
    elif as_json:
        show_json(listing.document)
    else:
        show(*listing.for_terminal)


def _latest(connection: Connection) -> int | date:
    """Where only experiments and backtests are stored, the last of them."""
    return next(iter(recent_nights(connection, None, 1)), None) or newest_run(connection)


def _listing(connection: Connection, of: int | date, nights: int, is_brief: bool) -> Printout:
    shown = read_report(connection, of)
    run, listing = shown.totals, run_listing(shown)
    if is_brief:
        return replace(listing, for_terminal=[sentence(run)])
    parts = list(listing.for_terminal)
    if not run.parent_run and len(recent := read_trend(connection, run.snapshot_date, nights)) > 1:
        parts += "", *trend_listing(recent).for_terminal
    if isinstance(of, date) and (newest := newest_run(connection)) not in run.run_ids:
        parts.append(f"The newest run is not among these: see `yardplan report {newest}`.")
    return replace(listing, for_terminal=parts)
