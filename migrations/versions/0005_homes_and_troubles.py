"""Where the database lives, what ails a worker, a bay's proven bound, and late files."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("installation", sa.Column("home", sa.Text))
    op.add_column("installation", sa.Column("home_since", sa.DateTime(timezone=True)))
    op.add_column("installation", sa.Column("instance", sa.Text))
    op.add_column("installation", sa.Column("routes", sa.JSON))
    op.add_column("workers", sa.Column("trouble", sa.Text))
    op.add_column("tasks", sa.Column("lost_on", sa.JSON))
    op.add_column("bay_results", sa.Column("moves_lower_bound", sa.Integer))
    op.add_column("waiting_files", sa.Column("timing", sa.Text))
