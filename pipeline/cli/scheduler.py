"""`yardplan scheduler`."""

from datetime import timedelta
from pathlib import Path

import click

from pipeline.cli import run_options
from pipeline.cli.options import planning_options
from pipeline.nightly.inbox import Inbox
from pipeline.nightly.intake import Intake
from pipeline.nightly.outbox import Outbox
from pipeline.nightly.timetable import Timetable
from pipeline.operating.logs import start_logging
from pipeline.queue.producer import open_broker
from pipeline.reading.config.file import check_options, read_config
from pipeline.reading.parsed import ReadOptions
from pipeline.report.exporting import PlanFolder
from pipeline.store.database import open_database
from pipeline.store.rehearsal import try_a_write
from pipeline.yard.errors import InputError, require_number
from workers.schedule import run_once, run_schedule


@click.command(context_settings={"show_default": True})
@click.option(
    "--inbox",
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    required=True,
    help="The folder that snapshots arrive in. It is only read.",
)
@click.option(
    "--outbox",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each run's plans and summary here.",
)
@run_options.format_option
@click.option(
    "--cron",
    metavar="'M H D M W'",
    default="0 2 * * *",
    envvar="YARDPLAN_CRON",
    show_envvar=True,
    help="When to take the inbox.",
)
@click.option(
    "--timezone",
    metavar="ZONE",
    default="UTC",
    envvar="YARDPLAN_TIMEZONE",
    show_envvar=True,
    help="The zone of the cron time and of snapshot dates.",
)
@click.option(
    "--settle-seconds",
    metavar="S",
    default=30.0,
    help="How long a file must lie unchanged to count as complete.",
)
@click.option(
    "--late-hours",
    metavar="H",
    default=6.0,
    envvar="YARDPLAN_LATE_HOURS",
    show_envvar=True,
    help="For how long after an intake a new file is still taken at once.",
)
@click.option("--label", metavar="TEXT", default="nightly", help="A name to know the runs by.")
@click.option("--once", is_flag=True, help="Take the inbox now, write the plans done, and exit.")
@planning_options
def scheduler(
    inbox: Path,
    outbox: Path | None,
    plan_format: str,
    cron: str,
    timezone: str,
    settle_seconds: float,
    late_hours: float,
    label: str,
    once: bool,
    options: ReadOptions,
) -> None:
    """Queue an inbox's new snapshots every night.

    Each snapshot is read with its work list and the inbox's yardplan.toml, and the same content is
    queued only once. A file that is not ready at the cron time is queued as soon as it is, and
    so is one that comes within --late-hours.
    """
    timetable = Timetable(cron, timezone)
    require_number("--settle-seconds", settle_seconds, 0, 86_400)
    require_number("--late-hours", late_hours, 0, 24 * 7)
    if options.order:
        raise InputError("--order is for one snapshot: name each work list NAME_worklist.*")
    # Bad options are refused now, and not in the night.
    check_options(options)
    if options.config:
        read_config(options.config)
    if outbox:
        PlanFolder(outbox, plan_format)
        if outbox.samefile(inbox):
            raise InputError(
                "the outbox must not be the inbox, or plans would be read as snapshots"
            )
    start_logging()
    engine = open_database(create=True)
    try_a_write(engine)
    intake = Intake(
        engine=engine,
        broker=open_broker(engine),
        inbox=Inbox(inbox, settle_seconds),
        timetable=timetable,
        options=options,
        label=label,
        has_outbox=outbox is not None,
        late_window=timedelta(hours=late_hours),
    )
    plans = Outbox(engine, outbox, plan_format, inbox=intake.key) if outbox else None
    (run_once if once else run_schedule)(intake, plans)
