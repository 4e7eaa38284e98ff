"""When a run is due, and how its searches went."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("runs", sa.Column("due_at", sa.DateTime(timezone=True)))
