"""How a night stands. It is read from the analysts' views, so that the two cannot disagree."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, Date, bindparam, exists, select, text

from pipeline.store.columns import UtcTime, clock
from pipeline.store.night_tables import WITHDRAWN, EntryRow, NightRow

MISSING = "missing"

# A search that runs up to its deadline has yet to be replayed and stored.
_GRACE = timedelta(seconds=30)
_NIGHT = bindparam("night", type_=Date)
_BLOCKS = text(
    "SELECT block, status, run, error, crane_seconds FROM night_plans WHERE snapshot_date = :night"
).bindparams(_NIGHT)
_TIMES = text("SELECT due_at, ready_at FROM night_summary WHERE snapshot_date = :night").bindparams(
    _NIGHT
)


class NightBlock(NamedTuple):
    """A row of `night_plans`."""

    block: str
    status: str
    run: int | None
    error: str | None
    crane_seconds: float | None


@dataclass(frozen=True)
class Night:
    snapshot_date: date
    due_at: datetime | None
    # When every block first had a plan.
    ready_at: datetime | None
    is_late: bool
    blocks: list[NightBlock]

    def names(self, *statuses: str) -> list[str]:
        return [block.block for block in self.blocks if block.status in statuses]


def night_summary(connection: Connection, night: date) -> Night | None:
    times = connection.execute(_TIMES.columns(due_at=UtcTime, ready_at=UtcTime), {"night": night})
    if not (row := times.first()):
        return None
    blocks = sorted(NightBlock(*block) for block in connection.execute(_BLOCKS, {"night": night}))
    is_late = bool(row.due_at) and (row.ready_at or clock(connection)) > row.due_at + _GRACE
    return Night(night, row.due_at, row.ready_at, is_late, blocks)


def tonight(connection: Connection) -> Night | None:
    """The latest night. One with a mistyped year does not hide those that are opened after it."""
    entries = exists().where(EntryRow.snapshot_date == NightRow.snapshot_date)
    is_undone = entries & ~entries.where(EntryRow.standing != WITHDRAWN)
    query = select(NightRow.snapshot_date, NightRow.opened_at)
    nights = connection.execute(query.where(~is_undone | (NightRow.snapshot_date <= date.today())))
    ranked = [(min(night, opened.date() + timedelta(days=1)), night) for night, opened in nights]
    return night_summary(connection, max(ranked)[1]) if ranked else None
