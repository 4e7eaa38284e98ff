"""A log of traffic as it has been read: what each block is to play, and what was left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from pipeline.yard.block import Container

DELIVERY, BOOKING, PICKUP = "delivery", "booking", "pickup"


class Entry(NamedTuple):
    """One event of the log: a truck at the block, or a booking."""

    time: float
    kind: str
    container: str
    line: int
    # What a delivery brings.
    unit: Container | None = None
    # From when to when a booked truck is due.
    window: tuple[float, float] | None = None
    # As the log names it, if it does.
    block: str = ""


class LeftOut(NamedTuple):
    """A truck that no trial plays."""

    time: float
    kind: str
    container: str
    line: int
    reason: str


@dataclass(frozen=True)
class LogClock:
    """Times are seconds that have passed since the start of the day `midnight`."""

    midnight: date
    # Each change of the clocks: from which second on they are how far ahead of that count.
    changes: Sequence[tuple[float, float]] = ()

    def on_the_wall(self, seconds: float) -> float:
        """The seconds since that midnight as the terminal's clocks show them."""
        return seconds + next((by for since, by in reversed(self.changes) if since <= seconds), 0)

    def local(self, seconds: float) -> datetime:
        passed = timedelta(seconds=round(self.on_the_wall(seconds)))
        return datetime.combine(self.midnight, time()) + passed


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Every truck of the file is in `entries` or in `left_out`."""

    source: str
    clock: LogClock
    # When the yard stood as in the snapshot.
    start: float
    # By block, in the order of their times. A container's deliveries and pickups alternate.
    entries: Mapping[str, Sequence[Entry]]
    left_out: Sequence[LeftOut]
    warnings: Sequence[str]
