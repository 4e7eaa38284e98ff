"""Chooses the stack for a container that a truck brings."""

from collections.abc import Sequence

from pipeline.search.day.outlook import Outlook
from pipeline.shift.sandbox import Sandbox
from pipeline.yard.block import Block, Container, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.rules import objection

# The bays with the least gantry time are the only ones to be rolled out.
_BAYS_TRIED = 16


def open_stacks(block: Block, unit: Container) -> list[Stack]:
    stacks = (Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1))
    return [stack for stack in stacks if not objection(block, block.stacks, unit, stack)]


def best_stack(
    yard: Sandbox, outlook: Outlook, crane: Crane, unit: Container, stacks: Sequence[Stack]
) -> Stack:
    """The truck is sent to the chosen bay. `outlook` knows the container, and `yard` does not."""
    start = yard.crane
    later = outlook.gantry_costs(unit.name) + outlook.first_trip_costs()
    gantry: dict[int, float] = {
        bay: trips + (crane.gantry_ms(start.bay, bay) if start else 0)
        for bay, trips in zip(yard.block.bays, later.tolist(), strict=True)
    }
    bays = sorted({stack.bay for stack in stacks}, key=lambda bay: (gantry[bay], bay))[:_BAYS_TRIED]

    def cost(stack: Stack) -> float:
        before = outlook.bay_cost(stack.bay, yard.bay(stack.bay))
        yard.piles[stack].append(unit)
        after = outlook.bay_cost(stack.bay, yard.bay(stack.bay))
        yard.piles[stack].pop()
        return gantry[stack.bay] + crane.trolley_ms(yard.truck_row, stack.row) + after - before

    return min((stack for stack in stacks if stack.bay in bays), key=cost)
