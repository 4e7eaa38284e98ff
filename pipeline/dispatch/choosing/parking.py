"""Where a crane stands while it has no driver, since no other can pass it."""

import numpy as np

from pipeline.dispatch.state.cranes import Proposal, YardCrane
from pipeline.dispatch.state.dispatch_state import DispatchState
from pipeline.pricing.curves import QUEUE
from pipeline.yard.plan import Move
from pipeline.yard.rails import rail_ends

# The steps of a curve for which it is taken to stand: eight hours.
_STEPS_OFF_DUTY = 24


def parking(state: DispatchState, crane: YardCrane) -> Proposal | None:
    """At the end by which fewer blocks could send a crane, or else where fewer pickups are due."""
    is_needless = all(other.hours == crane.hours for other in state.cranes.values())
    if is_needless or not crane.duty_left(state.now) or not (aisles := state.aisles):
        return None
    block = state.block(crane.block)
    yard, number, bays = block.yard, block.number_of(crane), np.array(block.trips.bays)
    ends, gap = rail_ends(yard.site, yard.settings), yard.settings.crane_gap or 0
    spots = {}
    if number == min(yard.rails.states):
        spots[False] = max(ends.low, yard.site.bays[0] - gap)
    if number == max(yard.rails.states):
        spots[True] = min(ends.high, yard.site.bays[-1] + gap)
    if not spots:
        return None
    due = block.placer.prices.leaving[:, : QUEUE + _STEPS_OFF_DUTY].sum(axis=1)

    def barred(is_high: bool) -> tuple[int, float]:
        is_near = abs(bays - spots[is_high]) < gap
        return aisles.blocks_at(block.name, is_high), due[is_near[block.trips.bay_of]].sum()

    if (bay := spots[min(spots, key=barred)]) == crane.place.bay:
        return None
    move = Move("", crane.place, yard.lane(bay))
    return Proposal(crane.name, move, "parks out of the way, since its driver's hours end")
