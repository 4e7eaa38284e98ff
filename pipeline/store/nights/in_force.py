"""Finds the plan that a block's drivers hold."""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, exists, func, select, true, tuple_

from pipeline.files.dates import without_date
from pipeline.files.display import inert
from pipeline.files.lists import some_of
from pipeline.files.names import loose_name
from pipeline.store.tables.nights import EXPERIMENT, IN_FORCE, SUPERSEDED, WITHDRAWN, EntryRow
from pipeline.store.tables.runs import BlockRow, RunRow
from pipeline.store.tables.scheduler import TakenFileRow
from pipeline.yard.errors import InputError

# Withdrawing tonight's plan must not bring back yesterday's, but must undo a mistyped year.
_HAS_BEGUN = EntryRow.snapshot_date <= bindparam("today", callable_=date.today)
# The scheduler's zone may be a day ahead of this machine's.
_HAS_BEGUN |= exists().where(
    TakenFileRow.snapshot_date == EntryRow.snapshot_date,
    TakenFileRow.snapshot_date <= TakenFileRow.intake_date,
)
# For queries on `night_entries`: it shows that its night is a real one.
COUNTS = (EntryRow.standing != WITHDRAWN) | _HAS_BEGUN
_LATEST_NIGHTS = (
    select(EntryRow.first_name, func.max(EntryRow.snapshot_date))
    .where(COUNTS)
    .group_by(EntryRow.first_name)
    .correlate(None)
)
# For queries on `night_entries`: in force in its block's latest night, so that drivers hold it.
IS_HELD = (EntryRow.standing == IN_FORCE) & tuple_(EntryRow.first_name, EntryRow.snapshot_date).in_(
    _LATEST_NIGHTS
)


class Entry(NamedTuple):
    """A stored block in its night. The fields are those of `EntryRow`, and then `BlockRow`'s."""

    block_id: int
    name: str
    first_name: str
    snapshot_date: date
    standing: str
    first_run: int
    inbox: str | None
    run: int
    status: str
    source: str
    error: str | None
    # None if it was refused.
    containers: int | None

    def is_named(self, typed: str) -> bool:
        return loose_name(self.name) == loose_name(typed)


def entries(connection: Connection, *conditions: ColumnElement[bool]) -> list[Entry]:
    """Oldest first. The conditions are on `EntryRow` and `BlockRow`."""
    query = select(EntryRow.__table__, BlockRow.run_id.label("run"), BlockRow.status)
    query = query.add_columns(BlockRow.source, BlockRow.error, BlockRow.containers).join(BlockRow)
    rows = connection.execute(query.where(*conditions).order_by(EntryRow.block_id))
    return [Entry(**row._asdict()) for row in rows]


def plans_in_force(connection: Connection, *names: str) -> dict[str, Entry]:
    """For these blocks or for all. One may have failed, or be queued: no older plan stands in."""
    known = select(EntryRow.first_name).where(EntryRow.name.in_(names)).distinct()
    chosen = EntryRow.first_name.in_(connection.scalars(known).all()) if names else true()
    return {entry.name: entry for entry in entries(connection, IS_HELD, chosen)}


def plan_in_force(connection: Connection, typed_name: str) -> Entry:
    """Raises InputError if the block has none."""
    current = plans_in_force(connection)
    alike = [entry for entry in current.values() if entry.is_named(typed_name)]
    if not alike:
        raise InputError(
            f"block {inert(typed_name)} has no plan in force: `yardplan status` lists the runs"
        )
    return current.get(typed_name) or alike[-1]


def versions_of(connection: Connection, name: str, night: date) -> list[Entry]:
    """Of this night and those before it, the newest first. None is withdrawn, or a replan."""
    first_name = connection.scalar(select(EntryRow.first_name).filter_by(name=name).limit(1))
    own = EntryRow.first_name == first_name, EntryRow.snapshot_date <= night
    standing = entries(connection, *own, EntryRow.standing != WITHDRAWN)
    found = (entry for entry in standing if entry.first_run == entry.run)
    return sorted(found, key=lambda entry: (entry.snapshot_date, entry.run), reverse=True)


def withdrawn_since(connection: Connection, night: date, moment: datetime | None) -> set[str]:
    """The night's blocks with a plan that was queued after that moment, and is withdrawn."""
    withdrawn = EntryRow.snapshot_date == night, EntryRow.standing == WITHDRAWN
    return {entry.name for entry in entries(connection, *withdrawn, BlockRow.queued_at >= moment)}


def refused_files(connection: Connection, night: date) -> dict[str, str]:
    """The files for whose faults the night lacks a plan, each with the first line of a cause."""
    standing = EntryRow.snapshot_date == night, EntryRow.standing == IN_FORCE
    refused = entries(connection, *standing, BlockRow.containers.is_(None))
    return {entry.source: (entry.error or "").partition("\n")[0] for entry in reversed(refused)}


def standing_of(own: Entry | None, held: Entry | None) -> str:
    """What users are told of a stored block, from its entry and its block's plan in force."""
    if own is None:
        return EXPERIMENT
    # It may be the last word of its own night, while a later night has the block.
    return SUPERSEDED if own.standing == IN_FORCE and own != held else own.standing


def newest_run(connection: Connection) -> int:
    """Of any kind, in force or not."""
    if run_id := connection.scalar(select(func.max(RunRow.id))):
        return int(run_id)
    raise InputError("there are no runs yet: `yardplan plan` or `yardplan submit` makes one")


def overruled(connection: Connection, night: date, names: Collection[str]) -> str | None:
    """Says so if a later night has the plan in force for any of these blocks."""
    current = plans_in_force(connection, *names) if names else {}
    if not (later := [entry for entry in current.values() if entry.snapshot_date > night]):
        return None
    last = max(later, key=lambda entry: entry.snapshot_date)
    return (
        f"a later night stays in force for {some_of([entry.name for entry in later])}: if "
        f"{last.snapshot_date} is a slip, `yardplan withdraw {last.first_run}` undoes it"
    )


def first_names(connection: Connection, names: Collection[str]) -> dict[str, str]:
    """For the blocks of one run. A new name is that of a known block which the run lacks, if alike.

    A spreadsheet saves block 01 as 1, and a block that is named for its file has the file's date.
    """

    def likeness(name: str) -> str:
        return loose_name(without_date(name))

    query = select(EntryRow.name, EntryRow.first_name).distinct().order_by(EntryRow.name)
    known = dict(connection.execute(query).all())
    present = set(map(known.get, names))
    absent = {likeness(name): first for name, first in known.items() if first not in present}
    return {name: known.get(name) or absent.pop(likeness(name), name) for name in names}
