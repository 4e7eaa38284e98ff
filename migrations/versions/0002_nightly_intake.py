"""The scheduler's inbox and outbox."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

MOMENT = sa.DateTime(timezone=True)


def part_of(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [parent], f"fk_{table}_{column}", ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "inboxes",
        sa.Column("path", sa.Text, nullable=False),
        sa.Column("taken_at", MOMENT),
        sa.Column("seen_at", MOMENT, nullable=False),
        sa.PrimaryKeyConstraint("path", name="pk_inboxes"),
    )
    op.create_table(
        "waiting_files",
        sa.Column("inbox", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("inbox", "name", name="pk_waiting_files"),
        part_of("waiting_files", "inbox", "inboxes.path"),
    )
    op.create_table(
        "taken_snapshots",
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("refusal", sa.Text),
        sa.Column("taken_at", MOMENT, nullable=False),
        sa.PrimaryKeyConstraint("fingerprint", name="pk_taken_snapshots"),
    )
    op.create_table(
        "outbox_runs",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("inbox", sa.Text, nullable=False),
        sa.Column("summarised_end", MOMENT),
        sa.PrimaryKeyConstraint("run_id", name="pk_outbox_runs"),
        part_of("outbox_runs", "run_id", "runs.id"),
    )
    op.create_table(
        "deliveries",
        sa.Column("block_id", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("block_id", name="pk_deliveries"),
        part_of("deliveries", "block_id", "blocks.id"),
    )
