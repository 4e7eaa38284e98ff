"""Where a plain rule sets a container: nearby, and where it blocks none that is known to leave."""

from collections.abc import Callable, Collection, Iterable

from pipeline.backtesting.ground import Ground, Vehicle
from pipeline.yard.block import Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import bay_objection, neighbours
from pipeline.yard.sandbox import TriedMoves

# What is known of when a container leaves, the soonest kind first. A number follows each.
_IS_CALLED_FOR, _BOOKED, _IN_SEQUENCE, _UNKNOWN, _NEVER = range(5)


class Stacking:
    """For one block. `due` has the start of each booking, and `serving` the vehicles in hand."""

    def __init__(
        self, ground: Ground, block: str, due: dict[str, float], serving: Collection[Vehicle]
    ) -> None:
        self._block, self._yard, self._vehicles = block, ground.yards[block], ground.vehicles
        self._due, self._serving = due, serving

    def next_move(self, vehicle: Vehicle, here: Stack, share: Collection[int]) -> Move | None:
        """Towards serving a vehicle, for a crane that keeps to those bays."""
        yard, name = self._yard, vehicle.container
        if unit := vehicle.entry.unit:
            if vehicle.bay is None:
                target = self._stack_for_delivery(unit, here, share)
            else:
                target = self.best_in(unit, yard.lane(vehicle.bay))
            return target and Move(name, yard.lane(target.bay), target)
        source = yard.places[name]
        if (top := yard.piles[source][-1]).name == name:
            return Move(name, source)
        # Only when its own share is full does a crane use another's.
        target = self._stack_for_blocker(top, source, share)
        target = target or self._stack_for_blocker(top, source, yard.site.bays)
        return target and Move(top.name, source, target)

    def first_move(self, vehicle: Vehicle, here: Stack, share: Collection[int]) -> Move | None:
        """Of a dig that can be finished: two that are left half done could undo each other."""
        name = vehicle.container
        with TriedMoves(self._yard) as tried:
            while (move := self.next_move(vehicle, here, share)) and move.container != name:
                tried.make(move)
        return move and [*tried.moves, move][0]

    def best_in(self, unit: Container, here: Stack, source: Stack | None = None) -> Stack | None:
        """In the bay of `here`, and never one that a crane is digging in."""
        yard = self._yard
        if bay_objection(yard.site.rules, unit, here.bay):
            return None
        dug = {source, *(yard.places.get(vehicle.container) for vehicle in self._serving)}
        rows = (Stack(here.bay, row) for row in range(1, yard.site.rows + 1))
        stacks = (at for at in rows if at not in dug and not yard.refusal(unit, at, source))
        return min(stacks, key=lambda stack: self.misfit(unit, stack, here), default=None)

    def free_slots(self, bay: int) -> int:
        """Less those that are promised to vehicles, or whose ground another bay has taken."""
        site, piles = self._yard.site, self._yard.piles
        stacks = {Stack(bay, row) for row in range(1, site.rows + 1)} - site.rules.closed
        usable = (at for at in stacks if not any(map(piles.get, neighbours(at, site.rules))))
        free = sum(site.tiers_at(stack) - len(piles.get(stack, ())) for stack in usable)
        sent = (v for v in self._vehicles.values() if v.bay == bay and v.block == self._block)
        return free - sum(bool(vehicle.entry.unit) for vehicle in sent)

    def keeps_room(self, bay: int) -> bool:
        """Whether, with one more in it, the bay could still be dug to the ground."""
        return self.free_slots(bay) >= self._yard.site.max_tiers

    def misfit(self, unit: Container, stack: Stack, here: Stack) -> tuple[float, ...]:
        """Least for the tightest fit that blocks nothing; failing that, for the latest to leave."""
        pile = self._yard.piles.get(stack, ())
        kind, when = min(map(self._leaving, pile), default=(_NEVER, 0))
        blocks = (kind, when) < self._leaving(unit)
        fit = (-kind, -when) if blocks else (min(kind, _UNKNOWN), when)
        return blocks, *fit, len(pile), abs(stack.row - here.row)

    def _stack_for_blocker(
        self, unit: Container, source: Stack, bays: Iterable[int]
    ) -> Stack | None:
        """In the nearest bay with room, or in the one to which its own vehicle has been sent."""
        if (vehicle := self._vehicles.get(unit.name)) and vehicle.bay is not None:
            bays = [vehicle.bay]
        for bay in sorted(bays, key=lambda bay: abs(bay - source.bay)):
            has_room = bay == source.bay or self.free_slots(bay) > 0
            if has_room and (stack := self.best_in(unit, Stack(bay, source.row), source)):
                return stack
        return None

    def _stack_for_delivery(
        self, unit: Container, here: Stack, share: Collection[int]
    ) -> Stack | None:
        """The nearest stack where it will not block, in a bay that keeps room to dig."""
        stack = self._nearest(unit, here, share, self.keeps_room)
        if stack or self._nearest(unit, here, self._yard.site.bays, self.keeps_room):
            return stack
        return self._nearest(unit, here, share, lambda bay: True)

    def _nearest(
        self, unit: Container, here: Stack, bays: Iterable[int], is_open: Callable[[int], bool]
    ) -> Stack | None:
        blocking = None
        for bay in filter(is_open, sorted(bays, key=lambda bay: abs(bay - here.bay))):
            stack = self.best_in(unit, Stack(bay, here.row))
            if stack and not self.misfit(unit, stack, here)[0]:
                return stack
            blocking = blocking or stack
        return blocking

    def _leaving(self, unit: Container) -> tuple[int, float]:
        if (vehicle := self._vehicles.get(unit.name)) and not vehicle.entry.unit:
            return _IS_CALLED_FOR, vehicle.entry.time
        if unit.name in self._due:
            return _BOOKED, self._due[unit.name]
        return (_UNKNOWN, 0) if unit.priority is None else (_IN_SEQUENCE, unit.priority)
