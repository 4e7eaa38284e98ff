"""What a scheduler has taken. It outlives its runs, as the files may lie in the inbox still."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import JSON, ColumnElement, Connection, ForeignKey, Select, select, update
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.columns import clock, upsert
from pipeline.store.intake import InboxRow
from pipeline.store.tables import Base

_MOST_NAMES_ASKED_FOR = 500
_COPIES_KEPT = timedelta(days=2)


class TakenSnapshotRow(Base):
    """Content that has been queued, from any inbox and under any name."""

    __tablename__ = "taken_snapshots"

    fingerprint: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    taken_at: Mapped[datetime]
    # Rows from before schema 0010 have no date, and only they have a refusal.
    snapshot_date: Mapped[date | None]
    refusal: Mapped[str | None]


class TakenFileRow(Base):
    """What was last taken, or passed over, under a name. `TakenFile` explains the columns."""

    __tablename__ = "taken_files"

    inbox: Mapped[str] = mapped_column(
        ForeignKey(InboxRow.path, ondelete="CASCADE"), primary_key=True
    )
    name: Mapped[str] = mapped_column(primary_key=True)
    version: Mapped[str]
    fingerprint: Mapped[str]
    config_digest: Mapped[str]
    snapshot_date: Mapped[date] = mapped_column(index=True)
    intake_date: Mapped[date]
    blocks: Mapped[Any] = mapped_column(JSON)
    taken_at: Mapped[datetime]
    # The snapshot and its work list, zipped, for as long as a later part may be joined to them.
    copy: Mapped[bytes | None]


@dataclass(frozen=True, kw_only=True)
class TakenFile:
    name: str
    # The sizes and times of the snapshot and its work list.
    version: str
    # Their content. With the config in it, one edit would queue every old file again.
    fingerprint: str
    # A file that was refused is read again when this changes.
    config_digest: str
    snapshot_date: date
    intake_date: date
    # Empty for an earlier night's content, which was passed over.
    blocks: Sequence[str] = ()
    taken_at: datetime | None = None


class Content(NamedTuple):
    name: str
    snapshot_date: date | None


def find_content(connection: Connection, fingerprint: str) -> Content | None:
    query = select(TakenSnapshotRow.name, TakenSnapshotRow.snapshot_date)
    row = connection.execute(query.filter_by(fingerprint=fingerprint)).first()
    return Content(*row) if row else None


def files_named(connection: Connection, inbox: str, names: Sequence[str]) -> dict[str, TakenFile]:
    query = _files(inbox)
    if len(names) <= _MOST_NAMES_ASKED_FOR:
        query = query.where(TakenFileRow.name.in_(names))
    return {file.name: file for file in _read(connection, query)}


def files_of_night(connection: Connection, inbox: str, night: date) -> list[TakenFile]:
    """In the order in which they were taken."""
    query = _files(inbox).filter_by(snapshot_date=night).order_by(TakenFileRow.taken_at)
    return _read(connection, query)


def last_file(connection: Connection, inbox: str) -> TakenFile | None:
    """The last that was queued."""
    query = (
        _files(inbox).where(TakenFileRow.copy.is_not(None)).order_by(TakenFileRow.taken_at.desc())
    )
    return next(iter(_read(connection, query.limit(1))), None)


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
    _replace(connection, TakenFileRow, rows)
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
    _replace(connection, TakenSnapshotRow, whole)


def _replace(connection: Connection, table: type[Base], rows: list[dict[str, Any]]) -> None:
    if rows:
        row, key = upsert(connection, table), table.__table__.primary_key
        connection.execute(row.on_conflict_do_update(index_elements=key, set_=row.excluded), rows)


def _files(inbox: str) -> Select[*tuple[Any, ...]]:
    columns = (TakenFileRow.__table__.c[field.name] for field in fields(TakenFile))
    return select(*columns).where(TakenFileRow.inbox == inbox)


def _read(connection: Connection, query: Select[*tuple[Any, ...]]) -> list[TakenFile]:
    return [TakenFile(**row._asdict()) for row in connection.execute(query)]
