"""The requests by which the service was asked for runs."""

from datetime import date

from sqlalchemy import Connection, insert, select, update

from pipeline.store.nights.in_force import entries
from pipeline.store.tables.nights import IN_FORCE, EntryRow
from pipeline.store.tables.runs import LOCAL, UNFINISHED, BlockRow, RunRow
from pipeline.store.tables.service import RequestRow
from pipeline.store.tables.tasks import InstallationRow
from pipeline.yard.errors import InputError


class ReusedKeyError(InputError):
    """A request has the Idempotency-Key of an earlier one, and other content."""


def earlier_run(connection: Connection, digest: str, key: str | None, night: date) -> int | None:
    """The run that this request has made, if it has come before. Others wait until the commit.

    With no key, the same files are a new request once another run has displaced or withdrawn
    theirs: that is how a correction is undone.
    """
    connection.execute(update(InstallationRow).values(id=InstallationRow.id))
    query = select(RequestRow.run_id, RequestRow.digest).order_by(RequestRow.run_id.desc())
    if key:
        found = connection.execute(query.filter_by(key=key)).first()
        if found and found.digest != digest:
            raise ReusedKeyError(f"this Idempotency-Key made run {found.run_id}, of other files")
        return found.run_id if found else None
    query = query.filter_by(digest=digest).join(RunRow).where(RunRow.snapshot_date == night)
    if not (run_id := connection.scalar(query)):
        return None
    own = entries(connection, BlockRow.run_id == run_id)
    # A replan is the same plan carried on, which a late copy of its request must not undo.
    carried = entries(connection, EntryRow.first_run == run_id, EntryRow.standing == IN_FORCE)
    return run_id if len(carried) == len(own) else None


def note_request(connection: Connection, run_id: int, digest: str, key: str | None) -> None:
    connection.execute(insert(RequestRow).values(run_id=run_id, digest=digest, key=key))


def unfinished_local_runs(connection: Connection) -> list[int]:
    """Those that a service took on, which no worker will take up."""
    query = select(RunRow.id).join(RequestRow).join(BlockRow).where(RunRow.mode == LOCAL)
    return list(connection.scalars(query.where(BlockRow.status.in_(UNFINISHED)).distinct()))
