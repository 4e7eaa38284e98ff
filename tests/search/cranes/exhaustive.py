"""Tries every plan of a tiny yard for several cranes. It shares only the crane's times.

Moves are taken in the order of their ends, each as early as those before it allow. The gap is kept
only from lift to setting down, and empty cranes pass each other. So this covers every legal plan,
whatever its travels, and some more.
"""

import math

from pipeline.yard.block import Stack
from pipeline.yard.crane import TRUCK_TIER, milliseconds
from pipeline.yard.rules import objection


def can_end_before(block, settings, limit_ms):
    cranes = settings.cranes
    return _Search(block, settings, limit_ms).goes_on((None,) * cranes, (0,) * cranes, ())


class _Search:
    def __init__(self, block, settings, limit_ms):
        self.block, self.settings, self.limit = block, settings, limit_ms
        stacks = [Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)]
        self.piles = {stack: list(block.stacks.get(stack, ())) for stack in stacks}

    def goes_on(self, places, free, holds):
        due = [u.priority for pile in self.piles.values() for u in pile if u.priority is not None]
        if not due:
            return True
        if sum(free) + self._least_work() >= self.limit * len(free):
            return False
        gap, trip = self.settings.crane_gap, self.settings.crane.trip_ms
        # Cranes that have not begun are alike.
        for crane, place in enumerate(places[: len(places) - places.count(None) + 1]):
            for source, end, time, target in self._moves(min(due)):
                low, high = sorted((source.bay, end.bay))
                waits = [until for a, b, until in holds if max(a - high, low - b) < gap]
                start = max([free[crane] + trip(place or source, source), *waits])
                if (ends := max(start + time, *free)) >= self.limit:
                    continue
                target.append(self.piles[source].pop())
                found = self.goes_on(
                    (*places[:crane], end, *places[crane + 1 :]),
                    (*free[:crane], ends, *free[crane + 1 :]),
                    (*holds, (low, high, ends)),
                )
                self.piles[source].append(target.pop())
                if found:
                    return True
        return False

    def _moves(self, turn):
        """Each as its source, its end, its time from the source, and the pile that it goes to."""
        block, crane = self.block, self.settings.crane
        for source, pile in self.piles.items():
            if not pile:
                continue
            options = [
                (stack, len(other) + 1, other)
                for stack, other in self.piles.items()
                if stack != source
                and (stack.bay == source.bay or self.settings.relocations == "block")
                and not objection(block, self.piles, pile[-1], stack)
            ]
            if pile[-1].priority == turn:
                options.insert(0, (Stack(source.bay, crane.truck_row(block.rows)), TRUCK_TIER, []))
            for end, tier, target in options:
                lifts = crane.lifts_ms(len(pile), tier, block.max_tiers)
                yield source, end, crane.trip_ms(source, end, loaded=True) + lifts, target

    def _least_work(self):
        """The handling of each container that leaves, and of each that lies on an earlier one."""
        moves = 0
        for pile in self.piles.values():
            turns = [math.inf if unit.priority is None else unit.priority for unit in pile]
            for tier, turn in enumerate(turns):
                moves += (turn < math.inf) + (min(turns[: tier + 1]) < turn)
        return moves * milliseconds(self.settings.crane.handling_seconds)
