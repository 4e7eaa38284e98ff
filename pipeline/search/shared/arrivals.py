"""When trucks come: days drawn at random from a block's slots."""

import numpy as np

from pipeline.search.shared.kernel import Array
from pipeline.yard.block import Block
from pipeline.yard.settings import Settings

# The moment of a container whose truck does not come.
NO_TRUCK = np.float32(np.inf)
# A truck that is off its slot comes this many slots late, each as likely as the others.
_SHIFTS = (-2, -1, 1, 2)


def draw_moments(block: Block, settings: Settings, days: int, chance: np.random.Generator) -> Array:
    """By (container, day), the moment at which its truck comes. Containers are in block order.

    One that is due after the plan's end has a moment too, which follows those of all that leave.
    With in-order arrivals every day is the same, and equal priorities have equal moments.
    """
    leaves = np.array([unit.priority is not None for unit in block], np.bool_)
    booked = block.slots(in_order := settings.arrivals == "in-order")
    slots = np.array([booked.get(unit.name, NO_TRUCK) for unit in block], np.float64)
    if in_order:
        return np.repeat(slots[:, np.newaxis], days, axis=1).astype(np.float32)
    shape = len(slots), days
    moments = slots[:, np.newaxis] + chance.random(shape)
    moments += chance.choice(_SHIFTS, shape) * (chance.random(shape) < settings.off_slot)
    moments[~leaves] += 2 * max(_SHIFTS) + 1
    moments[chance.random(shape) < settings.no_show] = NO_TRUCK
    return moments.astype(np.float32)
