"""A yard in which one crane's moves can be tried and taken back."""

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState


class Sandbox:
    """Its moves are neither checked nor timed: ask `takes` first, and replay them afterwards."""

    def __init__(self, block: Block, settings: Settings) -> None:
        self._yard = BlockState(block, settings)
        self.block, self.piles, self.places = block, self._yard.piles, self._yard.places
        self.stacks = {
            bay: [Stack(bay, row) for row in range(1, block.rows + 1)] for bay in block.bays
        }
        for stacks in self.stacks.values():
            self.piles.update({stack: [] for stack in stacks if stack not in self.piles})
        self.units = {unit.name: unit for unit in block}
        self.moves: list[Move] = []

    def standing(self) -> Block:
        """The block as the moves so far leave it, with the crane where the last one ends."""
        if not self.moves:
            return self._yard.block()
        _, source, target = self.moves[-1]
        return self._yard.block().with_cranes_at([target or self._yard.lane(source.bay)])

    def top(self, stack: Stack) -> Container:
        return self.piles[stack][-1]

    def is_on_top(self, name: str) -> bool:
        return self.top(self.places[name]).name == name

    def takes(self, source: Stack, target: Stack) -> bool:
        """Whether the top container of `source` may be relocated to `target`."""
        return source != target and not self._yard.refusal(self.top(source), target, source)

    def move(self, source: Stack, target: Stack | None) -> None:
        unit = self._yard.lift_out(self.top(source).name)
        self.moves.append(Move(unit.name, source, target))
        if target:
            self._yard.set_down(unit, target)

    def take_back(self) -> Move:
        move = self.moves.pop()
        if move.target:
            self._yard.lift_out(move.container)
        self._yard.set_down(self.units[move.container], move.source)
        return move
