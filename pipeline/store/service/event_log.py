"""A terminal's saved state, the events since, and which process may add to them.

A lease says who leads. Safety does not rest on it, but on the term: each commit of a leader begins
with an update that only the current term can make, and which holds the terminal's row until then.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import (
    Connection,
    Row,
    bindparam,
    case,
    delete,
    func,
    insert,
    literal,
    select,
    update,
)

from pipeline.files.names import loose_name
from pipeline.store.tables.columns import NOW, UtcTime, clock, upsert
from pipeline.store.tables.service import EventRow, StepRow, TerminalRow, VisitRow

LEASE = timedelta(seconds=3)
# A new leader's first lease is longer, or two could take a large terminal from each other for ever.
_RESTORING = timedelta(seconds=30)

_NEWEST = select(func.max(TerminalRow.id)).correlate(None).scalar_subquery()

# Every event runs these, and building a statement takes longer than running it.
_HELD = update(TerminalRow).filter_by(id=bindparam("terminal"), term=bindparam("own_term"))
_RENEW = {
    dialect: _HELD.values(seen_at=now).returning(TerminalRow.seen_at)
    for dialect, now in NOW.items()
}
_LOGGED = select(EventRow.content, EventRow.answer).filter_by(
    terminal_id=bindparam("terminal"), event_id=bindparam("event")
)
_ADD = insert(EventRow)


class Lead(NamedTuple):
    terminal_id: int
    term: int


def stored_terminal(connection: Connection) -> Row[str, str] | None:
    query = select(TerminalRow.snapshot, TerminalRow.state).where(TerminalRow.id == _NEWEST)
    return connection.execute(query).first()


def begin_terminal(connection: Connection, *, anew: bool, **columns: str) -> None:
    """Store the first terminal unless another process has, or `anew` end the one that there is."""
    number, seq = 1, 0
    if anew:
        ended = update(TerminalRow).values(term=TerminalRow.term + 1)
        ended_rows = connection.execute(ended.returning(TerminalRow.id, TerminalRow.state_seq))
        last, seq = max(map(tuple, ended_rows), default=(0, 0))
        # The log counts on, or whoever follows it would wait for a `seq` that is long in coming.
        logged = connection.scalar(select(func.max(EventRow.seq)).filter_by(terminal_id=last))
        number, seq = last + 1, max(seq, logged or 0)
    row = upsert(connection, TerminalRow).values(id=number, term=0, state_seq=seq, **columns)
    connection.execute(row.values(seen_at=clock(connection)).on_conflict_do_nothing())


def leader_name(connection: Connection) -> str | None:
    return connection.scalar(select(TerminalRow.leader).where(TerminalRow.id == _NEWEST))


def take_lead(connection: Connection, leader: str) -> Row[Any] | None:
    """The terminal's row, if its leader has fallen silent.

    A leader is named by the address that it holds, so one that finds its own name need not wait.
    """
    now = clock(connection)
    is_free = (TerminalRow.leader == leader) | (TerminalRow.seen_at < now - LEASE)
    taken = update(TerminalRow).where(TerminalRow.id == _NEWEST, is_free)
    until = case(
        (TerminalRow.leader == leader, literal(now, UtcTime)),
        else_=literal(now + _RESTORING, UtcTime),
    )
    taken = taken.values(leader=leader, term=TerminalRow.term + 1, seen_at=until)
    return connection.execute(taken.returning(TerminalRow.__table__)).first()


def hold_lead(connection: Connection, lead: Lead) -> datetime | None:
    """Renew the lease, and give the time. None if another process has taken over."""
    own = {"terminal": lead.terminal_id, "own_term": lead.term}
    return connection.scalar(_RENEW[connection.dialect.name], own)


def save_state(connection: Connection, lead: Lead, state: str, seq: int) -> None:
    own = update(TerminalRow).filter_by(id=lead.terminal_id)
    connection.execute(own.values(state=state, state_seq=seq))


def add_event(connection: Connection, lead: Lead, **columns: object) -> None:
    connection.execute(_ADD, {"terminal_id": lead.terminal_id, **columns})


def logged_event(connection: Connection, lead: Lead, event_id: str) -> Row[str, str] | None:
    return connection.execute(_LOGGED, {"terminal": lead.terminal_id, "event": event_id}).first()


def events_after(connection: Connection, seq: int, limit: int | None = None) -> Sequence[Row[Any]]:
    query = select(EventRow.__table__).where(EventRow.terminal_id == _NEWEST, EventRow.seq > seq)
    return connection.execute(query.order_by(EventRow.seq).limit(limit)).all()


def container_records(
    connection: Connection, table: type[EventRow | StepRow], container: str, limit: int
) -> Sequence[Row[Any]]:
    """The latest events or steps that name a container, also as it may have been retyped."""
    query = select(table.__table__).where(table.terminal_id == _NEWEST)
    query = query.where(table.container.in_({container, loose_name(container)}))
    return connection.execute(query.order_by(table.seq.desc()).limit(limit)).all()


def prune_log(connection: Connection, cutoff: datetime, *, dry_run: bool = False) -> int:
    """Delete and count the events stored before then, with their steps and visits that have ended.

    Those since the newest terminal's saved state stay, as it is restored from them.
    """
    count = 0
    for number, saved in connection.execute(select(TerminalRow.id, TerminalRow.state_seq)).all():
        is_spare = (EventRow.seq <= saved) | (EventRow.terminal_id != _NEWEST)
        old = EventRow.terminal_id == number, EventRow.stored_at < cutoff, is_spare
        found, last = connection.execute(
            select(func.count(), func.max(EventRow.seq)).where(*old)
        ).one()
        count += found
        if found and not dry_run:
            connection.execute(delete(EventRow).where(*old))
            for table in (StepRow, VisitRow):
                over = table.terminal_id == number, table.seq <= last, table.outcome.is_not(None)
                connection.execute(delete(table).where(*over))
    return count
