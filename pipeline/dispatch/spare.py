"""Steps for the trucks that are still to come: spare work, standing ready, and errands."""

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.diary import Diary
from pipeline.pricing.curves import QUARTER, QUEUE
from pipeline.pricing.placing import Placer
from pipeline.pricing.trips import Array
from pipeline.yard.block import Container, Stack
from pipeline.yard.plan import Job, Move

# Fewer deliveries of a length than this, in the next quarter of an hour, are not waited for.
_FEW = 0.1


class NextTrucks:
    """The trucks that one crane may expect in the next quarter of an hour. `zone` has its bays."""

    def __init__(self, placer: Placer, diary: Diary, zone: Array, now: float) -> None:
        self.placer, trips = placer, placer.trips
        leaving, passed = placer.prices.leaving[:, QUEUE:], now % QUARTER / QUARTER
        self._pickups = (leaving[:, 0] + passed * leaving[:, 1]) * zone[trips.bay_of]
        self.count = float(self._pickups.sum())
        # For the latest of each length, which stands for the next: how many are likely,
        # and what each bay costs it beyond the best.
        self._deliveries: list[tuple[float, Array]] = []
        latest = {truck.brought.length: truck.brought for truck in diary.recent if truck.brought}
        for length, unit in latest.items():
            count = QUARTER * diary.delivery_rate(now, length) / placer.yard.settings.cranes
            self.count += count
            if count > _FEW and (costs := self._bay_costs(unit, zone)).min() < np.inf:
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

    def _bay_costs(self, unit: Container, zone: Array) -> Array:
        placer = self.placer
        seconds = placer.delivery_costs(unit) / policy.haste(1, 0) + placer.delivery_seconds()
        return np.where(zone, seconds.reshape(len(zone), -1).min(axis=1), np.inf)


def spare_move(trucks: NextTrucks, place: Stack, bays: Array, seconds_left: float) -> Move | None:
    """The relocation within `bays` that gains most, or else a travel to be ready, or None."""
    placer, trips = trucks.placer, trucks.placer.trips
    delay = policy.DELAY * trucks.count / QUARTER / 2
    # About the chance that a truck comes before the crane would move on anyway.
    soon = trucks.count / (trucks.count + policy.RESTLESSNESS)
    saved = soon * (trucks.trip_from(place) - trucks.trips_from_lanes())
    allowed = _unclaimed(placer, bays)
    way_on = np.where(allowed, -policy.WAY_BACK * saved[trips.bay_of], np.inf)
    best_move = placer.errand(place, policy.SPARE_SECOND, delay, way_on, allowed, policy.SPARE_GAIN)
    if best_move and best_move.seconds <= seconds_left:
        return best_move.move
    travel = trips.to_lanes(place)
    gains = (
        policy.READINESS * saved - policy.CRANE_SECOND * (travel - saved) - delay * travel * travel
    )
    gains[~bays | (travel > seconds_left) | (travel == 0)] = 0
    best = gains.argmax()
    return Move("", place, placer.yard.lane(trips.bays[best])) if gains[best] >= 1 else None


def errand_before(
    job: Job, placer: Placer, bays: Array, haste: float, waited: float
) -> Move | None:
    """A relocation within `bays` that saves later trucks more than this job's truck loses by it.

    That is so in a quiet hour before a rush, when every second saved is saved for a whole queue.
    """
    trips, place = placer.trips, placer.yard.rails.posts[job.crane].place
    haste *= 1 + waited / policy.ERRAND_AGEING
    # A delivery's truck can be sent to wherever the crane then is.
    detour = 0.0 if job.brought else trips.onward(place, job.move.source)
    allowed = _unclaimed(placer, bays)
    way_on = np.where(allowed, haste * detour, np.inf)
    errand = placer.errand(place, haste, 0, way_on, allowed, policy.ERRAND_GAIN)
    return errand.move if errand else None


def _unclaimed(placer: Placer, bays: Array) -> Array:
    """The stacks of those bays for which no truck waits."""
    stacks: Array = bays[placer.trips.bay_of] & ~placer.prices.leaving[:, :QUEUE].any(axis=1)
    return stacks
