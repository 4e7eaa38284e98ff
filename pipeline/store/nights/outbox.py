"""Which plans are owed to an outbox. Whoever reads the outbox may empty it, so SQL remembers."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, func, insert, select, update

from pipeline.store.nights.in_force import IS_HELD, Entry, entries
from pipeline.store.nights.intake import watched
from pipeline.store.tables.columns import clock, upsert
from pipeline.store.tables.nights import EntryRow, ExpectedBlockRow
from pipeline.store.tables.runs import DONE, IS_OPEN, BlockRow, RunRow
from pipeline.store.tables.scheduler import DeliveryRow, OutboxRunRow

_IS_DELIVERED = exists().where(DeliveryRow.block_id == BlockRow.id).correlate(BlockRow)
# A plan that drivers no longer hold, or never did, stays away: it would come after the later one.
_UNDELIVERED = (BlockRow.status == DONE) & ~_IS_DELIVERED
_UNDELIVERED &= BlockRow.id.in_(select(EntryRow.block_id).where(IS_HELD).correlate(None))
_IN_RUN = BlockRow.run_id == OutboxRunRow.run_id
_IS_OWED = exists().where(_IN_RUN).correlate(BlockRow)
_END = select(func.max(BlockRow.finished_at)).where(_IN_RUN).scalar_subquery()
_UNSUMMARISED = OutboxRunRow.summarised_end.is_distinct_from(_END)


def owe_run(connection: Connection, run_id: int, inbox: str) -> None:
    row = upsert(connection, OutboxRunRow).values(run_id=run_id, inbox=inbox)
    connection.execute(row.on_conflict_do_nothing())


def owe_again(connection: Connection, entry: Entry) -> None:
    """For a plan that is back in force. Its file may have been taken, and thrown away."""
    connection.execute(delete(DeliveryRow).filter_by(block_id=entry.block_id))
    connection.execute(update(OutboxRunRow).filter_by(run_id=entry.run).values(summarised_end=None))


def own_plans(connection: Connection, inbox: str) -> list[Entry]:
    """The plans in force of the blocks that this inbox brings, by name."""
    names = select(ExpectedBlockRow.name).filter_by(inbox=inbox)
    found = entries(connection, IS_HELD, EntryRow.first_name.in_(names))
    return sorted(found, key=lambda entry: entry.name)


def owe_runs_in_force(connection: Connection, inbox: str, in_force: Sequence[Entry]) -> None:
    """Since this inbox's first night: a replan, a person's run, or one queued with no outbox."""
    nights = select(ExpectedBlockRow).filter_by(inbox=inbox, name=EntryRow.first_name)
    is_expected = nights.where(ExpectedBlockRow.snapshot_date <= EntryRow.snapshot_date).exists()
    own = EntryRow.block_id.in_([plan.block_id for plan in in_force if plan.inbox in (None, inbox)])
    for run_id in {plan.run for plan in entries(connection, own, is_expected, ~_IS_OWED)}:
        owe_run(connection, run_id, inbox)


def owed_runs(connection: Connection, inbox: str) -> Sequence[Row[int, date]]:
    """The `id` and `snapshot_date` of each run in which a block has ended since its summary."""
    query = select(RunRow.id, RunRow.snapshot_date).join(OutboxRunRow).order_by(RunRow.id)
    return connection.execute(query.where(OutboxRunRow.inbox == inbox, _UNSUMMARISED)).all()


def owed_plans(connection: Connection, inbox: str) -> list[Entry]:
    return entries(connection, _goes_to(inbox), _UNDELIVERED)


def delivered(
    connection: Connection, inbox: str, in_force: Sequence[Entry], since: date
) -> list[Entry]:
    """The plans that have reached this inbox's outbox: among those, and of the nights `since`."""
    is_held = EntryRow.block_id.in_([entry.block_id for entry in in_force])
    wanted = is_held | (EntryRow.snapshot_date >= since)
    return entries(connection, wanted, _goes_to(inbox), _IS_DELIVERED)


def overdue_plans(connection: Connection, patience: timedelta) -> int:
    """How many plans a scheduler has had for longer than `patience`, and has not written."""
    overdue = _UNDELIVERED & (BlockRow.finished_at < clock(connection) - patience)
    query = select(func.count()).select_from(OutboxRunRow).join(BlockRow, _IN_RUN)
    at_work = OutboxRunRow.inbox.in_(watched(connection))
    return connection.execute(query.where(overdue, at_work)).scalar_one()


def claim_delivery(connection: Connection, block_id: int) -> None:
    """Commit once the file is written. Raises IntegrityError if another scheduler has done so."""
    connection.execute(insert(DeliveryRow).values(block_id=block_id))


def claim_summary(connection: Connection, run_id: int) -> bool:
    """Whether the run has ended, with its plans delivered. Commit once the summary is written."""
    busy = exists().where(_IN_RUN, IS_OPEN | _UNDELIVERED)
    due = update(OutboxRunRow).where(OutboxRunRow.run_id == run_id, _UNSUMMARISED, ~busy)
    return connection.execute(due.values(summarised_end=_END)).rowcount == 1


def _goes_to(inbox: str) -> ColumnElement[bool]:
    return _IS_OWED.where(OutboxRunRow.inbox == inbox)
