"""The crane's times to every stack at once, as the yard's own crane gives them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pipeline.yard.block import Block, Stack
from pipeline.yard.crane import TRUCK_TIER, Crane
from pipeline.yard.plan import Move

Array: TypeAlias = NDArray[Any]

# The trips that are kept have at most this many entries together.
_MOST_KEPT = 2_000_000


class Trips:
    """A block's stacks, numbered bay by bay, and the seconds that the crane takes among them."""

    def __init__(self, block: Block, crane: Crane) -> None:
        self.crane, self.rows, self.bays = crane, block.rows, block.bays
        self.stacks = [Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)]
        self.number = {stack: number for number, stack in enumerate(self.stacks)}
        # Each bay's place among the bays, and each stack's.
        self.bay_index = {bay: index for index, bay in enumerate(block.bays)}
        self.bay_of = np.repeat(np.arange(len(block.bays)), block.rows)
        self.lane_row = crane.truck_row(block.rows)
        self._across: dict[tuple[int, bool], Array] = {}
        self._kept: dict[tuple[Stack, bool], Array] = {}
        # Between each stack and its own truck, and between bays.
        self.to_lane = np.tile(self._by_row(0, self.lane_row, True)[1:-1], len(block.bays))
        lanes = [Stack(bay, self.lane_row) for bay in block.bays]
        self.between = np.array([self.to_lanes(lane) for lane in lanes])
        self.lane_to_stacks = np.array([self.to_stacks(lane) for lane in lanes])
        tallest = max([block.max_tiers, *map(len, block.stacks.values())])
        self.usual_tier = (2 * block.max_tiers + 2) // 3
        # By tier, the lift and the setting down of a move between there and a truck.
        lifts_ms = [crane.lifts_ms(t, TRUCK_TIER, block.max_tiers) for t in range(tallest + 2)]
        self.lifts = np.array(lifts_ms) / 1000
        # By tier, what one lift or setting down takes beyond what it takes at the top.
        self.hoist = self.lifts - self.lifts[block.max_tiers]
        self.top_lifts = crane.lifts_ms(block.max_tiers, block.max_tiers, block.max_tiers) / 1000
        # A usual relocation, a usual move from a truck, and a usual trip between two trucks.
        there_and_back = 2 * self.to_lane.min() * min(2, self.rows - 1)
        self.relocation = float(self.top_lifts + 2 * self.hoist[self.usual_tier] + there_and_back)
        self.usual_move = float(self.to_lane.mean() + self.lifts[self.usual_tier])
        self.usual_trip = float(self.between.mean())

    def gantry_from(self, bay: int) -> Array:
        """To each bay."""
        return self.to_lanes(Stack(bay, self.lane_row))

    def at_most(self, place: Stack, move: Move) -> float:
        """The seconds of a move from there, at the deepest tiers."""
        name, source, target = move
        end, trip = target or Stack(source.bay, self.lane_row), self.crane.trip_ms
        trips_ms = trip(place, source) + trip(source, end, bool(name))
        return float(trips_ms / 1000 + self.lifts[1] * bool(name))

    def to_stacks(self, place: Stack, loaded: bool = False) -> Array:
        """From a place to each stack, which takes as long as the way back."""
        return self._from(place, loaded)[:, 1:-1].ravel()

    def onward(self, place: Stack, goal: Stack) -> Array:
        """From each stack to `goal`, less the straight trip there from `place`."""
        seconds: Array = self.to_stacks(goal) - self.crane.trip_ms(place, goal) / 1000
        return seconds

    def to_lanes(self, place: Stack) -> Array:
        """From a place to each bay's truck, empty."""
        return self._from(place, False)[:, self.lane_row]

    def _from(self, place: Stack, loaded: bool) -> Array:
        if (place, loaded) not in self._kept:
            if len(self._kept) * len(self.stacks) > _MOST_KEPT:
                self._kept.clear()
            trips = [self._by_row(abs(bay - place.bay), place.row, loaded) for bay in self.bays]
            self._kept[place, loaded] = np.array(trips)
        return self._kept[place, loaded]

    def _by_row(self, bays_apart: int, row: int, loaded: bool) -> Array:
        """From a row to each row and both lanes of a bay that is so far off."""
        rows = range(self.rows + 2)
        if (bays_apart, loaded) not in self._across:
            times = [self.crane.trip_ms(Stack(0, 0), Stack(bays_apart, r), loaded) for r in rows]
            self._across[bays_apart, loaded] = np.array(times) / 1000
        across: Array = self._across[bays_apart, loaded][np.abs(np.array(rows) - row)]
        return across
