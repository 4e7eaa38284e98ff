"""The tables of move histories, and of how each plan in force compares with them."""

from datetime import datetime

from sqlalchemy import DateTime
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.tables.runs import Base, part_of


class ActualMoveRow(Base):
    """A move that was made. It belongs to no run: which night has it may yet change."""

    __tablename__ = "actual_moves"

    block: Mapped[str] = mapped_column(primary_key=True)
    # On the terminal's own clock.
    time: Mapped[datetime] = mapped_column(DateTime, primary_key=True)
    container: Mapped[str] = mapped_column(primary_key=True)
    action: Mapped[str] = mapped_column(primary_key=True)
    crane: Mapped[str]
    from_bay: Mapped[int | None]
    from_row: Mapped[int | None]
    from_tier: Mapped[int | None]
    to_bay: Mapped[int | None]
    to_row: Mapped[int | None]
    to_tier: Mapped[int | None]
    # These two keep the moves of one moment in the order in which they came.
    loaded_at: Mapped[datetime]
    seq: Mapped[int]


class ComparisonRow(Base):
    """The `Actuals` of a plan. Working them out in the view would read every move of the year."""

    __tablename__ = "comparisons"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
    planned_moves: Mapped[int]
    actual_moves: Mapped[int]
    moves_as_planned: Mapped[int]
    missing_trucks: Mapped[int]
    deliveries: Mapped[int]
    planned_relocations: Mapped[int]
    actual_relocations: Mapped[int]
    planned_crane_seconds: Mapped[float]
    actual_crane_seconds: Mapped[float]
    retimed_crane_seconds: Mapped[float]
    first_deviation_move: Mapped[int | None]
    first_deviation_time: Mapped[str | None]
    first_deviation_container: Mapped[str | None]
    last_move_time: Mapped[str | None]
