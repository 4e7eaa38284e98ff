"""A block in which moves can be tried and taken back."""

from dataclasses import replace

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.plan import Move
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings


class Sandbox:
    """It checks nothing by itself: `takes` says what is legal, and the replay has the last word."""

    def __init__(self, block: Block, settings: Settings) -> None:
        self.block, self.within_bay = block, settings.relocations == "bay"
        self.truck_row = settings.crane.truck_row(block.rows)
        self.stacks = {
            bay: [Stack(bay, row) for row in range(1, block.rows + 1)] for bay in block.bays
        }
        self.piles = {
            stack: list(block.stacks.get(stack, ()))
            for stacks in self.stacks.values()
            for stack in stacks
        }
        self.units = {unit.name: unit for unit in block}
        # Of the containers that have not left.
        self.places = {unit.name: stack for stack, pile in block.stacks.items() for unit in pile}
        self.moves: list[Move] = []

    @property
    def crane(self) -> Stack | None:
        if not self.moves:
            return self.block.crane_start
        last = self.moves[-1]
        return last.target or Stack(last.source.bay, self.truck_row)

    def standing(self) -> Block:
        """The block as the moves so far leave it."""
        stacks = {stack: tuple(pile) for stack, pile in self.piles.items() if pile}
        return replace(self.block, stacks=stacks, crane_start=self.crane)

    def top(self, stack: Stack) -> Container:
        return self.piles[stack][-1]

    def is_on_top(self, name: str) -> bool:
        return self.top(self.places[name]).name == name

    def bay(self, bay: int) -> list[list[Container]]:
        return [self.piles[stack] for stack in self.stacks[bay]]

    def takes(self, source: Stack, target: Stack) -> bool:
        """Whether the top container of `source` may be relocated to `target`."""
        if source == target or (self.within_bay and source.bay != target.bay):
            return False
        return not objection(self.block, self.piles, self.top(source), target)

    def targets(self, source: Stack, bay: int) -> list[Stack]:
        return [stack for stack in self.stacks[bay] if self.takes(source, stack)]

    def move(self, source: Stack, target: Stack | None) -> None:
        unit = self.piles[source].pop()
        self.moves.append(Move(unit.name, source, target))
        if target:
            self.piles[target].append(unit)
            self.places[unit.name] = target
        else:
            del self.places[unit.name]

    def take_back(self) -> Move:
        move = self.moves.pop()
        if move.target:
            self.piles[move.target].pop()
        self.piles[move.source].append(self.units[move.container])
        self.places[move.container] = move.source
        return move
