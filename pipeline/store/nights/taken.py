"""What a scheduler has taken. It outlives its runs, as the files may lie in the inbox still."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import UTC, date, datetime, timedelta

from sqlalchemy import ColumnElement, Connection, Row, exists, select, true, update

from pipeline.store.tables.columns import clock
from pipeline.store.tables.runs import put
from pipeline.store.tables.scheduler import TakenFileRow, TakenSnapshotRow

_MOST_NAMES_ASKED_FOR = 500
_COPIES_KEPT = timedelta(days=2)


@dataclass(frozen=True, kw_only=True)
class TakenFile:
    name: str
    # The sizes and times of the snapshot and its work list.
    version: str
    # Their content. With the config in it, one edit would queue every old file again.
    fingerprint: str
    # Of the config and the options. A file that was refused is read again when this changes.
    config_digest: str
    snapshot_date: date
    intake_date: date
    # Empty for an earlier night's content, which was passed over.
    blocks: Sequence[str] = ()
    taken_at: datetime | None = None


def find_content(connection: Connection, fingerprint: str) -> Row[str, date | None] | None:
    """The `name` and `snapshot_date` under which it was queued."""
    query = select(TakenSnapshotRow.name, TakenSnapshotRow.snapshot_date)
    return connection.execute(query.filter_by(fingerprint=fingerprint)).first()


def was_refused_since(connection: Connection, name: str, timestamp: float) -> bool:
    """Only rows from before schema 0010 say so, and theirs is no fingerprint of the content."""
    refused = TakenSnapshotRow.name == name, TakenSnapshotRow.refusal.is_not(None)
    since = TakenSnapshotRow.taken_at > datetime.fromtimestamp(timestamp, UTC)
    return bool(connection.scalar(select(exists().where(*refused, since))))


def files_named(connection: Connection, inbox: str, names: Sequence[str]) -> dict[str, TakenFile]:
    which = TakenFileRow.name.in_(names) if len(names) <= _MOST_NAMES_ASKED_FOR else true()
    return {file.name: file for file in _files(connection, inbox, which)}


def files_of_night(connection: Connection, inbox: str, night: date) -> list[TakenFile]:
    return _files(connection, inbox, TakenFileRow.snapshot_date == night)


def last_file(connection: Connection, inbox: str) -> TakenFile | None:
    """The last that was queued."""
    return next(reversed(_files(connection, inbox, TakenFileRow.copy.is_not(None))), None)


def record_files(
    connection: Connection,
    inbox: str,
    files: Sequence[TakenFile],
    copies: Mapping[str, bytes | None] | None = None,
) -> None:
    if not files:
        return
    now = clock(connection)
    if copies is None:
        # One that is passed over as a repeat may be the only file to hold a part.
        copies = {
            file.name: load_copy(connection, inbox, file.name) for file in files if file.blocks
        }
    rows = [asdict(file) | {"inbox": inbox, "copy": copies.get(file.name)} for file in files]
    # A microsecond apart, which keeps their order.
    for turn, row in enumerate(rows):
        row["taken_at"] = now + timedelta(microseconds=turn)
    put(connection, TakenFileRow, rows)
    if copies:
        drop_copies(connection, TakenFileRow.taken_at < now - _COPIES_KEPT)


def drop_copies(connection: Connection, which: ColumnElement[bool]) -> None:
    kept = update(TakenFileRow).where(which, TakenFileRow.copy.is_not(None))
    connection.execute(kept.values(copy=None))


def load_copy(connection: Connection, inbox: str, name: str) -> bytes | None:
    return connection.scalar(select(TakenFileRow.copy).filter_by(inbox=inbox, name=name))


def record_contents(connection: Connection, files: Sequence[TakenFile]) -> None:
    now = clock(connection)
    rows = {
        file.fingerprint: {"name": file.name, "snapshot_date": file.snapshot_date} for file in files
    }
    # In one order everywhere, so that two schedulers cannot deadlock.
    whole = [{"fingerprint": key, "taken_at": now, **rows[key]} for key in sorted(rows)]
    put(connection, TakenSnapshotRow, whole)


def _files(connection: Connection, inbox: str, which: ColumnElement[bool]) -> list[TakenFile]:
    """In the order in which they were taken."""
    columns = (TakenFileRow.__table__.c[field.name] for field in fields(TakenFile))
    query = select(*columns).filter_by(inbox=inbox).where(which).order_by(TakenFileRow.taken_at)
    return [TakenFile(**row._asdict()) for row in connection.execute(query)]
