"""How a night stands. It is read from the analysts' views, so that the two cannot disagree."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, exists, select

from pipeline.files.lists import some_of
from pipeline.store.nights.in_force import COUNTS, overruled
from pipeline.store.reporting import read_view
from pipeline.store.tables.columns import clock
from pipeline.store.tables.nights import EntryRow, NightRow
from pipeline.store.tables.runs import DONE, FAILED, UNFINISHED

MISSING = "missing"
STATUSES = DONE, FAILED, MISSING, *UNFINISHED

# A search that runs up to its deadline has yet to be replayed and stored.
_GRACE = timedelta(seconds=30)
_NAMES_SHOWN = 40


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
    # Whether it is past the time at which what has not come is missing.
    is_due: bool
    blocks: list[NightBlock]
    # Why drivers do not get its plans, though it is the latest night.
    overruled: str | None = None

    def names(self, *statuses: str) -> list[str]:
        return [block.block for block in self.blocks if block.status in statuses]

    @property
    def is_missing(self) -> bool:
        return self.is_due and len(self.names(MISSING)) == len(self.blocks)

    def troubles(self) -> list[str]:
        """In an operator's words."""
        missing, failed = self.names(MISSING), self.names(FAILED)
        found = ["missing: no snapshot has come"] * self.is_missing
        found += [f"blocks missing: {some_of(missing, _NAMES_SHOWN)}"] * bool(missing)
        found += [f"blocks failed: {some_of(failed, _NAMES_SHOWN)}"] * bool(failed)
        if self.is_late and (unfinished := self.names(*UNFINISHED)):
            found.append(f"late, with blocks still unplanned: {some_of(unfinished, _NAMES_SHOWN)}")
        elif self.is_late and self.ready_at and self.due_at:
            minutes = (self.ready_at - self.due_at) / timedelta(minutes=1)
            found.append(f"ready {minutes:,.0f} min late")
        return [*found, self.overruled] if self.overruled else found


def night_summary(connection: Connection, night: date) -> Night | None:
    if not (times := read_view(connection, "night_summary", night, "due_at, ready_at")):
        return None
    rows = read_view(connection, "night_plans", night, ", ".join(NightBlock._fields))
    due_at, ready_at, now = times[0]["due_at"], times[0]["ready_at"], clock(connection)
    is_late = bool(due_at) and (ready_at or now) > due_at + _GRACE
    blocks = sorted(NightBlock(**row) for row in rows)
    return Night(night, due_at, ready_at, is_late, now >= (due_at or now), blocks)


def tonight(connection: Connection) -> Night | None:
    day = latest_night(connection)
    if not (day and (night := night_summary(connection, day))):
        return None
    return replace(night, overruled=overruled(connection, day, night.names(DONE, *UNFINISHED)))


def latest_night(connection: Connection) -> date | None:
    """One with a mistyped year does not hide those that are opened after it."""
    entries = exists().where(EntryRow.snapshot_date == NightRow.snapshot_date)
    query = select(NightRow.snapshot_date, NightRow.opened_at)
    nights = connection.execute(query.where(~entries | entries.where(COUNTS)))
    ranked = [(min(night, opened.date() + timedelta(days=1)), night) for night, opened in nights]
    return max(ranked)[1] if ranked else None
