"""The service's tokens and requests, and the log of a terminal that it dispatches."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_TIME = sa.DateTime(timezone=True)
_SLOT = ("bay", "row", "tier")
_STEPS = """
    SELECT terminal_id AS terminal, step, crane, action, container, block, from_bay, from_row,
        from_tier, to_bay, to_row, to_tier, reason, began, ended, outcome, expected_seconds,
        ended_seconds - began_seconds AS seconds
    FROM terminal_steps
"""
_WAITS = """
    SELECT terminal_id AS terminal, container, kind, block, bay, at_gate, arrived, ended, outcome,
        CASE WHEN outcome = 'served' THEN ended_seconds - arrived_seconds END AS wait_seconds
    FROM terminal_visits
"""


def _part_of(table: str, parent: str, name: str) -> sa.Column[int]:
    link = sa.ForeignKey(f"{parent}.id", name=f"fk_{table}_{name}", ondelete="CASCADE")
    return sa.Column(name, sa.Integer, link, primary_key=True)


def _texts(*names: str, nullable: bool = False) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=nullable) for name in names]


def upgrade() -> None:
    op.create_table(
        "tokens",
        sa.Column("name", sa.Text, primary_key=True),
        *_texts("scope", "digest"),
        sa.Column("created_at", _TIME, nullable=False),
    )
    op.create_table(
        "run_requests",
        _part_of("run_requests", "runs", "run_id"),
        *_texts("digest"),
        *_texts("key", nullable=True),
    )
    op.create_table(
        "terminals",
        sa.Column("id", sa.Integer, primary_key=True),
        *_texts("snapshot", "leader", "state"),
        sa.Column("term", sa.Integer, nullable=False),
        sa.Column("seen_at", _TIME, nullable=False),
        sa.Column("state_seq", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "terminal_events",
        _part_of("terminal_events", "terminals", "terminal_id"),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        *_texts("event_id", "time", "content", "answer"),
        *_texts("container", nullable=True),
        sa.Column("stored_at", _TIME, nullable=False),
        sa.UniqueConstraint(
            "terminal_id", "event_id", name="uq_terminal_events_terminal_id_event_id"
        ),
    )
    op.create_table(
        "terminal_steps",
        _part_of("terminal_steps", "terminals", "terminal_id"),
        sa.Column("step", sa.Text, primary_key=True),
        sa.Column("seq", sa.BigInteger, nullable=False),
        *_texts("crane", "action", "block", "reason", "began"),
        *_texts("container", "ended", "outcome", nullable=True),
        *(sa.Column(f"{end}_{part}", sa.Integer) for end in ("from", "to") for part in _SLOT),
        sa.Column("is_owed", sa.Boolean, index=True),
        sa.Column("expected_seconds", sa.Double, nullable=False),
        sa.Column("began_seconds", sa.Double, nullable=False),
        sa.Column("ended_seconds", sa.Double),
    )
    op.create_table(
        "terminal_visits",
        _part_of("terminal_visits", "terminals", "terminal_id"),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        *_texts("container", "kind", "at_gate"),
        *_texts("block", "arrived", "ended", "outcome", nullable=True),
        sa.Column("bay", sa.Integer),
        sa.Column("arrived_seconds", sa.Double),
        sa.Column("ended_seconds", sa.Double),
    )
    for table in ("terminal_events", "terminal_steps", "terminal_visits"):
        op.create_index(f"ix_{table}_container", table, ["terminal_id", "container", "seq"])
    op.create_index("ix_terminal_steps_outcome", "terminal_steps", ["terminal_id", "outcome"])
    op.execute(f"CREATE VIEW dispatch_steps AS {_STEPS}")
    op.execute(f"CREATE VIEW dispatch_waits AS {_WAITS}")
