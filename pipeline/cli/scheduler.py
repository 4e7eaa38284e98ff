"""`yardplan scheduler`."""

from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import click
from click.core import ParameterSource

from pipeline.cli import run_options
from pipeline.cli.options import planning_options, snapshot_date_option
from pipeline.nightly.inbox import Inbox
from pipeline.nightly.intake import Intake
from pipeline.nightly.outbox import Outbox
from pipeline.nightly.timetable import Timetable
from pipeline.operating.logs import start_logging
from pipeline.queue.producer import open_broker
from pipeline.reading.config.file import options_as_config, read_config
from pipeline.reading.parsed import ReadOptions
from pipeline.report.exporting import PlanFolder
from pipeline.store.nights.intake import known_as, watched
from pipeline.store.server.database import open_database
from pipeline.store.server.rehearsal import try_a_write
from pipeline.system.ready_by import ReadyBy, due_time
from pipeline.yard.errors import InputError, require_number
from workers.schedule import run_once, run_schedule


class _Scheduler(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """With --once, an option that is not typed is as the inbox's own scheduler has it."""
        rest = super().parse_args(ctx, list(args))
        if ctx.params.get("once"):
            with open_database(create=True).connect() as connection:
                own = watched(connection).get(known_as(connection, ctx.params["inbox"]))
            ctx.default_map = own.settings if own else None
            ctx.params.clear()
            rest = super().parse_args(ctx, args)
        return rest


@click.command(cls=_Scheduler, context_settings={"show_default": True})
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
@click.option(
    "--once",
    is_flag=True,
    help="Take the inbox now, by its scheduler's settings, write the plans done, and exit.",
)
@run_options.ready_by_option
@snapshot_date_option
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
    ready_by: ReadyBy | None,
    options: ReadOptions,
) -> None:
    """Queue an inbox's new snapshots every night.

    Each snapshot is read with its work list and the inbox's yardplan.toml, and a block that is
    unchanged keeps its plan. A file that is not ready at the cron time is queued as soon as it is,
    and so is one that comes within --late-hours.
    """
    timetable = Timetable(cron, timezone)
    require_number("--settle-seconds", settle_seconds, 0, 86_400)
    require_number("--late-hours", late_hours, 0, 24 * 7)
    if options.order:
        raise InputError("--order is for one snapshot: name each work list NAME_worklist.*")
    if options.snapshot_date and not once:
        raise InputError("--snapshot-date would date every night alike: give it with --once")
    # Bad options are refused now, and not in the night.
    options_as_config(options.given())
    context = click.get_current_context()
    if ready_by:
        due = due_time(ready_by, datetime.now(UTC), timetable.zone)
        # A time that is typed now is meant for these files, whenever their night was due.
        if once and context.get_parameter_source("ready_by") is ParameterSource.COMMANDLINE:
            ready_by = due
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
    with engine.connect() as connection:
        inbox = Path(known_as(connection, inbox))
    intake = Intake(
        engine=engine,
        broker=open_broker(engine),
        inbox=Inbox(inbox, settle_seconds),
        timetable=timetable,
        options=options,
        label=label,
        has_outbox=outbox is not None,
        settings=None if once else _given(context),
        ready_by=ready_by,
        late_window=timedelta(hours=late_hours),
    )
    plans = Outbox(engine, outbox, plan_format, inbox=intake.inbox.key) if outbox else None
    (run_once if once else run_schedule)(intake, plans)


def _given(context: click.Context) -> dict[str, object]:
    """The options that are not at their default, in a form that can be typed in again anywhere."""
    return {
        name: _as_typed(value)
        for name, value in context.params.items()
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT
    }


def _as_typed(value: object) -> object:
    if isinstance(value, timedelta):
        return f"+{value.total_seconds():f}s"
    if isinstance(value, Path):
        return str(value.absolute())
    return value.isoformat() if isinstance(value, date | time) else value
