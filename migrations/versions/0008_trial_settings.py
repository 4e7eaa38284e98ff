"""A trial says what patience the dispatcher had, and whether it ran errands."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("trials", sa.Column("patience_minutes", sa.Double))
    op.add_column("trials", sa.Column("errands", sa.Boolean))
    scripts = op.get_context().script
    assert scripts
    query = scripts.get_revision("0007").module._backtest_trials()
    query = query.replace("b.finished_at", "b.finished_at, t.patience_minutes, t.errands")
    scripts.get_revision("0004").module._replace("backtest_trials", query)
