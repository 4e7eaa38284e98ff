"""The tables of backtests. A backtest is a run, and each trial is one of its blocks.

So a trial is queued, claimed, recovered, cancelled, retried and pruned as any block is. It has one
task, and no plan.
"""

from datetime import date
from typing import Any

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from pipeline.store.tables.runs import Base, part_of


class BacktestRow(Base):
    """What makes a run a backtest."""

    __tablename__ = "backtests"

    run_id: Mapped[int] = mapped_column(part_of("runs.id"), primary_key=True)
    # The log's name, and how many trucks and ship's moves it has.
    source: Mapped[str]
    trucks: Mapped[int]
    ship_moves: Mapped[int] = mapped_column(server_default="0")
    # Only a terminal's backtest has one.
    ship_weight: Mapped[float | None]
    # As in `LogClock` and `Traffic`.
    midnight: Mapped[date]
    clock_changes: Mapped[Any] = mapped_column(JSON)
    start_seconds: Mapped[float]
    left_out: Mapped[Any] = mapped_column(JSON)


class TrafficRow(Base):
    """A block's or the terminal's entries, which all its trials play."""

    __tablename__ = "traffic"

    run_id: Mapped[int] = mapped_column(part_of("backtests.run_id"), primary_key=True)
    block: Mapped[str] = mapped_column(primary_key=True)
    entries: Mapped[Any] = mapped_column(JSON)
    # Its layout, and its blocks with their settings. A block by itself has a row of inputs.
    terminal: Mapped[Any | None] = mapped_column(JSON)


class TrialRow(Base):
    __tablename__ = "trials"

    block_id: Mapped[int] = mapped_column(part_of("blocks.id"), primary_key=True)
    policy: Mapped[str]
    setting: Mapped[int]
    repeat: Mapped[int] = mapped_column(server_default="1")
    appointments_percent: Mapped[float | None]
    # A terminal's cranes, in their order.
    fleet: Mapped[Any | None] = mapped_column(JSON)
    # The dispatcher's settings, which a plain rule does not have.
    patience_minutes: Mapped[float | None]
    errands: Mapped[bool | None]
    # Of its entries, by the latest attempt.
    share_done: Mapped[float]

    # As in `TrialFigures`, once it is done.
    trucks: Mapped[int | None]
    pickups: Mapped[int | None]
    trucks_not_served: Mapped[int | None]
    mean_wait_seconds: Mapped[float | None]
    p95_wait_seconds: Mapped[float | None]
    longest_wait_seconds: Mapped[float | None]
    pickup_wait_seconds: Mapped[float | None]
    delivery_wait_seconds: Mapped[float | None]
    ship_moves: Mapped[int | None]
    vehicles: Mapped[int | None]
    vehicles_not_served: Mapped[int | None]
    truck_wait_seconds: Mapped[float | None]
    p95_truck_wait_seconds: Mapped[float | None]
    ship_wait_seconds: Mapped[float | None]
    weighted_wait_seconds: Mapped[float | None]
    relocations: Mapped[int | None]
    transfers: Mapped[int | None]
    crane_seconds: Mapped[float | None]
    spare_seconds: Mapped[float | None]


class TrialJobsRow(Base):
    """A trial's jobs, each with whether it was spare work. They are replayed when they are read."""

    __tablename__ = "trial_jobs"

    block_id: Mapped[int] = mapped_column(part_of("trials.block_id"), primary_key=True)
    jobs: Mapped[Any] = mapped_column(JSON)


class VisitRow(Base):
    """A vehicle in one trial."""

    __tablename__ = "visits"

    block_id: Mapped[int] = mapped_column(part_of("trials.block_id"), primary_key=True)
    seq: Mapped[int] = mapped_column(primary_key=True)
    time: Mapped[float]
    kind: Mapped[str]
    container: Mapped[str]
    line: Mapped[int]
    wait_seconds: Mapped[float | None]
    outcome: Mapped[str]
    block: Mapped[str | None]
    # As the terminal's clocks showed it: 2027-03-15 08:30:00.
    local_time: Mapped[str]
