"""Holds a block's order against the clock: its slots, and what is due after the plan's end."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from pipeline.reading.cells.times.moments import GIVE_THE_ORDER, NO_YEAR, PERIODS
from pipeline.reading.config.until import Until
from pipeline.yard.block import Block, Bookings
from pipeline.yard.durations import DAY, since_midnight
from pipeline.yard.errors import InputError

SLOT_MINUTES = 60

# From when to when a truck is due.
Window = tuple[float, float]


class NoTimes(InputError):
    """`until` is set, but the order has nothing to hold it against."""


@dataclass(frozen=True)
class Clock:
    """When each text, or each priority, is due: in seconds on the wall clock of its file."""

    seconds: Mapping[Any, float]
    # False where the priorities are a sequence, and the times only stand beside it.
    is_order: bool = True
    # How many of day, month and year the file gives: 0, 2 or 3.
    date_parts: int = 3
    # The seconds by which that clock is ahead of UTC, if the file says.
    offset: int | None = None
    # The seconds with day and month exchanged, where the file's dates fit that too.
    rival: Mapping[Any, float] | None = None
    # The seconds that each text lasts, if it is a window.
    lengths: Mapping[str, float] = field(default_factory=dict)
    # The seconds at the midnight from which the windows count.
    origin: float = 0.0
    # With no date or no year: times before this second belong to the next day or year.
    turns_at: float | None = None

    def by_priority(self, texts: Mapping[int, str], *, is_order: bool = True) -> "Clock":
        """The clock on which each priority is due at its text."""
        seconds = dict(zip(texts, map(self.seconds.__getitem__, texts.values()), strict=True))
        other = self.rival
        rival = other and {p: other[text] for p, text in texts.items() if text in other}
        return replace(self, seconds=seconds, rival=rival, is_order=is_order)

    @cached_property
    def has_hours(self) -> bool:
        """A sequence, or whole days, are slots as they stand."""
        return any(due % DAY for due in self.seconds.values())


def booked(
    block: Block,
    clock: Clock | None,
    windows: Mapping[str, Window],
    until: Until | None,
    slot_minutes: float,
) -> Block:
    if clock is None:
        if until and block.retrievals:
            raise NoTimes(
                f"`until` needs departure times, but the order of block {block.name} is a "
                "sequence alone: leave out --until, or `until` in the config"
            )
        return block
    end, later = None, dict[str, int]()
    if until and block.retrievals:
        later = _due_later(block, clock.seconds, end := _on_the_clock(until, clock))
        if clock.rival and (differ := later.keys() ^ _due_later(block, clock.rival, end).keys()):
            cause = "its dates fit both day-first and month-first, and only by one is"
            raise InputError(f"{cause} {min(differ)} due by `until`: {GIVE_THE_ORDER}")
    span = (60.0 * slot_minutes if clock.has_hours else DAY) if clock.is_order else None
    bookings = Bookings(
        slots=_slots(block, clock, span) if span and clock.has_hours else {},
        later=later,
        windows=windows,
        midnight=date.fromordinal(int(clock.origin // DAY)) if clock.date_parts == 3 else None,
        until=None if end is None else end - clock.origin,
        slot_seconds=span,
        utc_offset=clock.offset,
    )
    stacks = {
        stack: tuple(replace(unit, priority=None) if unit.name in later else unit for unit in pile)
        for stack, pile in (block.stacks.items() if later else ())
    }
    return replace(block, stacks=stacks or block.stacks, bookings=bookings)


def _on_the_clock(until: Until, clock: Clock) -> float:
    moment = until.moment
    if (offset := moment.utcoffset()) is not None and clock.offset is None:
        raise InputError("`until` has a time zone, but the file's times have none: leave it out")
    if not clock.date_parts and until.names_a_day:
        raise InputError("the file's times have no date, so give `until` as a time alone: '14:00'")
    day = date(NO_YEAR, moment.month, moment.day) if clock.date_parts == 2 else moment.date()
    seconds: float = since_midnight(moment)
    if offset is not None:
        seconds += (clock.offset or 0) - offset.total_seconds()
    seconds += DAY * day.toordinal() * bool(clock.date_parts)
    return seconds + PERIODS[clock.date_parts] if seconds < (clock.turns_at or -DAY) else seconds


def _due_later(block: Block, seconds: Mapping[int, float], end: float) -> dict[str, int]:
    due = {unit.name: unit.priority for unit in block if unit.priority is not None}
    later = {name: p for name, p in due.items() if seconds.get(p, end) > end}
    last = max((priority for name, priority in due.items() if name not in later), default=-1)
    # A sequence need not rise with its times, but whatever stays comes after all that leaves.
    shift = max(0, last + 1 - min(later.values(), default=last + 1))
    return {name: priority + shift for name, priority in later.items()}


def _slots(block: Block, clock: Clock, span: float) -> dict[int, int]:
    """Spans are counted from midnight, so that an hour's slot is an hour of the clock."""
    priorities = sorted({unit.priority for unit in block if unit.priority is not None})
    if not priorities:
        return {}
    start = clock.seconds[priorities[0]]
    start -= start % DAY % span
    spans = [int((clock.seconds[priority] - start) // span) for priority in priorities]
    # One priority in each span is what a block takes for granted.
    return {} if spans == list(range(len(spans))) else dict(zip(priorities, spans, strict=True))
