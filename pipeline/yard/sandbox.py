"""Moves that are tried and taken back: in a yard at work, or in a copy of a block."""

from typing import Self

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState


class TriedMoves:
    """For a `with`: moves that are made in the yard with no check, and taken back at the end."""

    def __init__(self, yard: BlockState) -> None:
        self.yard, self.moves = yard, list[Move]()
        self._origins: list[tuple[Container, Stack | None]] = []

    def make(self, move: Move, brought: Container | None = None) -> None:
        unit = brought or self.yard.lift_out(move.container)
        self.moves.append(move)
        self._origins.append((unit, None if brought else move.source))
        if move.target:
            self.yard.set_down(unit, move.target)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for unit, source in reversed(self._origins):
            if unit.name in self.yard.places:
                self.yard.lift_out(unit.name)
            if source:
                self.yard.set_down(unit, source)


class Sandbox(BlockState):
    """Its moves are neither checked nor timed: ask `takes` first, and replay them afterwards."""

    def __init__(self, block: Block, settings: Settings) -> None:
        super().__init__(block, settings)
        self.stacks = {
            bay: [Stack(bay, row) for row in range(1, block.rows + 1)] for bay in block.bays
        }
        self.piles = {s: self.piles.get(s, []) for stacks in self.stacks.values() for s in stacks}
        self.units = {unit.name: unit for unit in block}
        self.moves: list[Move] = []

    def block(self) -> Block:
        """The block as the moves so far leave it, with the crane where the last one ends."""
        if not self.moves:
            return super().block()
        _, source, target = self.moves[-1]
        return super().block().with_cranes_at([target or self.lane(source.bay)])

    def bays_from(self, bay: int) -> list[int]:
        """The block's bays, the nearest first."""
        return sorted(self.stacks, key=lambda other: abs(other - bay))

    def top(self, stack: Stack) -> Container:
        return self.piles[stack][-1]

    def takes(self, source: Stack, target: Stack) -> bool:
        """Whether the top container of `source` may be relocated to `target`."""
        return source != target and not self.refusal(self.top(source), target, source)

    def move(self, source: Stack, target: Stack | None) -> None:
        unit = self.lift_out(self.top(source).name)
        self.moves.append(Move(unit.name, source, target))
        if target:
            self.set_down(unit, target)

    def take_back_to(self, moves: int) -> None:
        """Undo all but the first so many moves."""
        while len(self.moves) > moves:
            name, source, target = self.moves.pop()
            self.set_down(self.lift_out(name) if target else self.units[name], source)
