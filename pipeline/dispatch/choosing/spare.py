"""Steps for the vehicles that are still to come: spare work, standing ready, and errands."""

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.choosing.assignment import Assigned
from pipeline.dispatch.state.block_work import BlockWork
from pipeline.pricing.curves import QUARTER, QUEUE
from pipeline.pricing.placing import Placement, Placer
from pipeline.pricing.trips import Array
from pipeline.yard.block import Container, Stack
from pipeline.yard.plan import Move

# Fewer deliveries of a length than this, in the next quarter of an hour, are not waited for.
_FEW = 0.1


class NextTrucks:
    """The trucks that one crane may expect in the next quarter of an hour. `share` has its bays."""

    def __init__(self, block: BlockWork, share: Array, now: float) -> None:
        self.placer, trips, appointments = block.placer, block.trips, block.appointments
        self.spare_second = policy.spare_second(block.unannounced)
        leaving, passed = self.placer.prices.leaving[:, QUEUE:], now % QUARTER / QUARTER
        self._pickups = (leaving[:, 0] + passed * leaving[:, 1]) * share[trips.bay_of]
        self.count = float(self._pickups.sum())
        # For the latest of each length, which stands for the next: how many are likely,
        # and what each bay costs it beyond the best.
        self._deliveries: list[tuple[float, Array]] = []
        for length, unit in {unit.length: unit for _, unit in appointments.recent}.items():
            count = QUARTER * appointments.delivery_rate(now, length) / len(block.crew)
            self.count += count
            if count > _FEW and (costs := self._bay_costs(unit, share)).min() < np.inf:
                self._deliveries.append((count, costs - costs.min()))

    def trip_from(self, place: Stack) -> float:
        """The expected seconds to the first of them."""
        trips = self.placer.trips
        return float(self._trips(trips.to_stacks(place)[None], trips.to_lanes(place)[None])[0])

    def trips_from_lanes(self) -> Array:
        """The same from each bay's lane."""
        return self._trips(self.placer.trips.lane_to_stacks, self.placer.trips.between)

    def _trips(self, to_stacks: Array, to_lanes: Array) -> Array:
        seconds: Array = (to_stacks * self._pickups).sum(axis=1)
        for count, costs in self._deliveries:
            seconds += count * (to_lanes + costs).min(axis=1)
        return seconds / (self.count or 1)

    def _bay_costs(self, unit: Container, share: Array) -> Array:
        later = self.placer.delivery_costs(unit) / policy.cost_per_second([1], 1, 0)
        seconds = later + self.placer.delivery_seconds()
        return np.where(share, seconds.reshape(len(share), -1).min(axis=1), np.inf)


def spare_move(trucks: NextTrucks, place: Stack, bays: Array, seconds_left: float) -> Move | None:
    """The relocation within `bays` that gains most, or else a travel to be ready, or None."""
    placer, trips = trucks.placer, trucks.placer.trips
    delay = policy.DELAY * trucks.count / QUARTER / 2
    # About the chance that a truck comes before the crane would move on anyway.
    soon = trucks.count / (trucks.count + policy.RESTLESSNESS)
    saved = soon * (trucks.trip_from(place) - trucks.trips_from_lanes())
    allowed = _unclaimed(placer, bays)
    way_on = np.where(allowed, -policy.WAY_BACK * saved[trips.bay_of], np.inf)
    best_move = placer.errand(place, trucks.spare_second, delay, way_on, allowed, policy.SPARE_GAIN)
    if best_move and best_move.seconds <= seconds_left:
        return best_move.move
    travel = trips.to_lanes(place)
    gains = (
        policy.READINESS * saved - policy.CRANE_SECOND * (travel - saved) - delay * travel * travel
    )
    gains[~bays | (travel > seconds_left) | (travel == 0)] = 0
    best = gains.argmax()
    return Move("", place, placer.yard.lane(trips.bays[best])) if gains[best] >= 1 else None


def spare_gain(placer: Placer, seconds_left: float) -> float:
    """About what a crane could gain by the best few relocations of a block that it is not in."""
    trips = placer.trips
    most = min(policy.SPARE_MOVES, int(seconds_left // (trips.relocation + trips.usual_trip)))
    gains = placer.gains(policy.SPARE_SECOND) - policy.SPARE_SECOND * trips.usual_trip
    return float(np.sort(gains.clip(0))[::-1][:most].sum())


def errand_before(
    own: Assigned, placer: Placer, bays: Array, cost_per_second: float, seconds_left: float
) -> Placement | None:
    """A relocation within `bays` that saves later trucks more than this job's truck loses by it.

    That is so in a quiet hour before a rush, when every second saved is saved for a whole queue.
    """
    trips, place = placer.trips, placer.yard.rails.states[own.job.crane].place
    if seconds_left < trips.top_lifts:
        return None
    # A delivery's truck that has no bay yet can be sent to wherever the crane then is.
    is_loose = own.visit.brought and own.visit.bay is None
    detour = 0.0 if is_loose else trips.onward(place, own.job.move.source)
    allowed = _unclaimed(placer, bays)
    way_on = np.where(allowed, cost_per_second * detour, np.inf)
    return placer.errand(place, cost_per_second, 0, way_on, allowed, policy.ERRAND_GAIN)


def _unclaimed(placer: Placer, bays: Array) -> Array:
    """The stacks of those bays for which no vehicle waits."""
    stacks: Array = bays[placer.trips.bay_of] & ~placer.prices.leaving[:, :QUEUE].any(axis=1)
    return stacks
