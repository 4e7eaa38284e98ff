"""Which stacks each class of dangerous goods gets, so that it never meets one that clashes.

Like the ground rule, segregation depends on the stacks as they stand, which a search that reorders
moves, or plans a bay by itself, cannot follow. So it is settled once for the whole plan. Each class
keeps the others away from where it stands, and then from the stacks that it is given.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from heapq import nsmallest
from itertools import combinations

from pipeline.search.shared.ground import ceded_ground
from pipeline.yard.block import Block, Container, Stack, blocking
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.imdg import Hazard
from pipeline.yard.plan import Job
from pipeline.yard.replay import require_cleared
from pipeline.yard.rules import bay_objection, hazard_of, kind_of, must_be_apart, objection
from pipeline.yard.segregation import near
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState

# The stacks that each container in the way may choose, before the rest go by need.
_CHOICES = 3
# It chooses among so many of the nearest.
_NEAREST = 400


def with_classes_apart(block: Block) -> Block:
    """The block with its `kept_out` settled. Every part of it then keeps to the same."""
    if block.rules.kept_out or not has_clashes(block):
        return block
    return replace(block, rules=replace(block.rules, kept_out=_Claims(block).settle()))


def has_clashes(block: Block) -> bool:
    samples = {hazard_of(unit): unit for unit in block if unit.hazardous}
    return any(must_be_apart(block.rules, *pair) for pair in combinations(samples.values(), 2))


def keeps_apart(block: Block, settings: Settings, jobs: Iterable[Job]) -> bool:
    """Whether jobs that are legal otherwise also keep the segregation rule, at these times."""
    yard = BlockState(block, settings)
    try:
        require_cleared(yard, [yard.take(job) for job in jobs])
    except IllegalPlanError:
        return False
    return True


class _Claims:
    """The stacks that are still open to each hazard, as the others make their claims."""

    def __init__(self, block: Block) -> None:
        self.block, self.near = block, cache(lambda stack: frozenset(near(block, stack)))
        self.places = {u: at for at, pile in block.stacks.items() for u in pile if u.hazardous}
        samples = {hazard_of(unit): unit for unit in self.places}
        self.foes = {
            hazard: [
                other
                for other in samples
                if other != hazard and must_be_apart(block.rules, unit, samples[other])
            ]
            for hazard, unit in samples.items()
        }
        self.welcome = self._welcome()
        self.open = {hazard: set(stacks) for hazard, stacks in self.welcome.items()}
        self.in_the_way = [u for p in block.stacks.values() for u in blocking(p) if u.hazardous]
        self.need = Counter(map(hazard_of, self.in_the_way))
        # The slots that those containers have chosen.
        self.taken: Counter[Stack] = Counter()
        for unit, stack in self.places.items():
            self._keep_foes_from(hazard_of(unit), stack)

    def settle(self) -> dict[Hazard, frozenset[Stack]]:
        """For each hazard, the stacks of its bays that it does not get."""
        choices = {unit: self._choices(unit) for unit in self.in_the_way}
        # Those with the least choice in their own bay go first.
        units = sorted(choices, key=lambda u: sum(s.bay == self.places[u].bay for s in choices[u]))
        for unit in units * _CHOICES:
            choices[unit] &= self.open[hazard_of(unit)]
            if stack := self._best(unit, choices[unit]):
                choices[unit].remove(stack)
                self.taken[stack] += 1
                self._keep_foes_from(hazard_of(unit), stack)
        for hazard in sorted(self.open, key=lambda hazard: -self.need[hazard]):
            for stack in sorted(self.open[hazard]):
                self._keep_foes_from(hazard, stack)
        lost = {hazard: self.welcome[hazard] - kept for hazard, kept in self.open.items()}
        return {hazard: frozenset(stacks) for hazard, stacks in lost.items() if stacks}

    def _welcome(self) -> dict[Hazard, set[Stack]]:
        block, welcome = self.block, defaultdict[Hazard, set[Stack]](set)
        unused, rows = block.rules.closed | ceded_ground(block), range(1, block.rows + 1)
        for unit in {kind_of(block.rules, unit): unit for unit in self.places}.values():
            bays = (bay for bay in block.bays if not bay_objection(block.rules, unit, bay))
            welcome[hazard_of(unit)] |= {Stack(bay, row) for bay in bays for row in rows} - unused
        return welcome

    def _choices(self, unit: Container) -> set[Stack]:
        """The stacks that would take it now; or else all that are open, which may be dug out."""
        own, able = self.places[unit], self.open[hazard_of(unit)]
        stacks = set(nsmallest(_NEAREST, able, key=lambda s: (abs(s.bay - own.bay), s))) - {own}
        return {
            s for s in stacks if not objection(self.block, self.block.stacks, unit, s)
        } or stacks

    def _best(self, unit: Container, choices: set[Stack]) -> Stack | None:
        """In the nearest bay with room, the stack that leaves the most to those in need."""
        block, own = self.block, self.places[unit]
        needy = [self.open[foe] for foe in self.foes[hazard_of(unit)] if self.need[foe]]

        def remoteness(stack: Stack) -> tuple[bool, int]:
            height = len(block.stacks.get(stack, ())) + self.taken[stack]
            return height >= block.tiers_at(stack), abs(stack.bay - own.bay)

        def harm(stack: Stack) -> tuple[int, int, Stack]:
            lost = sum(len(stacks & self.near(stack)) for stacks in needy)
            return lost, abs(stack.row - own.row), stack

        least = min(map(remoteness, choices), default=None)
        return min((s for s in choices if remoteness(s) == least), key=harm, default=None)

    def _keep_foes_from(self, hazard: Hazard, stack: Stack) -> None:
        for foe in self.foes[hazard]:
            self.open[foe] -= self.near(stack)
