"""A log of traffic as it has been read: what each block is to play, and what was left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from typing import NamedTuple

from pipeline.yard.block import Container

# Those of road trucks, and then those of a ship's tractors.
DELIVERY, BOOKING, PICKUP, DISCHARGE, LOAD = "delivery", "booking", "pickup", "discharge", "load"
BRINGING, FETCHING = (DELIVERY, DISCHARGE), (PICKUP, LOAD)
BY_SEA = {DELIVERY: DISCHARGE, PICKUP: LOAD}
# In place of a block's name, where the terminal chooses the blocks.
TERMINAL = ""

TOO_EARLY = "it came before the snapshot"
REPEATED = "it repeats another line"
OTHER_BLOCK = "its block is not among those backtested"
NOT_IN_THESE = "its container is in none of the blocks backtested"
ALREADY_THERE = "it brings a container that is in the yard already"
NOT_THERE = "it comes for a container that is not in the yard"
NO_BLOCK = "the log does not say to which block it went"
# The reasons which show that the log and the snapshot do not agree.
MISFITS = (ALREADY_THERE, NOT_THERE, NO_BLOCK)


class Entry(NamedTuple):
    """One event of the log: a vehicle, or a booking."""

    time: float
    kind: str
    container: str
    line: int
    # What a delivery or a discharge brings.
    unit: Container | None = None
    # From when to when a booked truck is due. A booking with none cancels the one before.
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
    # How far the clocks are ahead of UTC at first, if the log or a time zone tells.
    offset: float | None = None

    def on_the_wall(self, seconds: float) -> float:
        """The seconds since that midnight as the terminal's clocks show them."""
        return seconds + next((by for since, by in reversed(self.changes) if since <= seconds), 0)

    def local(self, seconds: float) -> datetime:
        passed = timedelta(seconds=round(self.on_the_wall(seconds)))
        return datetime.combine(self.midnight, time()) + passed

    def instant(self, seconds: float) -> datetime:
        """At the first day's offset throughout, so that differences are true seconds."""
        zone = None if self.offset is None else timezone(timedelta(seconds=self.offset))
        return datetime.combine(self.midnight, time(), zone) + timedelta(seconds=seconds)


@dataclass(frozen=True)
class Traffic:
    """Every truck of the file is in `entries` or in `left_out`."""

    source: str
    clock: LogClock
    # When the yard stood as in the snapshot.
    start: float
    # By block, or all under TERMINAL, in the order of their times. A container comes and goes in
    # turn. A block hears of a booking once it has the container, and a terminal at once.
    entries: Mapping[str, Sequence[Entry]]
    left_out: Sequence[LeftOut]
    warnings: Sequence[str] = ()
