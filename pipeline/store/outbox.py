"""Which plans are owed to an outbox. Whoever reads the outbox may empty it, so SQL remembers."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sqlalchemy import Connection, ForeignKey, Row, exists, func, insert, select, update
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.columns import clock
from pipeline.store.tables import DONE, UNFINISHED, Base, BlockRow, RunRow


class OutboxRunRow(Base):
    """A run whose plans go to the outbox of the scheduler on `inbox`."""

    __tablename__ = "outbox_runs"

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    inbox: Mapped[str]
    # The run's end as its summary has it. A retry makes a later end, and so a new summary.
    summarised_end: Mapped[datetime | None]


class DeliveryRow(Base):
    __tablename__ = "deliveries"

    block_id: Mapped[int] = mapped_column(
        ForeignKey("blocks.id", ondelete="CASCADE"), primary_key=True
    )


_UNDELIVERED = (BlockRow.status == DONE) & ~exists().where(DeliveryRow.block_id == BlockRow.id)
_IN_RUN = BlockRow.run_id == OutboxRunRow.run_id
_END = select(func.max(BlockRow.finished_at)).where(_IN_RUN).scalar_subquery()
_UNSUMMARISED = OutboxRunRow.summarised_end.is_distinct_from(_END)


def owe_run(connection: Connection, run_id: int, inbox: str) -> None:
    connection.execute(insert(OutboxRunRow).values(run_id=run_id, inbox=inbox))


def owed_runs(connection: Connection, inbox: str) -> Sequence[Row[int, date]]:
    """The `id` and `snapshot_date` of each run in which a block has ended since its summary."""
    query = select(RunRow.id, RunRow.snapshot_date).join(OutboxRunRow).order_by(RunRow.id)
    return connection.execute(query.where(OutboxRunRow.inbox == inbox, _UNSUMMARISED)).all()


def blocks_of_run(connection: Connection, run_id: int) -> Sequence[Row[int, str, bool]]:
    """The `id` and `name` of each block, and whether its plan is `owed`."""
    query = select(BlockRow.id, BlockRow.name, _UNDELIVERED.label("owed"))
    return connection.execute(query.where(BlockRow.run_id == run_id)).all()


def overdue_plans(connection: Connection, patience: timedelta) -> int:
    """How many plans have been done for longer than `patience`, and have reached no outbox."""
    overdue = _UNDELIVERED & (BlockRow.finished_at < clock(connection) - patience)
    query = select(func.count()).select_from(OutboxRunRow).join(BlockRow, _IN_RUN)
    return connection.execute(query.where(overdue)).scalar_one()


def claim_delivery(connection: Connection, block_id: int) -> None:
    """Commit once the file is written. Raises IntegrityError if another scheduler has done so."""
    connection.execute(insert(DeliveryRow).values(block_id=block_id))


def claim_summary(connection: Connection, run_id: int) -> bool:
    """Whether the run has ended, with its plans delivered. Commit once the summary is written."""
    busy = exists().where(_IN_RUN, BlockRow.status.in_(UNFINISHED) | _UNDELIVERED)
    due = update(OutboxRunRow).where(OutboxRunRow.run_id == run_id, _UNSUMMARISED, ~busy)
    return connection.execute(due.values(summarised_end=_END)).rowcount == 1
