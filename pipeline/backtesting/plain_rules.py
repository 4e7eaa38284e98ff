"""The yardsticks, first come and nearest: what cranes do with no planner."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from pipeline.backtesting.ground import Ground, GroundCrane, Order, Vehicle
from pipeline.backtesting.plain_gate import Shares, place_for
from pipeline.backtesting.policy import LEFT, Answer, Event
from pipeline.backtesting.results import SHIPS
from pipeline.backtesting.stacking import Stacking
from pipeline.backtesting.trials import NEAREST, Trial
from pipeline.reading.traffic.log import BOOKING
from pipeline.yard.block import Stack
from pipeline.yard.durations import DAY
from pipeline.yard.plan import Move
from pipeline.yard.rails import Span, crane_reaches, rail_ends

# A vehicle that has waited so long goes first, and a driver's last seconds are for parking.
_PATIENCE, _WIND_DOWN = 1_800, 420


class PlainRule:
    """A crane keeps to its share of a block, and goes only where no other looks after a vehicle.

    It knows a vehicle from its arrival, and otherwise stands still. It leaves the ground as it is.
    """

    def __init__(self, trial: Trial, ground: Ground) -> None:
        self._trial, self._ground, self._now = trial, ground, trial.start
        windows = (own for block, _ in trial.blocks for own in block.bookings.windows.items())
        self._due = {name: start for name, (start, _) in windows}
        self._serving: dict[GroundCrane, Vehicle] = {}
        self._stackings = {
            block: Stacking(ground, block, self._due, self._serving.values())
            for block in ground.yards
        }
        spells = (spell for crane in ground.cranes for spell in crane.hours)
        self._duty_changes = {at for start, end in spells for at in (start, end - _WIND_DOWN)}
        self._divided = cache(self._divide)

    def handle(self, event: Event) -> Answer:
        now, place = event.time, None
        self._now = now
        if event.window:
            self._due[event.container] = event.window[0]
        elif event.kind == BOOKING:
            self._due.pop(event.container, None)
        if event.unit:
            place = place_for(self._ground, self._stackings, self._shares(), event.unit, event.kind)
        if event.kind == LEFT:
            self._release(event.container)
        wakes = (now + ((at - now) % DAY or DAY) for at in self._duty_changes)
        return Answer(place, self._orders(), min(wakes, default=None))

    def _orders(self) -> Iterator[Order]:
        """One crane's step may clear the way for another, so all are asked until none begins."""
        while order := next(self._candidates(), None):
            name, _, target = order.move
            if name and not target:
                self._due.pop(name, None)
            if name and not (target and name in self._ground.yards[order.block].places):
                self._release(name)
            yield order

    def _candidates(self) -> Iterator[Order]:
        """A crane keeps out of the bays that are wanted for an older vehicle than its own."""
        ground, now, shares = self._ground, self._now, self._shares()
        free = [crane for crane in ground.cranes if crane.free_at <= now]
        for crane in free:
            if crane not in shares:
                self._serving.pop(crane, None)
                yield from self._parking(crane)
        wishes = {c: wish for c in free if c in shares and (wish := self._wish(c, shares))}
        ranked = sorted(wishes, key=lambda crane: self._serving[crane].arrived or 0)
        claims = defaultdict[str, list[tuple[int, Span]]](list)
        for crane in (*ranked, *(c for c in free if c in shares and c not in wishes and wishes)):
            rails, number = ground.yards[crane.block].rails, ground.seat(crane.block, now)[crane]
            order, span = wishes.get(crane, (None, Span.over(crane.place.bay)))
            older, wanted = claims[crane.block], span
            for other, theirs in older:
                if rails.too_near(number, Span.over(crane.place.bay), other, theirs):
                    edge = (theirs.high if number > other else theirs.low) + rails.gap * (
                        number - other
                    )
                    order, span = self._travel(crane, edge), Span.over(crane.place.bay, edge)
                    break
            is_yielding = any(rails.too_near(number, span, *claim) for claim in older)
            is_making_way = order and not order.move.container and order.block == crane.block
            if order and (is_making_way or not is_yielding):
                if not any(rails.in_the_way(number, span, round(1000 * now))):
                    yield order
            if crane in wishes and not is_making_way:
                older.append((number, wanted))

    def _wish(self, crane: GroundCrane, shares: Shares) -> tuple[Order, Span] | None:
        """What a crane would do if it were alone, and the bays of its block that this holds."""
        begun = [self._serving.pop(crane)] if crane in self._serving else []
        for vehicle in self._turns(crane, shares, begun):
            stacking, here, share = self._stackings[vehicle.block], crane.place, shares[crane]
            if vehicle.block != crane.block:
                bays = self._ground.yards[vehicle.block].site.bays
                wish = stacking.can_finish(vehicle, here, bays) and self._transfer(crane, vehicle)
            elif stacking.can_finish(vehicle, here, share):
                move = stacking.next_move(vehicle, here, share)
                wish = move and self._work(crane, move)
            else:
                continue
            if wish:
                self._serving[crane] = vehicle
                return wish
        return None

    def _turns(self, crane: GroundCrane, shares: Shares, begun: list[Vehicle]) -> Iterator[Vehicle]:
        """The vehicles that a crane may go for, in the order in which it would."""
        yield from (v for v in begun if v.block != crane.block or self._is_in(v, crane, shares))
        taken, own, others = set(self._serving.values()), list[Vehicle](), list[Vehicle]()
        sought = {v.block for other, v in self._serving.items() if other.block != v.block}
        for vehicle in self._ground.vehicles.values():
            if vehicle.arrived is None or vehicle in taken:
                continue
            if self._is_in(vehicle, crane, shares):
                own.append(vehicle)
            elif vehicle.block not in (crane.block, *sought):
                others += [vehicle] * (not any(self._is_in(vehicle, c, shares) for c in shares))
        own.sort(key=_arrival)
        others.sort(key=_arrival)
        oldest = _arrival(own[0]) if own else self._now
        yield from (vehicle for vehicle in others if _arrival(vehicle) + _PATIENCE < oldest)
        if self._trial.policy == NEAREST and self._now - oldest <= _PATIENCE:
            own.sort(key=lambda vehicle: self._effort(crane, vehicle, shares))
        yield from (*own, *others)

    def _is_in(self, vehicle: Vehicle, crane: GroundCrane, shares: Shares) -> bool:
        if vehicle.block != crane.block:
            return False
        stack = self._ground.yards[crane.block].places.get(vehicle.container)
        return (stack.bay if stack else vehicle.bay) in (None, *shares[crane])

    def _effort(self, crane: GroundCrane, vehicle: Vehicle, shares: Shares) -> float:
        """The trip to it and its lifts, for its weight."""
        yard, name = self._ground.yards[crane.block], vehicle.container
        move = self._stackings[crane.block].next_move(vehicle, crane.place, shares[crane])
        names = [unit.name for unit in yard.piles[yard.places[name]]] if name in yard.places else []
        lifts = len(names) - names.index(name) if names else 1
        figures, tiers = yard.settings.crane, yard.site.max_tiers
        trip = figures.trip_ms(crane.place, move.source if move else crane.place)
        weight = self._trial.ship_weight if vehicle.entry.kind in SHIPS else 1
        return (trip + lifts * figures.lifts_ms(tiers // 2 + 1, tiers // 2 + 1, tiers)) / weight

    def _work(self, crane: GroundCrane, move: Move) -> tuple[Order, Span] | None:
        span = Span.over(crane.place.bay, move.source.bay, (move.target or move.source).bay)
        is_in_reach = self._crew(crane.block)[crane][1].covers(*span)
        return (Order(crane, crane.block, move), span) if is_in_reach else None

    def _transfer(self, crane: GroundCrane, vehicle: Vehicle) -> tuple[Order, Span] | None:
        ground, now, bay = self._ground, self._now, vehicle.bay
        assert ground.aisles and bay is not None
        occupied = {block for other in ground.cranes for block in other.holds(now)}
        ways = ground.aisles.ways_through(crane.block, crane.place, vehicle.block, bay, occupied)
        for way in sorted(ways):
            out, last = Span.over(crane.place.bay, way.exit), Span.over(way.last_entry, bay)
            if ground.is_clear(crane, crane.block, out, now):
                if ground.is_clear(crane, vehicle.block, last, now):
                    move = Move("", crane.place, ground.yards[way.into].lane(way.entry))
                    return Order(crane, way.into, move), out
        return None

    def _parking(self, crane: GroundCrane) -> Iterator[Order]:
        """Before its driver leaves, at the nearest end of the rails."""
        yard, bay = self._ground.yards[crane.block], crane.place.bay
        ends = sorted(rail_ends(yard.site, yard.settings), key=lambda end: abs(end - bay))
        for end in ends if bay not in ends and crane.driver_seconds(self._now) else ():
            if self._ground.is_clear(crane, crane.block, Span.over(bay, end), self._now):
                yield self._travel(crane, end)

    def _travel(self, crane: GroundCrane, bay: int) -> Order:
        return Order(crane, crane.block, Move("", crane.place, Stack(bay, crane.place.row)))

    def _release(self, container: str) -> None:
        for crane in [c for c, vehicle in self._serving.items() if vehicle.container == container]:
            del self._serving[crane]

    def _shares(self) -> Shares:
        crews = map(self._crew, dict.fromkeys(crane.block for crane in self._ground.cranes))
        return {crane: share for crew in crews for crane, (share, _) in crew.items()}

    def _crew(self, block: str) -> dict[GroundCrane, tuple[list[int], Span]]:
        """The share and the reach of each crane that works there."""
        cranes = sorted((c for c in self._ground.cranes if c.block == block), key=lambda c: c.place)
        parked = (None if c.driver_seconds(self._now) > _WIND_DOWN else c.place for c in cranes)
        return {cranes[n - 1]: own for n, own in self._divided(block, tuple(parked)).items()}

    def _divide(
        self, block: str, parked: tuple[Stack | None, ...]
    ) -> dict[int, tuple[list[int], Span]]:
        """Equal shares, as far as each crane can reach. `parked` has None for one that works."""
        yard, out = self._ground.yards[block], (n for n, place in enumerate(parked, 1) if place)
        site = replace(yard.site, crane_starts=parked, cranes_out=frozenset(out))
        reaches = crane_reaches(site, replace(yard.settings, cranes=len(parked)))
        numbers, shares = list(reaches), defaultdict(list)
        for index, bay in enumerate(site.bays):
            if able := [number for number in numbers if reaches[number].covers(bay)]:
                fair = numbers[((index + 1) * len(numbers) - 1) // len(site.bays)]
                shares[min(max(fair, able[0]), able[-1])].append(bay)
        return {number: (shares[number], reach) for number, reach in reaches.items()}


def _arrival(vehicle: Vehicle) -> float:
    return vehicle.arrived or 0
