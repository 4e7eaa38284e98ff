"""One truck's moves in a shift: errands on the way to it, and then the digging.

The crane has to travel to the truck anyway, so it can take along a container that must move some
time, and leave it on a better stack or nearer to the trucks that come before and after its own.
"""

import numpy as np

from pipeline.pricing.placing import Placement, Placer
from pipeline.pricing.trips import Array
from pipeline.yard.block import Stack
from pipeline.yard.plan import Move

# A move that the truck does not need must gain this share of a relocation, as later trips will
# bring better chances: more so where bookings show what is coming.
_ERRAND_MARGIN, _UNBOOKED_MARGIN, _SHUFFLE_MARGIN = 0.2, 0.08, 0.05
_MOST_ERRANDS = 3
# So many stacks beside a dig are tried for a shuffle.
_MOST_SHUFFLED = 4
# The way on from a delivery counts a little less than the way to it. That takes the first good
# stack, and leaves the rest of the way to the deliveries that may follow.
_ONWARD = 0.85


class Trip:
    """The crane's way to one truck. It makes its moves in the placer's yard."""

    def __init__(self, placer: Placer, name: str) -> None:
        self.placer, self.yard, self.trips = placer, placer.yard, placer.trips
        self.name, self.goal = name, self.yard.places[name]
        self.way_back = self.trips.to_stacks(self.goal)
        self.elsewhere = np.arange(len(self.trips.stacks)) != self.trips.number[self.goal]
        self.crane = self.yard.rails.place(1)
        self.made: list[Move] = []

    def moves(self, errands: bool) -> list[Move] | None:
        """Those that end with the retrieval. None if a container in the way has no place."""
        margin = _ERRAND_MARGIN if self.yard.site.retrievals else _UNBOOKED_MARGIN
        while errands and self.crane and len(self.made) < _MOST_ERRANDS:
            if not (errand := self._errand(self.elsewhere, margin * self.placer.prices.relocation)):
                break
            self._make(errand.move)
        while self.yard.piles[self.goal][-1].name != self.name:
            if not (choice := self.placer.relocation(self.goal, 1, self.way_back)):
                return None
            for move in self._shuffle(choice) or [choice.move]:
                self._make(move)
        return [*self.made, Move(self.name, self.goal)]

    def _errand(self, sources: Array, gain: float) -> Placement | None:
        """A relocation on the way to the dig, which costs only the detour."""
        crane = self.crane or self.goal
        way_on = np.where(self.elsewhere, self.trips.onward(crane, self.goal), np.inf)
        return self.placer.errand(crane, 1, 0, way_on, sources, gain)

    def _shuffle(self, single: Placement) -> list[Move]:
        """Two moves that beat the best single one: clear a stack's top, and use that stack."""
        prices, best = self.placer.prices, []
        least = single.cost - _SHUFFLE_MARGIN * prices.relocation
        in_bay = self.trips.bay_of == self.trips.bay_of[self.trips.number[self.goal]]
        beside = np.flatnonzero(in_bay & self.elsewhere & (prices.heights > 0))
        dearest = np.argsort(-prices.as_they_stand()[beside], kind="stable")
        for number in beside[dearest[:_MOST_SHUFFLED]]:
            only = np.arange(len(in_bay)) == number
            if aside := self._errand(only, -prices.relocation):
                self._set(aside.move.container, aside.move.target)
                second = self.placer.relocation(self.goal, 1, np.where(only, self.way_back, np.inf))
                self._set(aside.move.container, aside.move.source)
                if second and aside.cost + second.cost < least:
                    least, best = aside.cost + second.cost, [aside.move, second.move]
        return best

    def _make(self, move: Move) -> None:
        self._set(move.container, move.target)
        self.crane = move.target
        self.made.append(move)

    def _set(self, name: str, stack: Stack | None) -> None:
        assert stack
        source = self.yard.places[name]
        self.yard.set_down(self.yard.lift_out(name), stack)
        self.placer.prices.update([source, stack])


def way_to_next_truck(placer: Placer) -> Array:
    """By stack, what the trip from there to the first container that leaves is expected to cost."""
    leaving, trips = placer.prices.leaving, placer.trips
    if leaving[:, 0].any():
        return _ONWARD * trips.to_stacks(trips.stacks[leaving[:, 0].argmax()])
    by_step = leaving.sum(axis=0)
    is_early = np.cumsum(by_step) - by_step < 1
    chances = (leaving * is_early / np.maximum(1, by_step)).sum(axis=1)
    by_bay = chances.reshape(-1, trips.rows).sum(axis=1) / max(1, chances.sum())
    seconds: Array = _ONWARD * (trips.lane_to_stacks * by_bay[:, None]).sum(axis=0)
    return seconds
