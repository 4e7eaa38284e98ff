"""The containers that are due, but that a replan leaves in the yard since no crane reaches them."""

from typing import NamedTuple

from sqlalchemy import Connection

from pipeline.planfiles.booked import booked_times


class Undone(NamedTuple):
    container: str
    position: str
    booked: str | None


def left_undone(connection: Connection, block_id: int) -> list[Undone]:
    """In the order in which they are due."""
    # Imported here so that the commands which only read totals start sooner.
    from pipeline.store.plans import load_block

    block, _ = load_block(connection, block_id)
    turns, booked = block.bookings.stranded, booked_times(block.bookings)
    found = [
        Undone(unit.name, block.spelling.position(block.name, *stack, tier), booked.get(unit.name))
        for stack, pile in block.stacks.items()
        for tier, unit in enumerate(pile, 1)
        if unit.name in turns
    ]
    return sorted(found, key=lambda each: turns[each.container])
