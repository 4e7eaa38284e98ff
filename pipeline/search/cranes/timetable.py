"""Turns a timed schedule into the cranes' jobs, in the order of their starts."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import count

from pipeline.search.cranes.schedule import CraneGroup, CraneSchedule
from pipeline.yard.block import Stack
from pipeline.yard.plan import Job, Move
from pipeline.yard.rails import Span


@dataclass(slots=True)
class _Timing:
    """One step of a crane, in milliseconds."""

    move: Move
    start: int
    end: int
    span: Span
    # Its place among all the steps, which settles their order where starts are equal.
    turn: int


def timetable(schedule: CraneSchedule) -> list[Job]:
    """A crane with no step gets a travel of no length, which says where it stands."""
    lists, out = _entries(schedule), schedule.group.problem.block.cranes_out
    for crane in range(len(lists)):
        lists[crane] = _joined(schedule.group, lists, crane)
    steps = [(entry, crane) for crane, own in enumerate(lists, 1) for entry in own]
    steps.sort(key=lambda step: (step[0].start, step[0].turn))
    return [
        Job(entry.move, crane, entry.start / 1000) for entry, crane in steps if crane not in out
    ]


def _entries(schedule: CraneSchedule) -> list[list[_Timing]]:
    """Each crane's steps, with the travel to a move's source as a step of its own."""
    places = [Stack(bay, row + 1) for _, bay, row in schedule.starts.tolist()]
    lists: list[list[_Timing]] = [[] for _ in places]
    figures, turns = schedule.group.settings.crane, count(1)

    def note(crane: int, move: Move, end: int, time: int, place: Stack) -> None:
        span = Span.over(places[crane].bay, place.bay)
        lists[crane].append(_Timing(move, end - time, end, span, next(turns)))
        places[crane] = place

    def travel(crane: int, place: Stack, end: int) -> None:
        if place != places[crane]:
            time = figures.trip_ms(places[crane], place)
            note(crane, Move("", places[crane], place), end, time, place)

    duties = schedule.duties[["crane", "arrives", "lift", "pushes"]].tolist()
    after = zip(schedule.clocks.tolist(), schedule.states.tolist(), strict=True)
    moves = schedule.group.problem.decode(schedule.moves)
    for move, duty, (clock, states) in zip(moves, duties, after, strict=True):
        crane, arrives, lift, pushes = duty
        # The farthest gives way first.
        for other in (*range(crane), *range(len(places) - 1, crane, -1)) if pushes else ():
            free, bay, row = states[other]
            travel(other, Stack(bay, row + 1), clock + free)
        travel(crane, move.source, clock + arrives)
        free, bay, row = states[crane]
        note(crane, move, clock + free, lift, Stack(bay, row + 1))
    for own, place in zip(lists, places, strict=True):
        if not own:
            own.append(_Timing(Move("", place, place), 0, 0, Span.over(place.bay), 0))
    return lists


def _joined(group: CraneGroup, lists: list[list[_Timing]], crane: int) -> list[_Timing]:
    """A crane's steps, with a travel made part of its move wherever nobody needs the way."""
    joined: list[_Timing] = []
    # A crane with no start of its own begins where its first step does, so that one must stay.
    fixed = 0 if group.given[crane] else 1
    for entry in lists[crane]:
        # Retrievals that take no time are in order only by their turns, so they stay as they are.
        is_lift = entry.move.container and entry.end > entry.start
        if is_lift and len(joined) > fixed and not joined[-1].move.container:
            trip = joined[-1]
            span = Span.over(*trip.span, *entry.span)
            if _is_clear(group, lists, crane, span, trip.start, entry.end):
                joined.pop()
                start = entry.start - (trip.end - trip.start)
                entry = _Timing(entry.move, start, entry.end, span, entry.turn)
        joined.append(entry)
    return joined


def _is_clear(
    group: CraneGroup, lists: list[list[_Timing]], crane: int, span: Span, start: int, end: int
) -> bool:
    """Whether a crane may hold these bays all that time."""
    for other in {crane - 1, crane + 1} & set(range(len(lists))):
        entries = lists[other]
        first = bisect_left(entries, start, key=lambda entry: entry.end)
        last = bisect_right(entries, end, key=lambda entry: entry.start)
        # With no step in that time, it stands within the span of the one before or after.
        for entry in entries[first:last] or entries[max(first - 1, 0) :][:1]:
            between = entry.span.low - span.high if other > crane else span.low - entry.span.high
            if between < group.gap:
                return False
    return True
