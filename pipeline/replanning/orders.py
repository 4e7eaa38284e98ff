"""Changes to a block's order: a truck that is here, one that will not come, a new booking."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from pipeline.yard.block import Block, Bookings, Container, ranks


def due_priority(block: Block, unit: Container) -> int | None:
    """Its priority, even if that falls after the plan's end or no crane can reach it."""
    bookings = block.bookings
    return bookings.later.get(unit.name, bookings.stranded.get(unit.name, unit.priority))


def due_priorities(block: Block) -> dict[str, int]:
    """`due_priority`, of each container that has one."""
    due = ((unit.name, due_priority(block, unit)) for unit in block)
    return {name: priority for name, priority in due if priority is not None}


def is_by_clock(bookings: Bookings) -> bool:
    """Whether the priorities are only the ranks of times."""
    # Schema 0005 kept no slot's length, but only a clock left slots empty or shared.
    one_each = sorted(bookings.slots.values()) == list(range(len(bookings.slots)))
    return bookings.slot_seconds is not None or not one_each


def with_bookings(block: Block, **changes: object) -> Block:
    return replace(block, bookings=replace(block.bookings, **changes))  # type: ignore[arg-type]


def with_priorities(block: Block, priorities: Mapping[str, int | None]) -> Block:
    """The block with these priorities on its containers. Its bookings stay as they are."""

    def changed(unit: Container) -> Container:
        return replace(unit, priority=priorities[unit.name]) if unit.name in priorities else unit

    stacks = {stack: tuple(map(changed, pile)) for stack, pile in block.stacks.items()}
    return replace(block, stacks=stacks)


def unbooked(block: Block, names: Collection[str]) -> Block:
    """The block with no truck due for these, which need not stand in it any more."""
    bookings = block.bookings
    kept = {
        field: {name: due for name, due in getattr(bookings, field).items() if name not in names}
        for field in ("later", "stranded", "windows")
    }
    return with_bookings(with_priorities(block, dict.fromkeys(names)), **kept)


def with_first(block: Block, queue: Sequence[str]) -> Block:
    """The block with these due before all else, in this order. No other priority changes."""
    due = due_priorities(block)
    ceiling = min((p for name, p in due.items() if name not in queue), default=len(queue) + 1)
    priorities = {}
    for name in reversed(queue):
        priorities[name] = ceiling = min(due.get(name, ceiling), ceiling - 1)
    # A truck that is here out of its turn is no longer bound to its appointment.
    moved = [n for n in queue if priorities[n] != due.get(n) or n in block.bookings.later]
    return with_slots_for(with_priorities(unbooked(block, moved), priorities), priorities.values())


def with_slots_for(block: Block, priorities: Collection[int]) -> Block:
    """In a sequence each priority is a slot. By the clock, a new one joins the one before it."""
    known = block.bookings.slots
    if not known:
        return block
    if not is_by_clock(block.bookings):
        return with_bookings(block, slots=ranks({*known, *priorities}))
    before = {new: max((p for p in known if p <= new), default=min(known)) for new in priorities}
    return with_bookings(block, slots={**known, **{new: known[p] for new, p in before.items()}})


def with_fixed_slots(block: Block) -> Block:
    """The block with slots that keep their numbers when all their containers have left."""
    if block.bookings.slots:
        return block
    return with_bookings(block, slots=ranks(due_priorities(block).values()))


def with_only_due(block: Block, name: str) -> Block:
    """The block for which one truck's moves are a whole plan."""
    staying = dict.fromkeys(due_priorities(block))
    return with_priorities(replace(block, bookings=Bookings()), staying | {name: 0})
