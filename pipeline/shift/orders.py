"""Changes to a block's order: a truck that is here, one that will not come, a new booking."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.yard.block import Block, Bookings, Container


def due_priority(block: Block, unit: Container) -> int | None:
    """Its priority, even if that falls after the plan's end."""
    return block.bookings.later.get(unit.name, unit.priority)


def with_priorities(block: Block, priorities: Mapping[str, int | None]) -> Block:
    """The block with these containers due within the plan as given, or staying for None."""

    def changed(unit: Container) -> Container:
        return replace(unit, priority=priorities[unit.name]) if unit.name in priorities else unit

    later = {name: due for name, due in block.bookings.later.items() if name not in priorities}
    return replace(
        block,
        stacks={stack: tuple(map(changed, pile)) for stack, pile in block.stacks.items()},
        bookings=Bookings(slots=_slots_for(block, priorities), later=later),
    )


def with_only_due(block: Block, name: str | None) -> Block:
    """The block for which one truck's moves are a whole plan, or for None any relocations."""
    staying: dict[str, int | None] = {u.name: None for u in block if u.priority is not None}
    block = replace(block, bookings=Bookings())
    return with_priorities(block, staying if name is None else staying | {name: 0})


def with_first(block: Block, queue: Sequence[str]) -> Block:
    """The block with these due before all else, in this order. No other priority changes."""
    due = {unit.name: due_priority(block, unit) for unit in block}
    booked = (p for name, p in due.items() if p is not None and name not in queue)
    ceiling, priorities = min(booked, default=len(queue) + 1), {}
    for name in reversed(queue):
        own = due[name]
        priorities[name] = ceiling = own if own is not None and own < ceiling else ceiling - 1
    return with_priorities(block, priorities)


def with_booking(block: Block, name: str, priority: int) -> Block:
    """The block with one more container due. After the plan's end, it stays for now."""
    later = block.bookings.later
    ends_at = min(later.values(), default=None)
    block = with_priorities(block, {name: priority})
    if ends_at is None or priority < ends_at:
        return block
    block = with_priorities(block, {name: None})
    return replace(block, bookings=replace(block.bookings, later={**later, name: priority}))


def _slots_for(block: Block, priorities: Mapping[str, int | None]) -> Mapping[int, int]:
    """Where slots are spans of the clock, a new priority joins that of the one before it."""
    known = block.bookings.slots
    if not known:
        return known
    slots = dict(known)
    for priority in priorities.values():
        if priority is not None and priority not in known:
            slots[priority] = known[max((p for p in known if p < priority), default=min(known))]
    return slots
