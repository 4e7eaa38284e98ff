"""A baseline where the paper's rule runs into a dead end.

It digs by the same rule, but may carry a container to another bay, and may clear the top of a
stack to make room for it. When that fails too, it starts again with some choices made at random.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from pipeline.search.paper.tree import branch_order
from pipeline.search.shared.budget import Budget
from pipeline.search.shared.ground import ceded_ground
from pipeline.search.shared.problem import NOTHING, STAYS, Problem
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move
from pipeline.yard.rails import Span
from pipeline.yard.rules import Objection, objection
from pipeline.yard.sandbox import Sandbox
from pipeline.yard.settings import Settings

# Effort is counted in stacks looked at, not in seconds, so that the outcome is repeatable.
_EFFORT = 150_000
_MOST_ATTEMPTS = 200
_order = branch_order.py_func  # type: ignore[attr-defined]


def rescue(
    problem: Problem,
    seed: int,
    budget: Budget,
    patience: float = 1.0,
    *,
    reaches: Collection[Span] = (),
    is_settled: bool = True,
) -> list[Move]:
    """A legal plan. Raises NoPlanError, naming the container that stopped the first attempt.

    With `reaches`, each relocation stays within one of them. Unless segregation `is_settled`, a
    class may use any stack once those that clash with it have gone.
    """
    block = problem.settled if is_settled else problem.block
    generator, effort, first_failure = random.Random(seed), 0, None
    for attempt in range(round(_MOST_ATTEMPTS * patience)):
        digger = _Digger(block, reaches, generator, generator.random() / 2 if attempt else 0)
        try:
            return digger.dig(budget)
        except NoPlanError as failure:
            first_failure = first_failure or failure
        effort += digger.looked_at
        if effort > _EFFORT * patience:
            break
    assert first_failure
    raise first_failure


class _Digger(Sandbox):
    """One attempt. `whim` is the chance that a choice is made at random."""

    def __init__(
        self, block: Block, reaches: Collection[Span], generator: random.Random, whim: float
    ) -> None:
        super().__init__(block, Settings())
        self.reaches, self.generator, self.whim = reaches, generator, whim
        self.ceded = ceded_ground(block)
        self.rank = dict.fromkeys(self.units, STAYS) | block.turns()
        self.looked_at = len(self.piles) + len(self.units)

    def dig(self, budget: Budget) -> list[Move]:
        groups: dict[int, list[Container]] = defaultdict(list)
        for unit in self.site:
            groups[self.rank[unit.name]].append(unit)
        for rank in sorted(set(groups) - {STAYS}):
            waiting = groups[rank]
            while waiting:
                budget.check_stop()
                wanted = self._next_among(waiting)
                source = self.places[wanted.name]
                while self.rank[self.top(source).name] != rank:
                    self._clear_top(source, wanted)
                waiting.remove(self.top(source))
                self.move(source, None)
        return self.moves

    def _next_among(self, waiting: list[Container]) -> Container:
        """The next of these equals to leave: the least buried in the nearest bay."""
        if self.generator.random() < self.whim:
            return self.generator.choice(waiting)
        crane_bay = self.moves[-1].source.bay if self.moves else 0

        def effort(unit: Container) -> tuple[int, int]:
            stack = self.places[unit.name]
            pile = self.piles[stack]
            return abs(stack.bay - crane_bay), len(pile) - pile.index(unit)

        return min(waiting[:256], key=effort)

    def _clear_top(self, source: Stack, wanted: Container) -> None:
        target = self._target(source, {source}) or self._make_room(source)
        if target is None:
            raise NoPlanError(self._dead_end(source, wanted))
        self.move(source, target)

    def _within_reach(self, bay: int) -> Iterator[list[Stack]]:
        """The stacks of each bay that a container may be carried to, the nearest first."""
        for other in self.bays_from(bay):
            if other == bay or not self.reaches or any(r.covers(bay, other) for r in self.reaches):
                yield self.stacks[other].copy()

    def _objection(self, unit: Container, target: Stack) -> Objection | None:
        self.looked_at += 1
        found = objection(self.site, self.piles, unit, target)
        if found is None and target in self.ceded:
            return Objection("ground", "the ground is kept for the next bay")
        return found

    def _target(self, source: Stack, barred: set[Stack]) -> Stack | None:
        unit = self.top(source)

        def preference(stack: Stack) -> int:
            earliest = min((self.rank[below.name] for below in self.piles[stack]), default=NOTHING)
            return int(_order(self.rank[unit.name], earliest))

        for stacks in self._within_reach(source.bay):
            if able := [s for s in stacks if s not in barred and not self._objection(unit, s)]:
                if self.generator.random() < self.whim:
                    return self.generator.choice(able)
                return min(able, key=preference)
        return None

    def _make_room(self, source: Stack) -> Stack | None:
        """Clear the top of some other stack until it takes the container on top of `source`."""
        unit = self.top(source)
        for stacks in self._within_reach(source.bay):
            if self.whim:
                self.generator.shuffle(stacks)
            for stack in stacks:
                if stack == source:
                    continue
                mark = len(self.moves)
                while self.piles[stack] and (aside := self._target(stack, {source, stack})):
                    self.move(stack, aside)
                    if not self._objection(unit, stack):
                        return stack
                self.take_back_to(mark)
                if self.looked_at > _EFFORT + 100 * len(self.units):
                    return None
        return None

    def _dead_end(self, source: Stack, wanted: Container) -> str:
        unit, causes = self.top(source), Counter[str]()
        examples: dict[str, str] = {}
        for stack in self.piles:
            if stack != source and (found := self._objection(unit, stack)):
                causes[found.rule] += 1
                examples.setdefault(found.rule, found.reason)
        shut_out = "; ".join(
            f"{count} by the {rule} rule ({examples[rule]})" for rule, count in causes.most_common()
        )
        return (
            f"{unit.name} must come off {wanted.name} in {self.site.spelling.stack(*source)}, "
            + (f"but every other stack was ruled out: {shut_out}" if causes else "its only stack")
        )
