"""When trucks come: how well they keep their slots, and days drawn at random from those."""

from typing import NamedTuple

import numpy as np

from pipeline.search.shared.kernel import Array
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

# The moment of a container whose truck does not come.
NO_TRUCK = np.float32(np.inf)
# A truck that is off its slot comes this many slots late, each as likely as the others.
_SHIFTS = (-2, -1, 1, 2)
# The starts and ends of the slots in which a truck may come, counted from the start of its own.
_EDGES = np.arange(min(_SHIFTS), max(_SHIFTS) + 2.0)


class Punctuality(NamedTuple):
    """How trucks keep their slots. Times are in slots, and any moment of a slot is as likely."""

    # The chances that a truck comes in another slot, and that it does not come at all.
    off_slot: float
    no_show: float

    def draw(self, slots: Array, days: int, chance: np.random.Generator) -> Array:
        """By (truck, day), the moment at which it comes, or NO_TRUCK."""
        shape = len(slots), days
        moments: Array = slots[:, np.newaxis] + chance.random(shape)
        moments += chance.choice(_SHIFTS, shape) * (chance.random(shape) < self.off_slot)
        moments[chance.random(shape) < self.no_show] = NO_TRUCK
        return moments

    def come_by(self, since_slot: Array) -> Array:
        """The chance that a truck has come by so long after the start of its slot."""
        chance: Array = np.interp(since_slot, _EDGES, self._come_by_edge())
        return chance

    def quantile(self, chance: Array) -> Array:
        """The inverse of `come_by`. It is NO_TRUCK beyond the chance that a truck comes at all."""
        since_slot: Array = np.interp(chance, self._come_by_edge(), _EDGES, right=NO_TRUCK)
        return since_slot

    def _come_by_edge(self) -> Array:
        shares = np.where(_EDGES[:-1] == 0, 1 - self.off_slot, self.off_slot / len(_SHIFTS))
        chances: Array = (1 - self.no_show) * np.append(0, shares).cumsum()
        return chances


def draw_moments(block: Block, settings: Settings, days: int, chance: np.random.Generator) -> Array:
    """By (container, day), the moment at which its truck comes. Containers are in block order.

    One that is due after the plan's end has a moment too, which follows those of all that leave.
    With in-order arrivals every day is the same, and equal priorities have equal moments.
    """
    leaves = np.array([unit.priority is not None for unit in block], np.bool_)
    if settings.arrivals == "in-order":
        return np.repeat(_turns(block)[:, np.newaxis], days, axis=1)
    booked = block.slots()
    slots = np.array([booked.get(unit.name, NO_TRUCK) for unit in block], np.float64)
    moments = Punctuality(settings.off_slot, settings.no_show).draw(slots, days, chance)
    moments[~leaves] += len(_EDGES) - 1
    return moments.astype(np.float32)


def _turns(block: Block) -> Array:
    due = [block.bookings.later.get(unit.name, unit.priority) for unit in block]
    order = sorted(priority for priority in set(due) if priority is not None)
    turns: dict[int | None, int] = {priority: turn for turn, priority in enumerate(order)}
    return np.array([turns.get(priority, NO_TRUCK) for priority in due], np.float32)
