"""The one way to choose a stack: the move's seconds now, and the place's price later."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.pricing.prices import PriceList
from pipeline.pricing.trips import Array
from pipeline.yard.block import Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import bay_objection, kind_of, neighbours

# Costs that no saving outweighs: a place with one is taken only when there is no other.
_LAST_RESORT, _VERY_LAST_RESORT = 1e7, 1e9
# What a relocation is charged for the like, as a share of a usual relocation.
_CROWDING, _TRESPASS = 0.25, 1.0
# The same for each slot that an out-of-gauge unit puts out of use. One that is only moved frees
# the slots above its old place.
_SEALING_BY_DELIVERY, _SEALING_BY_RELOCATION = 2.0, 0.1
# So many top containers are priced in full for a move that no truck needs.
_CANDIDATES = 16


class Placement(NamedTuple):
    """A move, its seconds, and its whole cost. A cost below 0 is a gain."""

    move: Move
    seconds: float
    cost: float


class Placer:
    """Chooses moves that the yard will take, by a price list.

    `cost_per_second` holds for the move itself. `way_on` is the cost of ending at each stack, and
    may bar some by being infinite.
    """

    def __init__(self, prices: PriceList) -> None:
        self.prices, self.yard, self.trips = prices, prices.yard, prices.trips
        site = self.yard.site
        self._limits = np.full(len(self.trips.stacks), site.max_tiers)
        for stack in {*site.rules.tier_limits, *site.rules.closed} & self.trips.number.keys():
            is_open = stack not in site.rules.closed
            self._limits[self.trips.number[stack]] = is_open * site.tiers_at(stack)
        # Each stack that shares its ground, with another that stands there.
        number = self.trips.number
        beside = ((at, other) for at in number for other in neighbours(at, site.rules))
        pairs = [(number[at], number[other]) for at, other in beside if other in number]
        self._sharing = np.array(pairs, np.intp).reshape(-1, 2).T
        self._bay_terms: dict[Hashable, tuple[Array, Array]] = {}
        self._promised = np.zeros(len(self.trips.bays), np.intp)

    def promise(self, bays: Iterable[int]) -> None:
        """Keep a slot in each of these bays, for the containers that are on their way."""
        self._promised[:] = 0
        for bay in bays:
            self._promised[self.trips.bay_index[bay]] += 1

    def delivery_seconds(self) -> Array:
        """By stack, the move from a truck in its bay."""
        seconds: Array = self.trips.to_lane + self.trips.lifts[self.prices.heights + 1]
        return seconds

    def delivery_costs(self, unit: Container, curve: Array | None = None) -> Array:
        """By stack, what it costs later to have set a truck's container there."""
        curve = self.prices.curves.of([unit.name]) if curve is None else curve
        barred, trespass = self._terms(unit)
        # A bay with no room to dig is lost for good only if nothing may leave it.
        stuck = self.yard.settings.relocations == "bay"
        crowding = self.crowded() * (_VERY_LAST_RESORT * 10 if stuck else _LAST_RESORT)
        by_bay = barred + trespass * _VERY_LAST_RESORT + crowding
        costs: Array = self.prices.resting(curve, self.prices.gathering(curve) + by_bay)[0]
        costs += self._room_costs([unit], _SEALING_BY_DELIVERY)[0]
        return costs

    def delivery(
        self, unit: Container, crane: Stack | None, cost_per_second: float, way_on: Array
    ) -> Placement | None:
        """The best place for a truck's container. The truck is sent to that bay."""
        trips, seconds = self.trips, self.delivery_seconds()
        if crane:
            seconds += trips.to_lanes(crane)[trips.bay_of]
        costs = cost_per_second * seconds + self.delivery_costs(unit) + way_on
        if (best := self._cheapest(unit, None, costs)) is None:
            return None
        move = self.yard.delivery(unit, trips.stacks[best]).move
        return Placement(move, seconds[best], costs[best])

    def relocation(self, source: Stack, cost_per_second: float, way_on: Array) -> Placement | None:
        """The best place for a top container that must go."""
        number = self.trips.number[source]
        sources = np.array([number])
        gathering = self.prices.gathering(self.prices.tops[sources], self.trips.bay_of[sources])
        seconds, later = self._carrying(sources, gathering)
        return self._best(sources, seconds, cost_per_second * seconds + later + way_on)

    def errand(
        self,
        crane: Stack,
        cost_per_second: float,
        delay: float,
        way_on: Array,
        allowed: Array,
        gain: float,
    ) -> Placement | None:
        """The relocation from an `allowed` stack that gains most, if any gains more than `gain`.

        `delay` is the cost, for each squared second, to a truck that may come meanwhile.
        """
        prices, trips = self.prices, self.trips
        sources = np.flatnonzero(allowed & (prices.heights > 0))
        gathering = prices.gathering(prices.tops[sources], trips.bay_of[sources])
        own = gathering[np.arange(len(sources)), trips.bay_of[sources]]
        standing = prices.as_they_stand()[sources] + own
        approach = trips.to_stacks(crane)[sources]
        hopes = standing - gathering.min(axis=1, initial=np.inf) - cost_per_second * approach
        hopes -= way_on[sources].clip(max=0)
        likely = np.argsort(-hopes, kind="stable")[:_CANDIDATES]
        if not len(likely := likely[hopes[likely] > gain]):
            return None
        seconds, later = self._carrying(sources[likely], gathering[likely])
        seconds += approach[likely, None]
        costs = (
            (cost_per_second + delay * seconds) * seconds + later + way_on - standing[likely, None]
        )
        return self._best(sources[likely], seconds, np.where(costs < -gain, costs, np.inf))

    def gains(self, cost_per_second: float) -> Array:
        """For the top containers that stand worst: what the best relocation of each would gain."""
        prices = self.prices
        standing, held = prices.as_they_stand(), np.flatnonzero(prices.heights)
        sources = held[np.argsort(-standing[held], kind="stable")[:_CANDIDATES]]
        if not len(sources):
            return np.zeros(0)
        seconds, later = self._carrying(sources, np.zeros((len(sources), len(self.trips.bays))))
        gains: Array = standing[sources] - (cost_per_second * seconds + later).min(axis=1)
        return gains

    def _carrying(self, sources: Array, gathering: Array) -> tuple[Array, Array]:
        """By source and target: the seconds from lift to setting down, and the later costs."""
        prices, trips, settings = self.prices, self.trips, self.yard.settings
        stacks = [trips.stacks[number] for number in sources]
        seconds = np.array([trips.to_stacks(stack, loaded=True) for stack in stacks])
        seconds += trips.hoist[prices.heights + 1] + trips.hoist[prices.heights[sources], None]
        seconds += prices.move
        units = [self.yard.piles[stack][-1] for stack in stacks]
        terms = [self._terms(unit) for unit in units]
        barred, trespass = (np.array(term) for term in zip(*terms, strict=True))
        carry = np.inf if settings.relocations == "bay" else settings.carry_penalty_seconds
        away = carry + prices.relocation * (_CROWDING * self.crowded() + _TRESPASS * trespass)
        away += _LAST_RESORT * (self._promised > 0) * self.crowded()
        away[np.arange(len(sources)), trips.bay_of[sources]] = 0
        later = prices.resting(prices.tops[sources], gathering + barred + away)
        later += self._room_costs(units, _SEALING_BY_RELOCATION)
        later[np.arange(len(sources)), sources] = np.inf
        return seconds, later

    def _best(self, sources: Array, seconds: Array, costs: Array) -> Placement | None:
        best, stacks = None, self.trips.stacks
        for row in np.argsort(least := costs.min(axis=1), kind="stable"):
            if best and best.cost <= least[row]:
                break
            source = stacks[sources[row]]
            unit = self.yard.piles[source][-1]
            target = self._cheapest(unit, source, costs[row])
            if target is not None and (not best or costs[row, target] < best.cost):
                move = Move(unit.name, source, stacks[target])
                best = Placement(move, seconds[row, target], costs[row, target])
        return best

    def _cheapest(self, unit: Container, source: Stack | None, costs: Array) -> int | None:
        """The prices know only the rules that hold for whole bays, so the yard decides."""
        for number in np.argsort(costs, kind="stable"):
            if costs[number] == np.inf:
                break
            if not self.yard.refusal(unit, self.trips.stacks[number], source):
                return int(number)
        return None

    def _free(self) -> Array:
        """By stack, the slots that can still be used."""
        is_barred = self.prices.out_of_gauge & self.yard.site.rules.above
        stacks, others = self._sharing
        is_barred[stacks[self.prices.heights[others] > 0]] = True
        return np.where(is_barred, 0, self._limits - self.prices.heights).clip(0)

    def _room_costs(self, units: Sequence[Container], sealing: float) -> Array:
        """By unit and stack: infinite if it is full, or else for the slots that it would seal."""
        free, seals = self._free(), [[u.oog and self.yard.site.rules.above] for u in units]
        return np.where(
            free, sealing * self.prices.relocation * np.array(seals) * (free - 1), np.inf
        )

    def crowded(self, promised: bool = True) -> Array:
        """The bays in which one more container would leave too little room to dig."""
        free = self._free().reshape(-1, self.trips.rows).sum(axis=1)
        crowded: Array = free - promised * self._promised < self.yard.site.max_tiers
        return crowded

    def _terms(self, unit: Container) -> tuple[Array, Array]:
        """By bay: infinite where the unit may not go, and 1 where the bay is kept for others."""
        kind, rules = kind_of(self.yard.site.rules, unit), self.yard.site.rules
        if kind not in self._bay_terms:
            zones = (unit.reefer, rules.reefer_bays), (unit.hazardous, rules.hazardous_bays)
            kept = {bay for needs, zone in zones if not needs for bay in zone or ()}
            self._bay_terms[kind] = (
                np.array([np.inf if bay_objection(rules, unit, b) else 0 for b in self.trips.bays]),
                np.array([float(bay in kept) for bay in self.trips.bays]),
            )
        return self._bay_terms[kind]
