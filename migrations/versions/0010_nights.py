"""Nights, and the plan in force for each block."""

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    pass
