"""What a crane does while it has no truck: prepare for those to come, and stand ready."""

from collections.abc import Sequence

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.diary import Diary
from pipeline.dispatch.right_of_way import Reservation, in_conflict
from pipeline.pricing.curves import QUARTER, QUEUE
from pipeline.pricing.placing import Placer
from pipeline.pricing.trips import Array
from pipeline.yard.block import Container
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Job, Move
from pipeline.yard.rails import Span

# A delivery this long ago counts half towards the rate at which more will come.
_FADING = 900


class SpareWork:
    """One free crane's choices at one moment, in the bays of its zone that no other crane needs."""

    def __init__(
        self,
        placer: Placer,
        diary: Diary,
        crane: int,
        zone: Array,
        reserved: Sequence[Reservation],
        now: float,
    ) -> None:
        self.placer, self.yard, self.trips = placer, placer.yard, placer.trips
        self.crane, self.now, self.place = crane, now, self.yard.rails.posts[crane].place
        self.open = zone & np.array([self._is_clear(bay, reserved) for bay in self.trips.bays])
        # The stacks for which a truck is already waiting are another crane's business.
        self.wanted = placer.prices.leaving[:, :QUEUE].any(axis=1)
        # How many trucks to expect in the next quarter of an hour: by stack, and with deliveries.
        leaving, passed = placer.prices.leaving[:, QUEUE:], now % QUARTER / QUARTER
        self.pickups = (leaving[:, 0] + passed * leaving[:, 1]) * zone[self.trips.bay_of]
        self.deliveries: dict[int | None, tuple[Container, float]] = {}
        for truck in diary.recent:
            assert truck.brought
            ago = (now - truck.since) / _FADING
            share = QUARTER / (1.5 * _FADING) / (1 + ago * ago) / self.yard.settings.cranes
            unit, count = self.deliveries.get(truck.brought.length, (truck.brought, 0.0))
            self.deliveries[unit.length] = truck.brought, count + share
        self.trucks = float(self.pickups.sum())
        for _, count in self.deliveries.values():
            self.trucks += count

    def job(self, seconds_left: float, share_left: float) -> Job | None:
        """The crane grows choosier as the day's minutes run out."""
        p = policy.POLICY
        haste = p.crane_second * (1 + p.thrift * (1 - share_left) * (1 - share_left))
        delay = p.delay * self.trucks / QUARTER / 2
        allowed = self.open[self.trips.bay_of] & ~self.wanted
        first_trips = self._first_trips()
        soon = self.trucks / (self.trucks + 1)
        here = self.trips.to_lanes(self.place).argmin()
        way_back = p.way_back * soon * (first_trips - first_trips[here])[self.trips.bay_of]
        way_on = np.where(allowed, way_back, np.inf)
        errand = self.placer.errand(self.place, haste, delay, way_on, allowed, p.least_gain)
        if errand and errand.seconds <= seconds_left:
            return Job(errand.move, self.crane, self.now)
        travel = self.trips.to_lanes(self.place)
        saved = self._first_trip_from_here() - first_trips
        gains = (
            p.readiness * soon * saved - haste * (travel - soon * saved) - delay * travel * travel
        )
        gains[~self.open | (travel > seconds_left) | (travel == 0)] = 0
        if gains[best := gains.argmax()] < 1:
            return None
        return Job(
            Move("", self.place, self.yard.lane(self.trips.bays[best])), self.crane, self.now
        )

    def _first_trips(self) -> Array:
        """By bay, the expected trip from its lane to the next truck."""
        trips = self.trips
        self._places = []
        for unit, count in self.deliveries.values():
            if count > 0.1:
                haste = policy.POLICY.haste(1)
                costs = self.placer.delivery_costs(unit) / haste + trips.to_lane
                costs += trips.lifts[self.placer.prices.heights + 1]
                costs = np.where(self.open, costs.reshape(-1, trips.rows).min(axis=1), np.inf)
                if costs.min() < np.inf:
                    self._places.append((count, costs - costs.min()))
        seconds: Array = (trips.lane_to_stacks * self.pickups).sum(axis=1)
        for count, costs in self._places:
            seconds += count * (trips.between + costs).min(axis=1)
        return seconds / (self.trucks + 1e-9)

    def _first_trip_from_here(self) -> float:
        seconds = float((self.trips.to_stacks(self.place) * self.pickups).sum())
        for count, costs in self._places:
            seconds += count * (self.trips.to_lanes(self.place) + costs).min()
        return seconds / (self.trucks + 1e-9)

    def _is_clear(self, bay: int, reserved: Sequence[Reservation]) -> bool:
        span, rails = Span.over(self.place.bay, bay), self.yard.rails
        held = any(rails.in_the_way(self.crane, span, milliseconds(self.now)))
        return not held and not in_conflict(self.yard, self.crane, span, reserved)
