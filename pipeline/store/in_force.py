"""Finds the plan that a block's drivers hold."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select, tuple_

from pipeline.files.display import inert
from pipeline.files.names import loose_name
from pipeline.store.night_tables import IN_FORCE, WITHDRAWN, EntryRow
from pipeline.store.tables import BlockRow, RunRow
from pipeline.yard.errors import InputError


class Entry(NamedTuple):
    """A stored block in its night. The fields are those of `EntryRow`, with its run and status."""

    block_id: int
    name: str
    snapshot_date: date
    standing: str
    first_run: int
    inbox: str | None
    run: int
    status: str

    def is_named(self, typed: str) -> bool:
        return loose_name(self.name) == loose_name(typed)


def entries(connection: Connection, *conditions: ColumnElement[bool]) -> list[Entry]:
    """Oldest first. The conditions are on `EntryRow` and `BlockRow`."""
    own = (EntryRow.__table__.c[name] for name in Entry._fields[:-2])
    query = select(*own, BlockRow.run_id, BlockRow.status).join_from(EntryRow, BlockRow)
    rows = connection.execute(query.where(*conditions).order_by(EntryRow.block_id))
    return [Entry._make(row) for row in rows]


def plans_in_force(connection: Connection, *names: str) -> dict[str, Entry]:
    """For these blocks or for all, what is in force in the latest night of each.

    That may have failed, or still be queued. An older plan is not in force for that.
    """
    # Withdrawing tonight's plan must not bring back yesterday's, but must undo a mistyped year.
    counts = (EntryRow.standing != WITHDRAWN) | (EntryRow.snapshot_date <= date.today())
    latest = select(EntryRow.name, func.max(EntryRow.snapshot_date)).where(counts)
    latest = latest.where(EntryRow.name.in_(names)) if names else latest
    is_latest = tuple_(EntryRow.name, EntryRow.snapshot_date).in_(
        latest.group_by(EntryRow.name).correlate(None)
    )
    found = entries(connection, is_latest, EntryRow.standing == IN_FORCE)
    return {entry.name: entry for entry in found}


def plan_in_force(connection: Connection, typed_name: str) -> Entry:
    """Raises InputError if the block has none."""
    current = plans_in_force(connection)
    alike = [entry for entry in current.values() if entry.is_named(typed_name)]
    if not alike:
        raise InputError(
            f"block {inert(typed_name)} has no plan in force: `yardplan status` lists the runs"
        )
    return current.get(typed_name) or alike[-1]


class Version(NamedTuple):
    """A block as a run read it."""

    block_id: int
    snapshot_date: date
    inbox: str | None
    source: str
    status: str
    error: str | None
    # None if it was refused.
    containers: int | None


def versions_of(connection: Connection, name: str, night: date) -> list[Version]:
    """Of this night and those before it, the newest first. None is withdrawn, or a replan."""
    query = (
        select(EntryRow.block_id, EntryRow.snapshot_date, EntryRow.inbox)
        .add_columns(BlockRow.source, BlockRow.status, BlockRow.error, BlockRow.containers)
        .join(BlockRow)
        .where(EntryRow.name == name, EntryRow.snapshot_date <= night)
        .where(EntryRow.standing != WITHDRAWN, EntryRow.first_run == BlockRow.run_id)
        .order_by(EntryRow.snapshot_date.desc(), EntryRow.first_run.desc())
    )
    return [Version(*row) for row in connection.execute(query)]


def refused_files(connection: Connection, night: date) -> dict[str, str]:
    """The files for whose faults the night lacks a plan, each with the first line of a cause."""
    query = select(BlockRow.source, BlockRow.error).join(EntryRow).order_by(BlockRow.id.desc())
    query = query.where(EntryRow.snapshot_date == night, EntryRow.standing == IN_FORCE)
    refused = connection.execute(query.where(BlockRow.containers.is_(None)))
    return {source: (cause or "").partition("\n")[0] for source, cause in refused}


def newest_run(connection: Connection) -> int:
    """Of any kind, in force or not."""
    if run_id := connection.scalar(select(func.max(RunRow.id))):
        return int(run_id)
    raise InputError("there is no run yet")
