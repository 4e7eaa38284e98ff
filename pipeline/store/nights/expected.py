"""Which blocks a scheduler's night expects, and when."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from sqlalchemy import Connection, delete, exists, func, insert, select, update

from pipeline.store.nights.in_force import first_names
from pipeline.store.nights.intake import watched
from pipeline.store.tables.columns import clock
from pipeline.store.tables.nights import IN_FORCE, EntryRow, ExpectedBlockRow, NightRow
from pipeline.store.tables.runs import BlockRow

_IS_SCHEDULED = exists().where(ExpectedBlockRow.snapshot_date == NightRow.snapshot_date)


def expected_names(
    connection: Connection, night: date, inbox: str, configured: Collection[str]
) -> set[str]:
    """Those that the config names or else that came the night before, and those that have come."""
    come = select(EntryRow.first_name).join(BlockRow).where(BlockRow.containers.is_not(None))
    come = come.where(EntryRow.snapshot_date == night, EntryRow.inbox == inbox)
    names = set(connection.scalars(come))
    if not configured:
        return names | set(_came_before(connection, night, inbox))
    return names | set(first_names(connection, configured).values())


def expect_blocks(connection: Connection, night: date, inbox: str, names: Collection[str]) -> None:
    """In place of what the inbox expected of the night so far. Call `open_night` first."""
    own = {"snapshot_date": night, "inbox": inbox}
    connection.execute(delete(ExpectedBlockRow).filter_by(**own))
    if names:
        connection.execute(insert(ExpectedBlockRow), [own | {"name": name} for name in names])


def offer_deadline(
    connection: Connection, night: date, due_at: datetime | None, inbox: str | None
) -> None:
    """A night keeps its first one. A person's gives way to a scheduler, which names its `inbox`."""
    is_unset = NightRow.due_at.is_(None)
    is_open = is_unset | ~_IS_SCHEDULED if inbox else is_unset & ~_IS_SCHEDULED
    own = update(NightRow).filter_by(snapshot_date=night)
    connection.execute(own.where(is_open).values(due_at=due_at))


def scheduled_due_at(connection: Connection, night: date) -> datetime | None:
    query = select(NightRow.due_at).filter_by(snapshot_date=night)
    return connection.scalar(query.where(_IS_SCHEDULED))


def night_under_way(connection: Connection, names: Collection[str], today: date) -> date:
    """The night of which a running scheduler has had any of these blocks within a day, or today."""
    day = timedelta(days=1)
    query = select(func.max(EntryRow.snapshot_date)).join(BlockRow)
    query = query.where(EntryRow.inbox.in_(watched(connection)), EntryRow.name.in_(names))
    query = query.where(EntryRow.snapshot_date.between(today - day, today + day))
    return connection.scalar(query.where(BlockRow.queued_at > clock(connection) - day)) or today


def _came_before(connection: Connection, night: date, inbox: str) -> Collection[str]:
    """A night in which nothing came is passed over, or a second one would miss nothing."""
    came = select(EntryRow.first_name).where(EntryRow.first_name == ExpectedBlockRow.name)
    came = came.where(EntryRow.snapshot_date == ExpectedBlockRow.snapshot_date)
    came = came.where(ExpectedBlockRow.inbox == inbox, EntryRow.standing == IN_FORCE)
    earlier = came.where(EntryRow.snapshot_date < night)
    last = connection.scalar(earlier.with_only_columns(func.max(EntryRow.snapshot_date)))
    return connection.scalars(came.where(EntryRow.snapshot_date == last)).all()
