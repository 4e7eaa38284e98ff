"""The moves of a history, and what a crane's time for each depends on."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import TRUCK_TIER, Crane
from pipeline.yard.plan import RECEIVE, RELOCATE, RETRIEVE


class Slot(NamedTuple):
    bay: int
    row: int
    tier: int

    @property
    def stack(self) -> Stack:
        return Stack(self.bay, self.row)


class ActualMove(NamedTuple):
    """A move that a crane has made. Its source or its target, never both, is None for a vehicle."""

    # When it ended, as the terminal's clocks showed, with no zone.
    time: datetime
    block: str
    container: str
    source: Slot | None
    target: Slot | None
    # The crane's name, where the history has one.
    crane: str = ""

    @property
    def bay(self) -> int:
        """The first bay that it touches."""
        return next(slot.bay for slot in (self.source, self.target) if slot)

    @property
    def action(self) -> str:
        return RECEIVE if not self.source else RELOCATE if self.target else RETRIEVE


class Cycle(NamedTuple):
    """A move as its crane made it: an empty trip, a lift, a loaded trip and a setting down."""

    start: Stack
    source: Slot
    target: Slot
    max_tiers: int
    has_vehicle: bool
    # Since the end of that crane's last move, any wait included. None for its first.
    seconds: float | None

    def seconds_on(self, crane: Crane) -> float:
        source, target = self.source, self.target
        trips = crane.trip_ms(self.start, source.stack)
        trips += crane.trip_ms(source.stack, target.stack, loaded=True)
        return (trips + crane.lifts_ms(source.tier, target.tier, self.max_tiers)) / 1000


def in_order(moves: Iterable[ActualMove], block: Block) -> list[ActualMove]:
    """A block's own moves by their times. Those of one moment stay as they came."""
    return sorted((move for move in moves if move.block == block.name), key=lambda move: move.time)


def cycles(moves: Iterable[ActualMove], block: Block, crane: Crane) -> Iterator[Cycle]:
    """A cycle for each of a block's moves, which are in order."""
    lane = crane.truck_row(block.rows)
    last: dict[str, tuple[datetime, Stack]] = {}
    for move in moves:
        vehicle = Slot(move.bay, lane, TRUCK_TIER)
        source, target = move.source or vehicle, move.target or vehicle
        since, start = last.get(move.crane, (None, source.stack))
        seconds = (move.time - since).total_seconds() if since else None
        yield Cycle(start, source, target, block.max_tiers, move.action != RELOCATE, seconds)
        last[move.crane] = move.time, target.stack
