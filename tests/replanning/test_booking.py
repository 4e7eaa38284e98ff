"""A delivery's place in the order, and the bookings after other events."""

from dataclasses import replace
from datetime import UTC, date, datetime, time

import pytest

from pipeline.replanning.orders import with_fixed_slots
from pipeline.replanning.replan import replan
from pipeline.replanning.situation import Situation
from pipeline.yard.block import Bookings, Container
from pipeline.yard.errors import InputError
from pipeline.yard.events import Event
from pipeline.yard.plan import Job
from pipeline.yard.replay import replay
from tests.yard.sketch import move, sketch

HOUR = 3600
SEQUENCE = sketch({1: "a1 | b2 | z | | | "}, max_tiers=3)
WINDOWS = {"a": (9 * HOUR, 10 * HOUR), "b": (15 * HOUR, 16 * HOUR), "z": (30 * HOUR, 31 * HOUR)}
CLOCK = replace(
    SEQUENCE,
    bookings=Bookings(
        slots={1: 0, 2: 6, 3: 21},
        later={"z": 3},
        windows=WINDOWS,
        midnight=date(2027, 3, 15),
        until=20 * HOUR,
        slot_seconds=HOUR,
    ),
)
MOVES = [move("a", (1, 1)), move("b", (1, 2))]


def delivered(name="n", priority=None, row=4, **when):
    return Event("delivered", Container(name, priority), bay=1, row=row, **when)


def after(block, *events):
    return replan(block, replay(block, MOVES), done=0, events=events, iterations=20)


def test_new_priorities_keep_their_order_among_fixed_slots():
    now = Situation(with_fixed_slots(SEQUENCE)).after_jobs(map(Job, MOVES[1:]))
    for name, priority in (("m", 30), ("n", 10), ("o", 20), ("p", 0)):
        now = now.after_event(delivered(name, priority, row=4 + (priority < 20)))
    assert now.block.slots() == {"p": 0, "a": 1, "n": 3, "o": 4, "m": 5}
    assert now.came_slots() == (2,)
    assert now.phrases[2].endswith("and leaves with priority 20, after 2 others")


@pytest.mark.parametrize(
    "event",
    [
        delivered(due="14:00"),
        delivered(due=datetime(2027, 3, 15, 14)),
        delivered(priority=time(14)),
    ],
)
def test_a_time_gets_its_turn_its_slot_and_a_window(event):
    new = after(CLOCK, event)
    assert [step.container for step in new.plan.steps] == ["a", "n", "b"]
    assert new.block.slots() == {"a": 0, "n": 5, "b": 6, "z": 21}
    assert new.block.bookings.windows["n"] == (14 * HOUR, 15 * HOUR)
    assert new.events[0].endswith("and leaves at 2027-03-15 14:00, after 1 other")


def test_times_before_between_and_with_the_others_keep_the_clocks_order():
    times = {"p": "15:00", "q": "7:00", "r": "15:20", "s": "19:00"}
    now = Situation(CLOCK).after_jobs([Job(MOVES[0])])
    for serial, (name, due) in enumerate(times.items()):
        now = now.after_event(delivered(name, row=4 + serial % 2, due=due))
    due = {unit.name: unit.priority for unit in now.block}
    assert due["q"] < due["p"] == due["b"] < due["r"] < due["s"] < now.block.bookings.later["z"]
    assert now.block.slots() == {"q": 0, "p": 8, "b": 8, "r": 8, "s": 12, "z": 23}
    assert now.came_slots() == (2,)


def test_a_truck_that_is_due_after_the_plans_end_is_not_passed_over_in_silence():
    new = after(CLOCK, delivered(due="21:00"))
    assert new.plan.moves == 2
    assert new.warnings == (
        "n is due at 2027-03-15 21:00, after the plan's end, so it stays for now",
    )


def test_a_time_alone_is_not_taken_for_one_that_is_long_past():
    now = Situation(CLOCK).after_jobs([Job(MOVES[0])]).after_event(delivered(due="01:00"))
    assert "2027-03-16 01:00" in now.phrases[0]


def test_whole_days_are_slots_of_their_own():
    days = {"a": (0, 24 * HOUR), "b": (96 * HOUR, 120 * HOUR)}
    bookings = Bookings(windows=days, midnight=date(2027, 3, 15), slot_seconds=24 * HOUR)
    events = delivered("m", due="2027-03-17"), delivered("n", row=5, due="2027-03-19 14:00")
    new = after(replace(SEQUENCE, bookings=bookings), *events)
    assert new.block.slots() == {"a": 0, "m": 1, "b": 2, "n": 2}


@pytest.mark.parametrize(
    ("block", "event", "cause"),
    [
        (CLOCK, delivered(priority=1400), "ordered by the clock.*give a time, such as 14:00"),
        (CLOCK, delivered(due="2027-03-15"), "add one to 2027-03-15"),
        (CLOCK, delivered(due=datetime(2027, 3, 15, 14, tzinfo=UTC)), "with no time zone"),
        (SEQUENCE, delivered(due="14:00"), "keeps no times.*a number in the sequence"),
        # As schema 0005 stored a block that is ordered by the clock.
        (
            replace(SEQUENCE, bookings=Bookings(slots={1: 0, 2: 6})),
            delivered(priority=1400),
            "means nothing in it: name a container",
        ),
    ],
)
def test_what_has_no_meaning_in_the_blocks_order_is_refused(block, event, cause):
    with pytest.raises(InputError, match=cause):
        after(block, event)


@pytest.mark.parametrize(
    ("done", "event", "windows"),
    [
        (1, Event("close", bay=1, row=6), {"b": "b", "z": "z"}),
        (0, Event("no-show", "z"), {"a": "a", "b": "b"}),
        (0, Event("collected", "b"), {"a": "a", "z": "z"}),
        (0, Event("next", "b"), {"a": "a", "z": "z"}),
        (0, Event("next", "a"), {"a": "a", "b": "b", "z": "z"}),
        (1, delivered(due_with="b"), {"n": "b", "b": "b", "z": "z"}),
    ],
)
def test_the_windows_follow_the_events(done, event, windows):
    new = replan(CLOCK, replay(CLOCK, MOVES), done=done, events=[event], iterations=20)
    assert new.block.bookings == replace(
        new.block.bookings,
        windows={name: WINDOWS[like] for name, like in windows.items()},
        midnight=date(2027, 3, 15),
        until=20 * HOUR,
    )
