"""Gives a delivered container its place in a block's order, and says when it then leaves."""

from dataclasses import replace
from datetime import date, datetime, time
from typing import NamedTuple

from pipeline.planfiles.booked import clock_time
from pipeline.replanning.orders import (
    due_priorities,
    due_priority,
    is_by_clock,
    with_bookings,
    with_fixed_slots,
    with_priorities,
    with_slots_for,
)
from pipeline.yard.block import Block, Bookings, Container, ranks
from pipeline.yard.durations import DAY, since_midnight
from pipeline.yard.errors import InputError


class Booked(NamedTuple):
    """A block whose bookings know a newcomer that does not stand in it yet."""

    block: Block
    # With its priority, or None if it stays for now.
    unit: Container
    # The priorities from this one on were each raised by one, to make room for it.
    raised_from: int | None = None


def book_by_number(block: Block, unit: Container) -> Booked:
    """By its own priority, if it has one."""
    if unit.priority is None:
        return Booked(block, unit)
    if is_by_clock(block.bookings):
        has_times = block.bookings.slot_seconds is not None
        raise InputError(
            f"block {block.name} is ordered by the clock, so the priority {unit.priority} of "
            f"{unit.name} means nothing in it: "
            + "give a time, such as 14:00, or " * has_times
            + "name a container that it is due with"
        )
    return _booked(with_slots_for(block, [unit.priority]), unit, unit.priority, None)


def book_with(block: Block, unit: Container, partner: Container) -> Booked:
    """Due together with a container of the block."""
    if (priority := due_priority(block, partner)) is None:
        raise InputError(f"{unit.name} cannot be due with {partner.name}, which stays")
    return _booked(block, unit, priority, block.bookings.windows.get(partner.name))


def book_at(block: Block, unit: Container, due: date | time) -> Booked:
    """Due at a time. Its window is as long as that of the booking nearest to it."""
    bookings, span = block.bookings, block.bookings.slot_seconds
    if span is None:
        raise InputError(
            f"block {block.name} keeps no times to put {unit.name} among: "
            + "give it a number in the sequence, or " * (not is_by_clock(bookings))
            + "name a container that it is due with"
        )
    windows = bookings.windows
    known = {p: windows[name] for name, p in due_priorities(block).items() if name in windows}
    start = _seconds(bookings, due)
    if by_days := span == DAY and not any(begins % DAY for begins, _ in known.values()):
        start -= start % DAY
    nearest = min(known, key=lambda priority: abs(known[priority][0] - start), default=None)
    begins, ends = (start, start) if nearest is None else known[nearest]
    window = start, start + ends - begins
    if nearest is not None and begins == start:
        return _booked(block, unit, nearest, window)
    block = with_fixed_slots(block)
    last = max(block.bookings.slots, default=0)
    priority = min((p for p, (other, _) in known.items() if other > start), default=last + 1)
    if nearest is None:
        slot = max(block.bookings.slots.values(), default=-1) + 1
    else:
        slot = block.bookings.slots[nearest] + int(start // span - begins // span)
    block = _with_room_at(block, priority, None if by_days else slot)
    return _booked(block, unit, priority, window)._replace(raised_from=priority)


def leaving(block: Block, unit: Container) -> str:
    """When a container leaves, in words that follow its name."""
    priority, bookings = due_priority(block, unit), block.bookings
    if priority is None:
        return "stays"
    when = "" if is_by_clock(bookings) else f" with priority {priority}"
    if unit.name in bookings.windows:
        when = f" at {clock_time(bookings, bookings.windows[unit.name][0])}"
    if unit.name in bookings.later:
        return f"is due{when}, after the plan's end, so it stays for now"
    ahead = sum(other.priority is not None and other.priority < priority for other in block)
    others = "1 other" if ahead == 1 else f"{ahead:,} others"
    return f"leaves{when}, {f'after {others}' if ahead else 'among the first'}"


def _booked(
    block: Block, unit: Container, priority: int, window: tuple[float, float] | None
) -> Booked:
    bookings = block.bookings
    if window:
        block = with_bookings(block, windows={**bookings.windows, unit.name: window})
    if window and bookings.until is not None and bookings.slot_seconds:
        is_later = window[0] > bookings.until
    else:
        is_later = priority >= min(bookings.later.values(), default=priority + 1)
    if is_later:
        block = with_bookings(block, later={**bookings.later, unit.name: priority})
    return Booked(block, replace(unit, priority=None if is_later else priority))


def _with_room_at(block: Block, priority: int, slot: int | None) -> Block:
    """The block with that priority free, and in that slot. With None it has a slot to itself."""

    def raised(other: int) -> int:
        return other + (other >= priority)

    bookings = block.bookings
    slots = {raised(other): own for other, own in bookings.slots.items()}
    if slot is None:
        slots = ranks([*slots, priority])
    else:
        slots = {other: own - min(slot, 0) for other, own in {**slots, priority: slot}.items()}
    units = {name: raised(own) for name, own in block.priorities().items()}
    return with_bookings(
        with_priorities(block, units),
        slots=slots,
        later={name: raised(other) for name, other in bookings.later.items()},
        stranded={name: raised(other) for name, other in bookings.stranded.items()},
    )


def _seconds(bookings: Bookings, due: date | time) -> float:
    """A time on the clock of the block's windows."""
    if isinstance(due, time | datetime) and due.tzinfo:
        raise InputError(f"give the time {due} as the snapshot's clock shows it, with no time zone")
    clock = due if isinstance(due, time | datetime) else time()
    seconds: float = since_midnight(clock)
    if isinstance(due, date):
        if bookings.midnight is None:
            raise InputError(f"the snapshot's times have no date, so give none: not {due}")
        if not isinstance(due, datetime) and bookings.slot_seconds != DAY:
            raise InputError(f"the snapshot gives times of day, so add one to {due}")
        return seconds + DAY * (due.toordinal() - bookings.midnight.toordinal())
    if bookings.midnight is None:
        return seconds
    # A time alone is on the day of the next truck, unless it would be half a day overdue then.
    first = min((start for start, _ in bookings.windows.values()), default=0)
    seconds += first - first % DAY
    return seconds + DAY * (seconds < first - DAY / 2)
