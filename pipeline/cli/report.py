"""`yardplan report`."""

from pathlib import Path

import click

from pipeline.cli.run_options import RUN
from pipeline.files.output import check_output, is_page, write_output
from pipeline.report.listings import comparison_listing, run_listing, trend_listing
from pipeline.report.records import read_report
from pipeline.report.sentences import sentence
from pipeline.report.terminal import show, tell
from pipeline.store.backtests import is_backtest
from pipeline.store.database import open_database
from pipeline.store.reporting import recent_runs, steady_view

_TREND_RUNS = 30
_RUNS_UNDER_BLOCKS = 5


@click.command()
@click.argument("run_id", metavar="[RUN]", type=RUN, required=False)
@click.option(
    "--html",
    "page",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write one self-contained page, with a replay of every plan.",
)
@click.option("--trend", is_flag=True, help="List the runs up to RUN instead of its blocks.")
@click.option(
    "--last",
    metavar="N",
    type=click.IntRange(1, 100_000),
    help=f"How many runs the trend covers.  [default: {_TREND_RUNS}]",
)
@click.option("--compare", metavar="OTHER", type=RUN, help="Set RUN against this run, by block.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, and nothing else.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
def report(
    run_id: int | None,
    page: Path | None,
    trend: bool,
    last: int | None,
    compare: int | None,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Show how good the plans of a run are: by default, the latest that is not a replan."""
    if as_csv and as_json:
        raise click.UsageError("give --csv or --json, not both")
    if compare is not None and (trend or page):
        raise click.UsageError("--compare goes with neither --trend nor --html")
    if page:
        check_output(page, is_page)
    engine = open_database()
    with steady_view(engine) as connection:
        is_plain = not (trend or as_csv or compare is not None)
        if run_id is not None and is_plain and is_backtest(connection, run_id):
            # Imported here so that other reports do not wait for it.
            from pipeline.cli.following_trials import TrialFollower

            TrialFollower(engine, run_id, as_json, page=page).finish()
        shown = read_report(connection, run_id)
        run = shown.totals
        runs = recent_runs(connection, run.run, last or _TREND_RUNS)
        if compare is not None:
            listing = comparison_listing(shown, read_report(connection, compare))
        else:
            listing = trend_listing(runs) if trend else run_listing(shown)
        if page:
            # Imported here so that --help and the terminal's reports do not wait for it.
            from pipeline.report.page import run_page

            write_output(page, run_page(connection, run.run, last or _TREND_RUNS).encode(), is_page)
            tell(f"wrote {page.absolute()}")
    if as_csv or as_json:
        # Bytes, so that a name survives whatever the locale.
        click.echo((listing.as_csv() if as_csv else listing.as_json()).encode(), nl=False)
    elif page and not trend:
        show(sentence(run))
    else:
        show(*listing.for_terminal)
        if not trend and compare is None and len(runs) > 1 and run.parent_run is None:
            recent = trend_listing(runs[-(last or _RUNS_UNDER_BLOCKS) :])
            show("", *recent.for_terminal)
