"""The ways between blocks. Aisle n runs across all lanes, before each lane's block n."""

from collections.abc import Callable, Container, Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from pipeline.yard.block import Stack
from pipeline.yard.state import BlockState
from pipeline.yard.terminal import TerminalLayout


class Way(NamedTuple):
    """From a crane's place to a bay of another block, by one transfer or several."""

    seconds: float
    # The first transfer: the bay by which it leaves, and the block and bay that it enters.
    exit: int
    into: str
    entry: int
    # The bay by which the last one enters.
    last_entry: int


class Aisles:
    def __init__(self, layout: TerminalLayout, yard_of: Callable[[str], BlockState]) -> None:
        self._layout, self._yard = layout, yard_of
        self._grid = {
            name: (lane, column)
            for lane, names in enumerate(layout.lanes)
            for column, name in enumerate(names)
        }
        # Those by one transfer, which no other crane can change.
        self.ways = lru_cache(maxsize=2**14)(self._direct)
        self.by_distance = cache(self._by_distance)

    def _by_distance(self, block: str) -> list[str]:
        """The others, the nearest first. To run through a block is as far as a dozen lanes."""
        lane, column = self._grid[block]
        apart = {
            name: abs(lane - own) + 12 * max(0, abs(column - at) - 1)
            for name, (own, at) in self._grid.items()
        }
        return sorted((name for name in apart if name != block), key=apart.__getitem__)

    def blocks_at(self, block: str, is_high: bool) -> int:
        """How many face the aisle at that end of a block."""
        aisle = self._grid[block][1] + is_high
        return sum(aisle - column in (0, 1) for _, column in self._grid.values())

    def crossing(self, block: str, place: Stack, into: str, entry: int) -> Way | None:
        """By one transfer to that end of a block, if there is such a way."""
        return min(
            (w for w in self.ways(block, place, into, entry) if w.entry == entry), default=None
        )

    def _direct(self, block: str, place: Stack, into: str, bay: int) -> list[Way]:
        return list(self.ways_through(block, place, into, bay, self._grid))

    def ways_through(
        self, block: str, place: Stack, into: str, bay: int, occupied: Container[str]
    ) -> Iterator[Way]:
        """By each pair of ends. A longer way runs through blocks that are not `occupied`."""
        (lane, column), (last_lane, last_column) = self._grid[block], self._grid[into]
        for out, back in product((0, 1), repeat=2):
            exit_bay, entry = self._end(block, out), self._end(into, back)
            first, last, at = column + out, last_column + back, lane
            seconds, entries = self._trip(block, place, exit_bay), []
            for passed in range(first, last) or range(first - 1, last - 1, -1):
                through = self._free_block(passed, at, last_lane, (block, into), occupied)
                if through is None:
                    break
                near, far = self._end(through, first > last), self._end(through, first < last)
                seconds += self._aisle(at, at := self._grid[through][0])
                seconds += self._trip(through, self._yard(through).lane(near), far)
                entries.append((through, near))
            else:
                seconds += self._aisle(at, last_lane)
                seconds += self._yard(into).settings.crane.gantry_ms(entry, bay) / 1000
                yield Way(seconds, exit_bay, *[*entries, (into, entry)][0], entry)

    def _free_block(
        self, column: int, lane: int, goal: int, own: tuple[str, str], occupied: Container[str]
    ) -> str | None:
        names = (names[column] for names in self._layout.lanes if column < len(names))
        free = {self._grid[n][0]: n for n in names if n not in occupied and n not in own}
        best = min(free, key=lambda n: self._aisle(lane, n) + self._aisle(n, goal), default=None)
        return None if best is None else free[best]

    def _aisle(self, lane: int, other: int) -> float:
        layout = self._layout
        turning = 2 * layout.turn_seconds + layout.lane_seconds * abs(lane - other)
        return layout.aisle_seconds + turning * (lane != other)

    def _end(self, block: str, is_high: int) -> int:
        return self._yard(block).site.bays[-is_high]

    def _trip(self, block: str, place: Stack, bay: int) -> float:
        yard = self._yard(block)
        return yard.settings.crane.trip_ms(place, yard.lane(bay)) / 1000
