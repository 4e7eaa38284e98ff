"""The prices of a shift, which has no clock and tells the time by whose trucks have come."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import median_low

import numpy as np

from pipeline.pricing.curves import HORIZON, QUEUE, USUAL_STAY, Facts, SurvivalCurves
from pipeline.pricing.dwell import NEAR, DwellStatistics
from pipeline.pricing.placing import Placer
from pipeline.pricing.prices import PriceList, PricingInputs, Weights
from pipeline.pricing.trips import Array, Trips
from pipeline.replanning.orders import due_priorities
from pipeline.replanning.situation import Situation
from pipeline.yard.durations import DAY, HOUR
from pipeline.yard.state import BlockState

# Every second counts alike here. Tuned on generated blocks.
_WEIGHTS = Weights(digging=1.0, again=1.0, keeping=0.3, depth=0.0, hoisting=0.3, gathering=1.8)
# With no bookings, gathering only draws all to the middle bays, whose room is soon taken.
_UNBOOKED_WEIGHTS = _WEIGHTS._replace(digging=1.15, again=0.6, gathering=0.7)
# Ages count in trucks, of so many seconds each. A slot counts as an hour.
_PACE = 300
# Where some containers are booked, the others are meant to stay.
_STAY_OF_STAYERS = 100 * DAY
_RECENT_TRUCKS = 3
_MOST_STEPS = 160


@dataclass
class Outlook:
    """What a shift has learnt of the containers that have no booking."""

    trips: Trips
    dwell: DwellStatistics = field(default_factory=DwellStatistics)
    trucks: int = 0
    # The number of the truck that brought each container.
    came: dict[str, int] = field(default_factory=dict)

    def placer(self, now: Situation, queue: Sequence[str], newcomer: Mapping[str, int]) -> Placer:
        """Prices for a yard of its own to try moves in. `newcomer` has a delivery's priority."""
        yard, turns = BlockState(now.block, now.settings), {name: n for n, name in enumerate(queue)}
        slots, slot_now = _slots(now, queue, newcomer)

        def facts(name: str) -> Facts:
            opens = HOUR * slots.get(name, math.nan)
            return Facts(opens, opens + HOUR, self._age(name), turns.get(name, math.nan))

        edges = _edges(slot_now, max(slots.values())) if slots else HORIZON
        stay = _STAY_OF_STAYERS if slots else USUAL_STAY
        curves = SurvivalCurves(edges, self.dwell, stay, now.settings, partial(map, facts))
        typical = curves.of([*yard.places, ""]).mean(axis=0)
        weights = _WEIGHTS if slots else _UNBOOKED_WEIGHTS
        inputs = PricingInputs(
            np.ones(QUEUE + len(edges) - 1), typical, self.trips.between, weights
        )
        return Placer(PriceList(yard, self.trips, inputs, curves))

    def note_truck(self, before: Situation, name: str) -> None:
        """A truck has fetched that container from the block as it stood, or brought it."""
        booked = due_priorities(before.block)
        present = [unit.name for unit in before.block]
        self.dwell.note_standing(
            np.array([self._age(n) for n in present if n not in booked]), _PACE
        )
        if name not in present:
            self.came[name] = self.trucks
        elif name not in booked:
            self.dwell.note_call(self._age(name), None)
            self.came.pop(name, None)
        self.trucks += 1

    def _age(self, name: str) -> float:
        return _PACE * (self.trucks - self.came.get(name, math.nan))


def _slots(
    now: Situation, queue: Sequence[str], newcomer: Mapping[str, int]
) -> tuple[dict[str, int], int]:
    """Each booked container's slot, and the slot that it is now."""
    due, numbers = due_priorities(now.block) | dict(newcomer), now.block.bookings.slots
    if now.settings.arrivals == "in-order" or not numbers:
        numbers = {priority: slot for slot, priority in enumerate(sorted(set(due.values())))}
        return {name: numbers[priority] for name, priority in due.items()}, 0
    slots = {name: numbers[priority] for name, priority in due.items()}
    recent = [*now.came_slots(), *(slots[name] for name in queue if name in slots)]
    if len(recent) < _RECENT_TRUCKS:
        return slots, min(slots.values(), default=0)
    return slots, median_low(recent[-_RECENT_TRUCKS:])


def _edges(first: int, last: int) -> Array:
    """A step for each slot, as far as the latest truck may come. Far slots share steps."""
    ahead = max(0, last - first) + 1 + NEAR // HOUR
    fine = np.arange(min(ahead, _MOST_STEPS) + 1)
    coarse = np.linspace(fine[-1], ahead, min(ahead - fine[-1], _MOST_STEPS // 4) + 1)[1:]
    edges: Array = HOUR * (first + np.concatenate([fine, coarse.round()]))
    return edges
