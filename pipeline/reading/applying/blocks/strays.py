"""Closes each stack on which a unit may stand that its block is read without."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from pipeline.files.faults import BadValue
from pipeline.reading.applying.blocks.stacking import Draft
from pipeline.reading.applying.positions import Stray
from pipeline.reading.cells.axes import label_number
from pipeline.reading.cells.fields import SLOT_FIELDS
from pipeline.reading.cells.position_patterns import squeezed
from pipeline.yard.block import Stack

# A block with more units out of place has a fault of its own, and not slips of another's name.
_FEW, _MOST_NAMED = 3, 10
# Each is tried against every block.
_MOST_SLIPS = 200

# For each stack and tier, why a unit may be there.
Slots = Mapping[tuple[Stack, int], str]


def out_of_place(drafts: Sequence[Draft]) -> Slots:
    """The units that cannot stand in the block that their line names, and so may be in another."""
    slots = {}
    for draft in drafts:
        units = [*draft.floating, *draft.crowded]
        for unit in units if len(units) <= _FEW or len(units) == len(draft.stacks) else ():
            where = f"{unit.name} of {draft.faults.source}, line {unit.line},"
            slots[unit.stack, unit.tier] = f"{where} is put in block {draft.name} but fits there"
    return dict(islice(slots.items(), _MOST_SLIPS))


def lone_units(draft: Draft, others: Iterable[Draft]) -> Slots:
    """The same for a unit on the ground of a block of its own, whose name is nearly this one's."""
    return {
        (stack, 1): f"{pile[0].name} is alone in block {other.name} but fits there"
        for other in islice(others, _MOST_SLIPS)
        if len(draft.stacks) > _FEW and _is_a_slip_for(other.name, draft.name)
        for stack, pile in other.stacks.items()
    }


def _is_a_slip_for(typed: str, name: str) -> bool:
    one, other = squeezed(typed), squeezed(name)
    return len(set(one) ^ set(other)) <= 2 and abs(len(one) - len(other)) <= 1


def with_stacks_closed(
    draft: Draft, own: Iterable[Stray], foreign: Slots, warn: Callable[[str], None]
) -> Draft:
    """`own` are said to be in this block. Of the `foreign`, only one that just fits may be."""
    bays = {stack.bay for stack in draft.stacks} | set(draft.layout.bays)
    rows = max([draft.layout.rows or 0, *(stack.row for stack in draft.stacks)])
    closed = {
        stack: why
        for (stack, tier), why in foreign.items()
        if tier == len(draft.stacks.get(stack, ())) + 1 and stack.bay in bays and stack.row <= rows
    }
    for (_, *labels), why in own:
        with suppress(BadValue):
            axes = (getattr(draft.spelling, name) for name in SLOT_FIELDS)
            bay, row, tier = map(label_number, SLOT_FIELDS, axes, labels)
            if tier > len(draft.stacks.get(Stack(bay, row), ())) and bay in bays:
                closed[Stack(bay, row)] = why
    for stack, why in list(closed.items())[:_MOST_NAMED]:
        warn(f"takes nothing in {draft.spelling.stack(*stack)}: {why}")
    if len(closed) > _MOST_NAMED:
        warn(f"takes nothing in {len(closed):,} stacks in all on which a unit may stand")
    return replace(draft, layout=replace(draft.layout, closed={*draft.layout.closed, *closed}))
