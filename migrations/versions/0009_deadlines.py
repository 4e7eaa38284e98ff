"""When a run is due, each block's best plan until then, and how its search went."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

MOMENT = sa.DateTime(timezone=True)

_SEARCH_PROGRESS = """
    SELECT r.id AS run, r.snapshot_date, b.name AS block,
        s.seq AS point,
        round(s.search_seconds * 1000 + 0.0001) / 1000 AS search_seconds,
        round(s.crane_seconds * 1000 + 0.0001) / 1000 AS crane_seconds
    FROM runs AS r
    JOIN blocks AS b ON b.run_id = r.id
    JOIN search_points AS s ON s.block_id = b.id
"""


def upgrade() -> None:
    op.add_column("runs", sa.Column("due_at", MOMENT))
    op.add_column("blocks", sa.Column("run_off_bays", sa.Integer))
    op.add_column("tasks", sa.Column("pid", sa.Integer))
    op.add_column("tasks", sa.Column("trouble", sa.Text))
    op.create_index("ix_blocks_run_id_status", "blocks", ["run_id", "status"])
    op.drop_index("ix_blocks_run_id", "blocks")
    op.create_table(
        "due_blocks",
        _block_id(),
        sa.Column("stop_at", MOMENT, nullable=False),
        sa.Column("needs_early_plan", sa.Boolean, nullable=False),
        sa.Column("best_plan", sa.JSON),
    )
    op.create_table(
        "search_points",
        _block_id(),
        sa.Column("seq", sa.Integer, primary_key=True),
        sa.Column("search_seconds", sa.Double, nullable=False),
        sa.Column("crane_seconds", sa.Double, nullable=False),
    )
    # Of an earlier search only the end is known.
    op.execute(
        "INSERT INTO search_points SELECT block_id, 1, search_seconds, crane_seconds FROM plans"
    )
    op.execute(f"CREATE VIEW search_progress AS {_SEARCH_PROGRESS}")
    # Messages now have another version, and so another queue. This has a sweep fill it from SQL.
    is_sqlite = op.get_context().dialect.name == "sqlite"
    now = "strftime('%Y-%m-%d %H:%M:%f000', 'now')" if is_sqlite else "clock_timestamp()"
    op.execute(sa.text(f"UPDATE installation SET home_since = {now}".replace(":", r"\:")))


def _block_id() -> sa.Column[int]:
    parent = sa.ForeignKey("blocks.id", ondelete="CASCADE")
    return sa.Column("block_id", sa.Integer, parent, primary_key=True, autoincrement=False)
