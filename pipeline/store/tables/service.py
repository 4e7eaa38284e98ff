"""The service's tables. A text that is a time is on the terminal's own clock."""

from datetime import datetime

from sqlalchemy import BigInteger, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.tables.runs import Base, part_of


def _by_container(table: str) -> Index:
    """With the terminal and the order, or SQLite would rather read a year by the primary key."""
    return Index(f"ix_{table}_container", "terminal_id", "container", "seq")


class TokenRow(Base):
    __tablename__ = "tokens"

    name: Mapped[str] = mapped_column(primary_key=True)
    scope: Mapped[str]
    # A token is long and random, so a plain hash keeps it safe.
    digest: Mapped[str]
    created_at: Mapped[datetime]


class RequestRow(Base):
    """The request that made a run, so that the same one makes no second."""

    __tablename__ = "run_requests"

    run_id: Mapped[int] = mapped_column(part_of("runs.id"), primary_key=True)
    digest: Mapped[str]
    # The sender's Idempotency-Key.
    key: Mapped[str | None]


class TerminalRow(Base):
    """A terminal from its start on a snapshot. The newest is the one that is dispatched."""

    __tablename__ = "terminals"

    id: Mapped[int] = mapped_column(primary_key=True)
    # The path that it was read from.
    snapshot: Mapped[str]
    leader: Mapped[str]
    # Rises with each new leader. A commit under an earlier term is refused.
    term: Mapped[int]
    seen_at: Mapped[datetime]
    # The saved terminal, and the last event that is in it.
    state: Mapped[str]
    state_seq: Mapped[int] = mapped_column(BigInteger)


class EventRow(Base):
    __tablename__ = "terminal_events"
    __table_args__ = (UniqueConstraint("terminal_id", "event_id"), _by_container(__tablename__))

    terminal_id: Mapped[int] = mapped_column(part_of("terminals.id"), primary_key=True)
    seq: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    event_id: Mapped[str]
    # As it was taken. `content` is the event as it was sent, with the sender's time.
    time: Mapped[str]
    content: Mapped[str]
    answer: Mapped[str]
    container: Mapped[str | None]
    stored_at: Mapped[datetime]


class StepRow(Base):
    __tablename__ = "terminal_steps"
    __table_args__ = (
        _by_container(__tablename__),
        Index("ix_terminal_steps_outcome", "terminal_id", "outcome"),
    )

    terminal_id: Mapped[int] = mapped_column(part_of("terminals.id"), primary_key=True)
    step: Mapped[str] = mapped_column(primary_key=True)
    # The event whose answer gave it.
    seq: Mapped[int] = mapped_column(BigInteger)
    crane: Mapped[str]
    action: Mapped[str]
    container: Mapped[str | None]
    block: Mapped[str]
    from_bay: Mapped[int | None]
    from_row: Mapped[int | None]
    from_tier: Mapped[int | None]
    to_bay: Mapped[int | None]
    to_row: Mapped[int | None]
    to_tier: Mapped[int | None]
    reason: Mapped[str]
    expected_seconds: Mapped[float]
    began: Mapped[str]
    began_seconds: Mapped[float]
    ended: Mapped[str | None]
    ended_seconds: Mapped[float | None]
    outcome: Mapped[str | None]
    # A move that is done, and not yet in the move history.
    is_owed: Mapped[bool | None] = mapped_column(index=True)


class VisitRow(Base):
    __tablename__ = "terminal_visits"
    __table_args__ = (_by_container(__tablename__),)

    terminal_id: Mapped[int] = mapped_column(part_of("terminals.id"), primary_key=True)
    # The event at the gate.
    seq: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    container: Mapped[str]
    kind: Mapped[str]
    block: Mapped[str | None]
    bay: Mapped[int | None]
    at_gate: Mapped[str]
    arrived: Mapped[str | None]
    arrived_seconds: Mapped[float | None]
    ended: Mapped[str | None]
    ended_seconds: Mapped[float | None]
    outcome: Mapped[str | None]
