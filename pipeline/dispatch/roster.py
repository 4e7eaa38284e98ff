"""Which crane serves which truck next, and by what move."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.dispatch import policy
from pipeline.dispatch.diary import Truck
from pipeline.dispatch.territory import Territory
from pipeline.pricing.placing import Placer
from pipeline.pricing.trips import Array
from pipeline.yard.block import Stack
from pipeline.yard.plan import Job, Move
from pipeline.yard.rails import Span
from pipeline.yard.room import make_room


class _Offer(NamedTuple):
    """A crane's way to serve a truck: the seconds until it is done, and where the crane then is."""

    crane: int
    truck: Truck
    seconds: float
    end: Stack
    # The gantry's part of those seconds.
    gantry: float
    # A delivery's whole move, since its place decides how long it takes.
    move: Move | None = None


class Roster:
    """Shares out the waiting trucks at one moment. It changes nothing, so every crane that asks
    at that moment sees the same.
    """

    def __init__(
        self,
        placer: Placer,
        territory: Territory,
        trucks: Sequence[Truck],
        now: float,
        busy: dict[int, float],
        haste: float,
    ) -> None:
        """`busy` has the seconds that each crane at work will still take.

        `haste` is what a second costs now.
        """
        self.placer, self.yard, self.trips = placer, placer.yard, placer.trips
        self.territory, self.trucks, self.now, self.busy = territory, trucks, now, busy
        self.pickups = [t for t in trucks if not t.brought and t.container in self.yard.places]
        self.in_order = self.yard.settings.arrivals == "in-order"
        self.haste = haste
        self._hindrances = {crane: self._hindrance(crane) for crane in territory.working}

    def jobs(self) -> list[Job]:
        """The next job of each crane that has a truck. The earlier has the right of way."""
        places = {crane: self.yard.rails.posts[crane].place for crane in self.territory.working}
        ready = {crane: self.busy.get(crane, 0.0) for crane in places}
        left = [truck for truck in self.trucks if truck.brought or truck in self.pickups]
        offers = {crane: self._offers(crane, place, left) for crane, place in places.items()}
        jobs: dict[int, Job] = {}
        while any(offers[crane] for crane in places if crane not in jobs):
            offer = min(
                (offer for own in offers.values() for offer in own),
                key=lambda offer: self._turn(offer, ready[offer.crane]),
            )
            crane, truck = offer.crane, offer.truck
            if crane not in jobs:
                if not (job := self._job(crane, truck, offer.move)):
                    offers[crane].remove(offer)
                    continue
                jobs[crane] = job
            if len(jobs) == len(places):
                break
            left.remove(truck)
            ready[crane] += offer.seconds
            offers = {c: [o for o in own if o.truck != truck] for c, own in offers.items()}
            offers[crane] = self._offers(crane, offer.end, left)
        return list(jobs.values())

    def stuck(self) -> dict[str, str]:
        """The trucks for which no crane has a job, each with the cause."""
        causes: dict[str, str] = {}
        first = self._first_pickup()
        for truck in self.trucks:
            if not truck.brought and (truck not in self.pickups or first not in (None, truck)):
                ahead = (first or truck).container
                if ahead in causes:
                    causes[truck.container] = f"it waits for {ahead}: {causes[ahead]}"
                continue
            price = self._delivery if truck.brought else self._pickup
            posts = self.yard.rails.posts
            offers = [price(crane, posts[crane].place, truck) for crane in self.territory.working]
            offers = [offer for offer in offers if offer.seconds < math.inf]
            if not offers:
                causes[truck.container] = "no working crane can reach it"
            elif not any(self._job(offer.crane, truck, offer.move) for offer in offers):
                unit = truck.brought or self.yard.piles[self.yard.places[truck.container]][-1]
                causes[truck.container] = f"no stack within reach can take {unit.name}"
        return causes

    def _job(self, crane: int, truck: Truck, move: Move | None = None) -> Job | None:
        """The next job towards serving a truck, or None if this crane has none."""
        if truck.brought and move:
            return Job(move, crane, self.now, truck.brought)
        source, unit = None, truck.brought
        if not unit:
            source = self.yard.places[truck.container]
            unit = self.yard.piles[source][-1]
            is_wanted = any(other.container == unit.name for other in self.pickups)
            if unit.name == truck.container or (is_wanted and not self.in_order):
                return Job(Move(unit.name, source), crane, self.now)
            way_on = self.haste * self.trips.to_stacks(source) + self._obstacles(crane, truck)
            if choice := self.placer.relocation(source, self.haste, way_on):
                return Job(choice.move, crane, self.now)
        is_open = self._obstacles(crane, truck) < math.inf
        stacks = [self.trips.stacks[number] for number in np.flatnonzero(is_open)]
        moves = make_room(self.yard, unit, source, stacks)
        return Job(moves[0], crane, self.now) if moves else None

    def _turn(self, offer: _Offer, ready: float) -> tuple[float, float]:
        """The quickest and nearest goes first, unless a truck has waited long."""
        waited, seconds = self.now - offer.truck.since, ready + offer.seconds
        if waited >= 60 * self.yard.settings.patience:
            return -1 - waited, seconds
        return 0, (seconds + policy.NEARNESS * offer.gantry) / (1 + waited / policy.AGEING)

    def _gantry(self, place: Stack, bay: int) -> float:
        return self.trips.crane.gantry_ms(place.bay, bay) / 1000

    def _offers(self, crane: int, place: Stack, trucks: Sequence[Truck]) -> list[_Offer]:
        pickups = [truck for truck in trucks if not truck.brought]
        if first := self._first_pickup():
            pickups = [truck for truck in pickups if truck == first]
        # Deliveries of a kind take about as long as each other, so the oldest stands for all.
        kinds = {replace(t.brought, name=""): t for t in reversed(trucks) if t.brought}
        deliveries = reversed(kinds.values())
        offers = [self._pickup(crane, place, truck) for truck in pickups]
        offers += [self._delivery(crane, place, truck) for truck in deliveries]
        return [offer for offer in offers if offer.seconds < math.inf]

    def _first_pickup(self) -> Truck | None:
        """The only one that may be served, where they go in order."""
        return next((truck for truck in self.trucks if self.in_order and not truck.brought), None)

    def _pickup(self, crane: int, place: Stack, truck: Truck) -> _Offer:
        trips, stack = self.trips, self.yard.places[truck.container]
        pile, number = self.yard.piles[stack], trips.number[stack]
        tier = next(tier for tier, unit in enumerate(pile, 1) if unit.name == truck.container)
        seconds = trips.to_stacks(place)[number] + trips.to_lane[number] + trips.lifts[tier]
        seconds += (len(pile) - tier) * self.placer.prices.relocation
        seconds += self._hindrances[crane][number]
        return _Offer(
            crane, truck, seconds, self.yard.lane(stack.bay), self._gantry(place, stack.bay)
        )

    def _delivery(self, crane: int, place: Stack, truck: Truck) -> _Offer:
        assert truck.brought
        way_on = self._obstacles(crane, truck)
        zone = self.territory.zone[crane][self.trips.bay_of]
        stacks = (self.yard.places[other.container] for other in self.pickups)
        if onward := [self.trips.to_stacks(s) for s in stacks if zone[self.trips.number[s]]]:
            way_on += self.haste * np.min(onward, axis=0)
        if choice := self.placer.delivery(truck.brought, place, self.haste, way_on):
            target = choice.move.target
            assert target
            seconds = choice.seconds + self._hindrances[crane][self.trips.number[target]]
            return _Offer(
                crane, truck, seconds, target, self._gantry(place, target.bay), choice.move
            )
        # Room must be made first.
        return _Offer(crane, truck, 3 * self.placer.prices.relocation, place, 0)

    def _obstacles(self, crane: int, truck: Truck) -> Array:
        """By stack, the cost of setting a container there for this truck.

        None goes above that of an older truck, so the oldest is always getting nearer.
        """
        costs: Array = self.haste * self._hindrances[crane]
        for other in self.pickups:
            if self.trucks.index(other) < self.trucks.index(truck):
                costs[self.trips.number[self.yard.places[other.container]]] = math.inf
        return costs

    def _hindrance(self, crane: int) -> Array:
        """By stack, the seconds that the other cranes would cost this one on its way there."""
        rails, territory = self.yard.rails, self.territory
        seconds = np.where(territory.reach[crane], 0.0, math.inf)
        seconds += policy.ABROAD * ~territory.zone[crane]
        own = rails.posts[crane].place.bay
        for other in territory.working:
            post, busy = rails.posts[other], self.busy.get(other, 0.0)
            wait = max(0.0, busy - self.busy.get(crane, 0.0))
            for index, bay in enumerate(self.trips.bays if other != crane else ()):
                span = Span.over(own, bay)
                if rails.too_near(crane, span, other, Span.over(post.place.bay)):
                    clear = Stack(bay + rails.gap * (other - crane), post.place.row)
                    giving_way = self.trips.crane.trip_ms(post.place, clear) / 1000
                    seconds[index] += wait + 2 * giving_way
                elif wait and rails.too_near(crane, span, other, post.span):
                    seconds[index] += wait
        by_stack: Array = seconds[self.trips.bay_of]
        return by_stack
