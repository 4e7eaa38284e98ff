"""Turns what is left of a plan into a legal one: its moves where they hold, digging where not."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from pipeline.search.shared.ground import is_contested
from pipeline.yard.block import Block, Stack
from pipeline.yard.errors import NoPlanError
from pipeline.yard.plan import Move
from pipeline.yard.sandbox import Sandbox
from pipeline.yard.settings import Settings


class Repair:
    """Follows the `guide` from a block that it was not made for. The moves are in `yard.moves`.

    With `reaches`, each relocation stays within one of these sets of bays. Raises NoPlanError
    where a container in the way has nowhere to go.
    """

    def __init__(
        self,
        block: Block,
        settings: Settings,
        guide: Sequence[Move],
        reaches: Collection[frozenset[int]] = (),
    ) -> None:
        self._reaches = reaches or [frozenset(block.bays)]
        self.yard, self.guide, self.position = Sandbox(block, settings), guide, 0
        # The places in the guide at which each stack is lifted from, and set on.
        self._lifts: dict[Stack, list[int]] = defaultdict(list)
        self._drops: dict[Stack, list[int]] = defaultdict(list)
        self._leaves = {move.container: at for at, move in enumerate(guide) if not move.target}
        for at, move in enumerate(guide):
            self._lifts[move.source].append(at)
            if move.target:
                self._drops[move.target].append(at)
        self._due = sorted(((own, name) for name, own in block.priorities().items()), reverse=True)
        # Ground is never handed from one bay to the next, since the search could not keep to that.
        self._used = set(block.stacks)

    def follow_head(
        self, queue: Sequence[str], housekeeping_moves: int, advice: Mapping[str, Stack]
    ) -> None:
        """Serve the trucks that wait, and then do the housekeeping that the guide begins with.

        `advice` has stacks for what is in the trucks' way. Of housekeeping, only the ends count.
        """
        for name in queue:
            self._serve(name, advice)
        for move in self.guide[:housekeeping_moves]:
            if move.container in self.yard.places:
                self._relocate(move)
            self.position += 1

    def follow_day(self) -> None:
        for move in self.guide:
            place = self.yard.places.get(move.container)
            if move.target:
                # One that has been set aside already is dealt with when it is in the way.
                if place == move.source:
                    self._relocate(move)
            elif place and (priority := self.yard.units[move.container].priority) is not None:
                self._serve_before(priority)
                self._serve(move.container, {})
            self.position += 1
        self._serve_before(math.inf)

    def _serve_before(self, priority: float) -> None:
        while self._due and self._due[-1][0] < priority:
            if (name := self._due.pop()[1]) in self.yard.places:
                self._serve(name, {})

    def _serve(self, name: str, advice: Mapping[str, Stack]) -> None:
        self._uncover(name, advice)
        self.yard.move(self.yard.places[name], None)

    def _relocate(self, move: Move) -> None:
        """Make a move of the guide, or the like of it in the same bay, or else leave it out."""
        yard, mark = self.yard, len(self.yard.moves)
        source, target = yard.places[move.container], move.target
        if target is None or source == target:
            return
        try:
            self._uncover(move.container, {})
        except NoPlanError:
            target = None
        if target and not self._takes(source, target):
            target = self._best_in_bay(source, target.bay)
        if target:
            self._move(source, target)
        else:
            yard.take_back_to(mark)

    def _uncover(self, name: str, advice: Mapping[str, Stack]) -> None:
        source = self.yard.places[name]
        while self.yard.top(source).name != name:
            target = advice.get(self.yard.top(source).name)
            if not target or not self._takes(source, target):
                bays = self.yard.bays_from(source.bay)
                target = next(filter(None, (self._best_in_bay(source, bay) for bay in bays)), None)
            if not target:
                raise NoPlanError(f"{self.yard.top(source).name} has nowhere to go")
            self._move(source, target)

    def _best_in_bay(self, source: Stack, bay: int) -> Stack | None:
        """The stack where the top of `source` is least in the way of the moves still to follow."""
        unit = self.yard.top(source)
        leaves = math.inf if unit.priority is None else self._leaves.get(unit.name, math.inf)

        def preference(stack: Stack) -> tuple[float, ...]:
            lifts = (at for at in self._lifts[stack] if at > self.position)
            lift = next(lifts, math.inf) if self.yard.piles[stack] else math.inf
            drops = sum(self.position < at < leaves for at in self._drops[stack])
            blocks = lift < leaves
            return blocks, drops, -lift if blocks else lift, abs(stack.row - source.row)

        able = (stack for stack in self.yard.stacks[bay] if self._takes(source, stack))
        return min(able, key=preference, default=None)

    def _takes(self, source: Stack, target: Stack) -> bool:
        return (
            any(source.bay in own and target.bay in own for own in self._reaches)
            and not is_contested(self.yard.site.rules, self._used, target)
            and self.yard.takes(source, target)
        )

    def _move(self, source: Stack, target: Stack) -> None:
        self._used.add(target)
        self.yard.move(source, target)
