"""Chooses the moves for one truck, each by what it costs now and in the days that may follow.

Most of the gain lies in errands. The crane has to travel to the truck anyway, so it can take along
a container that must move some time, and leave it on a better stack or nearer to the trucks that
come before and after its own.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.search.day.outlook import Outlook
from pipeline.search.shared.kernel import Array
from pipeline.shift.sandbox import Sandbox
from pipeline.yard.block import Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import bay_objection

# A move that the truck does not need must gain this share of a handling. Less would be lost to
# the noise of the roll-outs, and to the better chances that later trips will bring.
_ERRAND_MARGIN, _SHUFFLE_MARGIN = 0.2, 0.05
_MOST_ERRANDS = 3
# How many of the likeliest are rolled out: bays for a container, containers for an errand, trucks
# of the queue, and rows on either side of a dig.
_BAYS_TRIED, _ERRANDS_TRIED, _QUEUE_TRIED, _ROWS_TRIED = 3, 12, 4, 6
# An errand is not rolled out if it looks like losing this share of a handling.
_HOPELESS = 0.25


class Dispatcher:
    """Makes its moves in the sandbox. A cost is a change in the whole day's expected cost."""

    def __init__(self, yard: Sandbox, outlook: Outlook, queue: Sequence[str]) -> None:
        self.yard, self.outlook, self.tariff = yard, outlook, outlook.tariff
        self.wanted, *self.behind = queue
        self.goal = yard.places[self.wanted]
        self.bays = yard.block.bays
        self.index = {bay: index for index, bay in enumerate(self.bays)}
        self._barred: dict[tuple[object, ...], Array] = {}

    def serve(self, errands: bool) -> bool:
        """False if some container in the way found no place."""
        for _ in range(_MOST_ERRANDS if errands and not self.tariff.within_bay else 0):
            if not self._run_errand():
                break
        while not self.yard.is_on_top(self.wanted):
            cost, target = self._best_target(self.goal)
            if target is None:
                return False
            for source, end in self._shuffle(cost) or [(self.goal, target)]:
                self._move(source, end)
        self.yard.move(self.goal, None)
        return True

    def _run_errand(self) -> bool:
        least, best = -_ERRAND_MARGIN * self.tariff.handling, []
        for name in self._errands():
            mark = len(self.yard.moves)
            cost, source = self._uncover(name), self.yard.places[name]
            if cost < math.inf:
                more, target = self._best_target(source, least - cost, leave_bay=True)
                if target:
                    least = cost + more
                    best = [*self.yard.moves[mark:], Move(name, source, target)]
            while len(self.yard.moves) > mark:
                self._take_back()
        for _, source, target in best:
            assert target
            self._move(source, target)
        return bool(best)

    def _errands(self) -> Iterator[str]:
        """The containers that may be worth carrying: the queue's, and the likeliest on top."""
        yard, hopes = self.yard, []
        waiting = self.behind[:_QUEUE_TRIED]
        yield from (name for name in waiting if yard.places[name].bay != self.goal.bay)
        here = yard.crane or self.goal
        for bay in self.bays:
            detour = self._gantry(here.bay, bay) + self._gantry(bay, self.goal.bay)
            detour -= self._gantry(here.bay, self.goal.bay)
            if detour > 2 * self.tariff.gantry_start:
                continue
            for stack in yard.stacks[bay]:
                pile = yard.piles[stack]
                if pile and stack != self.goal and pile[-1].name not in waiting:
                    saved = self.tariff.handling * self.outlook.blocking_chance(pile)
                    hopes.append((self._bay_estimates(stack, True).min() - saved, pile[-1].name))
        for cost, name in sorted(hopes)[:_ERRANDS_TRIED]:
            if cost < _HOPELESS * self.tariff.handling:
                yield name

    def _uncover(self, name: str) -> float:
        cost, source = 0.0, self.yard.places[name]
        while not self.yard.is_on_top(name):
            more, target = self._best_in_bay(source, source.bay)
            if target is None:
                return math.inf
            cost += more
            self._move(source, target)
        return cost

    def _shuffle(self, to_beat: float) -> list[tuple[Stack, Stack]]:
        """Two moves that beat the best single one: clear a stack's top, and use that stack."""
        least, best = to_beat - _SHUFFLE_MARGIN * self.tariff.handling, []
        for stack in self.yard.stacks[self.goal.bay]:
            pile = self.yard.piles[stack]
            if not pile or stack == self.goal or abs(stack.row - self.goal.row) > _ROWS_TRIED:
                continue
            cost, aside = self._best_in_bay(stack, stack.bay)
            if aside:
                self._move(stack, aside)
                if self.yard.takes(self.goal, stack):
                    cost += self._cost(self.goal, stack)
                    if cost < least:
                        least, best = cost, [(stack, aside), (self.goal, stack)]
                self._take_back()
        return best

    def _best_target(
        self, source: Stack, to_beat: float = math.inf, leave_bay: bool = False
    ) -> tuple[float, Stack | None]:
        least, best = to_beat, None
        if not leave_bay:
            least, best = self._best_in_bay(source, source.bay)
        if self.tariff.within_bay:
            return least, best
        before = self._bay_cost(source.bay)
        unit = self.yard.piles[source].pop()
        freed = before - self._bay_cost(source.bay) - self.outlook.least_cost(unit.name)
        self.yard.piles[source].append(unit)
        estimates, tried = self._bay_estimates(source, leave_bay) - freed, 0
        for index in np.argsort(estimates, kind="stable"):
            if estimates[index] >= least or tried == _BAYS_TRIED:
                break
            cost, target = self._best_in_bay(source, self.bays[index])
            tried += target is not None
            if cost < least:
                least, best = cost, target
        return least, best

    def _bay_estimates(self, source: Stack, leave_bay: bool) -> Array:
        """For each other bay, what carrying the top container there costs, the stacks aside."""
        unit, here = self.yard.top(source), self.yard.crane or source
        trips = self.outlook.gantry_costs(unit.name)
        costs: Array = trips - trips[self.index[source.bay]] + self._barred_bays(unit)
        costs += self._trips_from(source.bay) + self._trips_from(self.goal.bay)
        costs += self._gantry(here.bay, source.bay) - self._approach()
        costs += self.tariff.handling + self.tariff.carry
        costs[self.index[source.bay]] = math.inf
        return costs

    def _best_in_bay(self, source: Stack, bay: int) -> tuple[float, Stack | None]:
        targets = (stack for stack in self.yard.targets(source, bay) if stack != self.goal)
        costs = ((self._cost(source, target), target) for target in targets)
        return min(costs, default=(math.inf, None))

    def _cost(self, source: Stack, target: Stack) -> float:
        """The move itself, the way on to the truck, and all that it changes for later trucks."""
        yard, bays = self.yard, {source.bay, target.bay}
        cost = self.tariff.handling + self._travel(yard.crane or source, source)
        cost += self._travel(source, target) + self._travel(target, self.goal)
        cost -= self._travel(yard.crane or self.goal, self.goal)
        if source.bay != target.bay:
            trips = self.outlook.gantry_costs(yard.top(source).name)
            cost += (
                self.tariff.carry + trips[self.index[target.bay]] - trips[self.index[source.bay]]
            )
        before = sum(map(self._bay_cost, bays))
        yard.move(source, target)
        after = sum(map(self._bay_cost, bays))
        yard.take_back()
        return cost + after - before

    def _move(self, source: Stack, target: Stack) -> None:
        self.outlook.carry(self.yard.top(source).name, target.bay)
        self.yard.move(source, target)

    def _take_back(self) -> None:
        move = self.yard.take_back()
        self.outlook.carry(move.container, move.source.bay)

    def _bay_cost(self, bay: int) -> float:
        return self.outlook.bay_cost(bay, self.yard.bay(bay))

    def _barred_bays(self, unit: Container) -> Array:
        kind = unit.length, unit.reefer, unit.hazardous
        if kind not in self._barred:
            rules = self.yard.block.rules
            barred = [bay_objection(rules, unit, bay) is not None for bay in self.bays]
            self._barred[kind] = np.where(barred, math.inf, 0)
        return self._barred[kind]

    def _approach(self) -> int:
        return self._gantry((self.yard.crane or self.goal).bay, self.goal.bay)

    def _trips_from(self, bay: int) -> Array:
        positions, index = self.tariff.bay_positions, self.index[bay]
        trips: Array = np.abs(positions - positions[index]) + self.tariff.gantry_start
        trips[index] = 0
        return trips

    def _gantry(self, start: int, end: int) -> int:
        if start == end:
            return 0
        positions = self.tariff.bay_positions
        crossing = positions[self.index[start]] - positions[self.index[end]]
        return self.tariff.gantry_start + abs(int(crossing))

    def _travel(self, start: Stack, end: Stack) -> int:
        return self._gantry(start.bay, end.bay) + self.tariff.trolley * abs(start.row - end.row)
