"""The yardsticks, first come and nearest: what cranes do with no planner."""

from collections.abc import Iterator
from typing import NamedTuple

from pipeline.backtesting.ground import Ground, GroundCrane, Order, Vehicle
from pipeline.backtesting.plain_gate import place_for
from pipeline.backtesting.plain_shares import Crews, Shares
from pipeline.backtesting.policy import LEFT, Answer, Event
from pipeline.backtesting.results import SHIPS
from pipeline.backtesting.stacking import Stacking
from pipeline.backtesting.trials import NEAREST, Trial
from pipeline.reading.traffic.log import BOOKING
from pipeline.yard.block import Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.plan import Move
from pipeline.yard.rails import Span, rail_ends

# A vehicle that has waited so many seconds goes first.
_PATIENCE = 1_800


class Wish(NamedTuple):
    order: Order
    # The bays of the crane's own block that it holds.
    span: Span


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
        self._crews = Crews(ground)

    def handle(self, event: Event) -> Answer:
        self._now, place = event.time, None
        if event.window:
            self._due[event.container] = event.window[0]
        elif event.kind == BOOKING:
            self._due.pop(event.container, None)
        elif event.kind == LEFT:
            self._release(event.container)
        if event.unit:
            shares = self._crews.shares(self._now)
            place = place_for(self._ground, self._stackings, shares, event.unit, event.kind)
        return Answer(place, self._orders(), self._crews.next_change(self._now))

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
        """Each holds only until another is begun."""
        shares, wishes = self._crews.shares(self._now), dict[GroundCrane, Wish]()
        free = [crane for crane in self._ground.cranes if crane.free_at <= self._now]
        for crane in free:
            if crane not in shares:
                self._serving.pop(crane, None)
                yield from self._parking(crane)
            elif wish := self._wish(crane, shares):
                wishes[crane] = wish
        ranked = sorted(wishes, key=lambda crane: _arrival(self._serving[crane]))
        idle = [crane for crane in free if crane in shares and crane not in wishes]
        for block in dict.fromkeys(crane.block for crane in ranked):
            yield from self._in_turn([c for c in (*ranked, *idle) if c.block == block], wishes)

    def _in_turn(self, crew: list[GroundCrane], wishes: dict[GroundCrane, Wish]) -> Iterator[Order]:
        """A crane keeps out of the bays that are wanted for an older vehicle than its own."""
        numbers = self._ground.seat(crew[0].block, self._now)
        rails, older = self._ground.yards[crew[0].block].rails, list[tuple[int, Span]]()
        for crane in crew:
            number, here, wish = numbers[crane], Span.over(crane.place.bay), wishes.get(crane)
            if claim := next((own for own in older if rails.too_near(number, here, *own)), None):
                other, (low, high) = claim
                edge = (high if number > other else low) + rails.gap * (number - other)
                wish = _travel(crane, edge)
            elif wish:
                is_yielding = any(rails.too_near(number, wish.span, *own) for own in older)
                older.append((number, wish.span))
                wish = None if is_yielding else wish
            if wish and not any(rails.in_the_way(number, wish.span, milliseconds(self._now))):
                yield wish.order

    def _wish(self, crane: GroundCrane, shares: Shares) -> Wish | None:
        """What a crane would do if it were alone."""
        begun = [self._serving.pop(crane)] if crane in self._serving else []
        for vehicle in self._turns(crane, shares, begun):
            is_here, stacking = vehicle.block == crane.block, self._stackings[vehicle.block]
            bays = shares[crane].bays if is_here else self._ground.yards[vehicle.block].site.bays
            move = stacking.first_move(vehicle, crane.place, bays)
            wish = move and (_work(crane, move) if is_here else self._transfer(crane, vehicle))
            if wish and (not is_here or shares[crane].reach.covers(*wish.span)):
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
        return (stack.bay if stack else vehicle.bay) in (None, *shares[crane].bays)

    def _effort(self, crane: GroundCrane, vehicle: Vehicle, shares: Shares) -> float:
        """The trip to it and its lifts, for its weight."""
        yard, name = self._ground.yards[crane.block], vehicle.container
        move = self._stackings[crane.block].next_move(vehicle, crane.place, shares[crane].bays)
        names = [unit.name for unit in yard.piles[yard.places[name]]] if name in yard.places else []
        lifts = len(names) - names.index(name) if names else 1
        figures, tiers = yard.settings.crane, yard.site.max_tiers
        trip = figures.trip_ms(crane.place, move.source if move else crane.place)
        effort = trip + lifts * figures.lifts_ms(tiers // 2 + 1, tiers // 2 + 1, tiers)
        return effort / (self._trial.ship_weight or 1) if vehicle.entry.kind in SHIPS else effort

    def _transfer(self, crane: GroundCrane, vehicle: Vehicle) -> Wish | None:
        ground, now, bay = self._ground, self._now, vehicle.bay
        assert ground.aisles and bay is not None
        occupied = {block for other in ground.cranes for block in other.holds(now)}
        ways = ground.aisles.ways_through(crane.block, crane.place, vehicle.block, bay, occupied)
        for way in sorted(ways):
            out = Span.over(crane.place.bay, way.exit)
            spans = (crane.block, out), (vehicle.block, Span.over(way.last_entry, bay))
            if all(ground.is_clear(crane, *span, now) for span in spans):
                move = Move("", crane.place, ground.yards[way.into].lane(way.entry))
                return Wish(Order(crane, way.into, move), out)
        return None

    def _parking(self, crane: GroundCrane) -> Iterator[Order]:
        """Before its driver leaves, at the nearest end of the rails."""
        yard, bay = self._ground.yards[crane.block], crane.place.bay
        ends = sorted(rail_ends(yard.site, yard.settings), key=lambda end: abs(end - bay))
        for end in ends if bay not in ends and crane.driver_seconds(self._now) else ():
            if self._ground.is_clear(crane, crane.block, Span.over(bay, end), self._now):
                yield _travel(crane, end).order

    def _release(self, container: str) -> None:
        for crane in [c for c, vehicle in self._serving.items() if vehicle.container == container]:
            del self._serving[crane]


def _work(crane: GroundCrane, move: Move) -> Wish:
    span = Span.over(crane.place.bay, move.source.bay, (move.target or move.source).bay)
    return Wish(Order(crane, crane.block, move), span)


def _travel(crane: GroundCrane, bay: int) -> Wish:
    return _work(crane, Move("", crane.place, Stack(bay, crane.place.row)))


def _arrival(vehicle: Vehicle) -> float:
    return vehicle.arrived or 0
