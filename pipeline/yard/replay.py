"""Replays moves against a block: the one way to get a plan."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import milliseconds
from pipeline.yard.errors import IllegalPlanError, require_number
from pipeline.yard.plan import Move, Plan, Step
from pipeline.yard.rules import objection
from pipeline.yard.settings import Settings


def replay(
    block: Block,
    moves: Iterable[Move],
    settings: Settings | None = None,
    *,
    housekeeping_moves: int = 0,
) -> Plan:
    """Check and time moves. Raises IllegalPlanError at the first that breaks a rule.

    The first `housekeeping_moves` are the night's: relocations, within the settings' minutes.
    """
    require_number("housekeeping_moves", housekeeping_moves, 0, math.inf, whole=True)
    settings = settings or Settings()
    crane, yard = settings.crane, _Yard(block, within_bay=settings.relocations == "bay")
    steps: list[Step] = []
    gantry = trolley = handling = 0
    position = block.crane_start
    for seq, move in enumerate(moves, 1):
        if fault := yard.fault(move):
            raise IllegalPlanError(f"move {seq} ({move.container}): {fault}", seq)
        source_tier, target_tier = yard.apply(move)
        source, target = move.source, move.target
        start, position = gantry + trolley + handling, position or source
        end = target or Stack(source.bay, crane.truck_row(block.rows))
        gantry += crane.gantry_ms(position.bay, source.bay) + crane.gantry_ms(source.bay, end.bay)
        trolley += crane.trolley_ms(position.row, source.row)
        trolley += crane.trolley_ms(source.row, end.row)
        handling += milliseconds(crane.handling_seconds)
        position, times = end, (start / 1000, (gantry + trolley + handling) / 1000)
        steps.append(Step(move.container, source, source_tier, target, target_tier, *times))
        if seq <= housekeeping_moves and (fault := _night_fault(steps[-1], settings)):
            raise IllegalPlanError(f"move {seq} ({move.container}): {fault}", seq)
    if yard.due:
        raise IllegalPlanError(
            f"the plan ends with {yard.due.total()} still to be retrieved, "
            f"the next being {yard.next_due().name}"
        )
    relocated = [(step.source, step.target) for step in steps if step.target]
    return Plan(
        steps=tuple(steps),
        relocations=len(relocated),
        relocations_between_bays=sum(source.bay != target.bay for source, target in relocated),
        gantry_seconds=gantry / 1000,
        trolley_seconds=trolley / 1000,
        handling_seconds=handling / 1000,
        crane_seconds=(gantry + trolley + handling) / 1000,
        housekeeping_moves=min(housekeeping_moves, len(steps)),
    )


def block_after(block: Block, steps: Sequence[Step], settings: Settings) -> Block:
    """The block as these replayed steps leave it, with the crane where the last one ends."""
    if not steps:
        return block
    piles = {stack: list(pile) for stack, pile in block.stacks.items()}
    for step in steps:
        container = piles[step.source].pop()
        if step.target:
            piles.setdefault(step.target, []).append(container)
    last = steps[-1]
    return replace(
        block,
        stacks={stack: tuple(piles[stack]) for stack in sorted(piles) if piles[stack]},
        crane_start=last.target or Stack(last.source.bay, settings.crane.truck_row(block.rows)),
    )


def _night_fault(step: Step, settings: Settings) -> str | None:
    if step.target is None:
        return "it is retrieved during the housekeeping, when no truck is there"
    if milliseconds(step.end_seconds) > milliseconds(60 * settings.housekeeping):
        return (
            f"it ends {step.end_seconds:,.1f} s into the housekeeping, which may take "
            f"{settings.housekeeping:g} minutes ({60 * settings.housekeeping:,.0f} s)"
        )
    return None


class _Yard:
    """A block part of the way through a plan."""

    def __init__(self, block: Block, within_bay: bool) -> None:
        self.block, self.within_bay, self.bays = block, within_bay, set(block.bays)
        self.piles = {stack: list(pile) for stack, pile in block.stacks.items()}
        self.due = Counter(unit.priority for unit in block if unit.priority is not None)
        self.order = sorted(self.due, reverse=True)

    def next_due(self) -> Container:
        units = (unit for pile in self.piles.values() for unit in pile)
        return next(unit for unit in units if unit.priority == self.order[-1])

    def fault(self, move: Move) -> str | None:
        pile = self.piles.get(move.source)
        if not pile or pile[-1].name != move.container:
            return self._whereabouts(move)
        if move.target is None:
            return self._retrieval_fault(pile[-1])
        return self._relocation_fault(pile[-1], move.source, move.target)

    def apply(self, move: Move) -> tuple[int, int | None]:
        """Make a legal move, and give the tiers that it goes from and to."""
        source = self.piles[move.source]
        container = source.pop()
        if move.target is None:
            priority = self.order[-1]
            self.due[priority] -= 1
            if not self.due[priority]:
                del self.due[self.order.pop()]
            return len(source) + 1, None
        target = self.piles.setdefault(move.target, [])
        target.append(container)
        return len(source) + 1, len(target)

    def _whereabouts(self, move: Move) -> str:
        spell = self.block.spelling.stack
        for stack, pile in self.piles.items():
            if any(unit.name == move.container for unit in pile):
                if stack == move.source:
                    return f"it is not on top of {spell(*stack)}: {pile[-1].name} is above it"
                return f"it stands in {spell(*stack)}, not in {spell(*move.source)}"
        if any(unit.name == move.container for unit in self.block):
            return "it has already been retrieved"
        return f"block {self.block.name} has no such container"

    def _retrieval_fault(self, container: Container) -> str | None:
        if container.priority is None:
            return "it is retrieved, but it has no place in the order and so stays in the yard"
        if container.priority != self.order[-1]:
            return f"it is retrieved out of order: {self.next_due().name} must leave first"
        return None

    def _relocation_fault(self, container: Container, source: Stack, target: Stack) -> str | None:
        if target == source:
            return "it is put back where it stood"
        if target.bay not in self.bays:
            reason = "the block has no such bay (geometry rule)"
        elif self.within_bay and target.bay != source.bay:
            reason = "relocations must stay in their bay (--relocations bay)"
        elif found := objection(self.block, self.piles, container, target):
            reason = f"{found.reason} ({found.rule} rule)"
        else:
            return None
        return f"it cannot go to {self.block.spelling.stack(*target)}: {reason}"
