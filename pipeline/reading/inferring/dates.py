"""Whether the day or the month comes first, and where a clock with no date passes midnight."""

from collections.abc import Callable, Collection, Mapping
from itertools import pairwise

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.cells.times import DATE_ORDERS
from pipeline.reading.cells.times.moments import (
    GIVE_THE_ORDER,
    PERIODS,
    WrittenTime,
    day_of,
    one_of_each_day,
    widest_gap,
)
from pipeline.reading.parsed import Reading
from pipeline.yard.durations import DAY, HOUR

_YEAR = 366 * DAY


def infer_date_order(
    moments: Mapping[str, WrittenTime], reading: Reading, void: Collection[WrittenTime] = ()
) -> tuple[str, str | None]:
    """The order, and another that fits too and sorts the dates alike. Else raises BadColumn.

    `void` are the placeholders: 31/12/9999 is no date, but shows that the day comes first.
    """
    examples = {when.date: text for text, when in one_of_each_day(moments).items()}
    if all(len(parts[0]) == 4 and parts[0].isdigit() for parts in examples if parts):
        return "year-first", None
    readings = {order: _days(examples, order) for order in DATE_ORDERS}
    fitting, openings = _fitting(readings), {when.date[:2] for when in void}
    hints = {"day-first": ("31", "12"), "month-first": ("12", "31")}
    first, *others = [order for order in fitting if hints.get(order) in openings][-1:] or fitting
    for other in others:
        if pair := _disagreement(readings[first], readings[other]):
            cause = f"the dates fit both {first} and {other}, which put {shown(pair[0])} and "
            cause += f"{shown(pair[1])} in different orders: {GIVE_THE_ORDER}"
            raise BadColumn(pair[0], cause, "date_order", first, other)
    # Departures lie close together, so of two readings the narrower is the likelier.
    first, *others = sorted([first, *others], key=lambda order: _span(readings[order]))
    alike = f"; {others[0]} gives the same order" if others else ""
    reading.note(f"dates are read {first}{alike}")
    if any(own != readings[first] for own in readings.values()):
        reading.choose("date_order", first, *others, is_sure=not others)
    return first, next((order for order in others if readings[order] != readings[first]), None)


def infer_turn(
    seconds: Mapping[str, float], date_parts: int, warn: Callable[[str], None]
) -> float | None:
    """The moment at which times with no date, or no year, begin: that in their longest pause."""
    period, (before, after) = PERIODS[date_parts], widest_gap(seconds.values())
    pause, overnight = after - before, period - _span(seconds)
    # A clock that runs past 24:00 has said which day it means.
    if not date_parts and max(seconds.values(), default=0) >= DAY:
        return None
    first, last = (next((t for t in seconds if seconds[t] == end), "") for end in (after, before))
    if pause > period / 2 if date_parts else pause >= max(2 * overnight, 4 * HOUR):
        end = "the year's end" if date_parts else "midnight"
        warn(f"its times are taken to run across {end}, from {shown(first)} to {shown(last)}")
        return (before + after) / 2
    if pause > period / 2:
        start = f"{after // HOUR:02.0f}:00"
        raise BadColumn(
            first,
            f"with no dates, {shown(last)} may be before {shown(first)}, or after midnight: put "
            f'`day_starts = "{start}"` in the config if it is after, or else "00:00"',
            *("day_starts", start, "00:00"),
        )
    return None


def _days(examples: Mapping[tuple[str, ...], str], order: str) -> dict[str, float]:
    days = ((text, day_of(parts, order)) for parts, text in examples.items())
    return {text: day * DAY for text, day in days if day is not None}


def _fitting(readings: Mapping[str, dict[str, float]]) -> list[str]:
    """The orders that read every date which any usual order reads."""
    day_first, month_first, year_first = (readings[order] for order in DATE_ORDERS)
    usual = day_first.keys() | month_first.keys()
    fitting = [order for order in DATE_ORDERS[:2] if len(readings[order]) == len(usual)]
    # 27-Mar-31 and 27-Apr-01 are a day apart, not thirty years.
    spread = min((_span(readings[order]) for order in fitting), default=float("inf"))
    if year_first.keys() >= usual and spread > _YEAR and _span(year_first) < spread:
        return ["year-first"]
    if not fitting:
        one, other = min(usual - month_first.keys()), min(usual - day_first.keys())
        cause = f"{shown(one)} is day-first but {shown(other)} is month-first: write them alike"
        raise BadColumn(other, cause)
    return fitting


def _span(seconds: Mapping[str, float]) -> float:
    return max(seconds.values(), default=0) - min(seconds.values(), default=0)


def _disagreement(one: Mapping[str, float], other: Mapping[str, float]) -> tuple[str, str] | None:
    for earlier, later in pairwise(sorted(one, key=one.__getitem__)):
        is_tied = one[earlier] == one[later]
        if other[earlier] > other[later] or is_tied != (other[earlier] == other[later]):
            return earlier, later
    return None
