"""`Dispatcher`, call by call."""

import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest

from testbed.traffic import generate_week
from tests.yard.sketch import move, sketch
from yardplan import (
    Container,
    Dispatcher,
    Event,
    InputError,
    NoPlanError,
    Settings,
    read_blocks,
    replay,
)

HOUR = 3_600
SPARE = Settings(housekeeping=60)
TWO = Settings(cranes=2, crane_gap=4)
LONG = sketch({1: "a | ", 5: "b | ", 7: "c | ", 12: "d | "}, max_tiers=2)


def work(dispatcher, now, crane=1):
    steps = []
    while step := dispatcher.next_step(crane, at=now):
        steps.append(step)
        now = step.end_seconds
    return steps


def moved(steps):
    return [(step.action, step.container) for step in steps if step.container]


def play(dispatcher, traffic):
    """One crane, which asks at each event and each step's end."""
    steps, free = [], 0
    for time, event, name, length, window in traffic:
        while free < time and (step := dispatcher.next_step(1, at=free)):
            steps.append(step)
            free = step.end_seconds
        free = max(free, time)
        if event == "delivery":
            dispatcher.delivery(Container(name, length=length), at=time)
        elif event == "pickup":
            dispatcher.pickup(name, at=time)
        if window:
            dispatcher.book(name, *window)
    return steps


@pytest.mark.parametrize(
    ("settings", "order"),
    [
        (Settings(), ["near", "deep"]),
        (Settings(arrivals="in-order"), ["deep", "near"]),
        (Settings(patience=1), ["deep", "near"]),
    ],
)
def test_the_quickest_goes_first_unless_order_or_patience_says_otherwise(settings, order):
    dispatcher = Dispatcher(sketch({1: "deep x y | near | | "}), settings)
    dispatcher.pickup("deep", at=0)
    dispatcher.pickup("near", at=50)
    assert [step.container for step in work(dispatcher, 70) if not step.target] == order


def test_a_booked_container_is_uncovered_ahead_but_only_within_the_minutes():
    for minutes, expected in ((60, ["y", "x"]), (1.5, ["y"]), (0, [])):
        dispatcher = Dispatcher(sketch({1: "a x y | | | "}), Settings(housekeeping=minutes))
        dispatcher.book("a", 2 * HOUR, 3 * HOUR)
        assert [name for _, name in moved(work(dispatcher, HOUR))] == expected


def before_a_rush(settings, booked=12, trucks=("lone",), waited=0):
    """What is moved for trucks at night, when so many buried containers are due in one hour."""
    bays = {bay: f"due{tag} top{tag} | | " for bay, tag in enumerate("ABCDEFGHIJKL", 1)}
    block = sketch(bays | {13: "lone | second | "}, max_tiers=3)
    dispatcher = Dispatcher(block, settings, crane_bays=[12])
    for tag in "LKJIHGFEDCBA"[:booked]:
        dispatcher.book(f"due{tag}", 6 * HOUR, 7 * HOUR)
    for name in trucks:
        dispatcher.pickup(name, at=4 * HOUR - waited)
    return work(dispatcher, 4 * HOUR)


def test_a_lone_truck_waits_for_errands_that_ease_a_rush_but_not_for_long():
    *errands, last = before_a_rush(Settings())
    assert moved([last]) == [("retrieve", "lone")]
    assert {step.container[:3] for step in errands} == {"top"}
    assert last.end_seconds <= before_a_rush(Settings(errands=False))[0].end_seconds + 180


@pytest.mark.parametrize(
    ("settings", "otherwise"),
    [
        (Settings(errands=False), {}),
        (Settings(), {"booked": 1}),
        (Settings(), {"trucks": ("lone", "second")}),
        (Settings(), {"waited": 600}),
    ],
)
def test_no_errand_without_leave_or_a_rush_nor_in_a_queue_or_a_long_wait(settings, otherwise):
    assert moved(before_a_rush(settings, **otherwise))[0] == ("retrieve", "lone")


def test_the_nearer_truck_goes_first_though_it_needs_a_relocation():
    dispatcher = Dispatcher(sketch({1: "near x | | ", 2: "far | | "}), crane_bays=[1])
    dispatcher.pickup("far", at=0)
    dispatcher.pickup("near", at=0)
    assert [name for _, name in moved(work(dispatcher, 0))] == ["x", "near", "far"]


def test_nothing_is_moved_that_would_buy_nothing():
    dispatcher = Dispatcher(sketch({1: "x a | y b | "}), SPARE)
    for name, hour in (("a", 2), ("b", 3), ("x", 9), ("y", 9)):
        dispatcher.book(name, hour * HOUR, (hour + 1) * HOUR)
    assert moved(work(dispatcher, HOUR)) == []


def test_an_idle_crane_goes_to_where_the_next_truck_is_due():
    dispatcher = Dispatcher(sketch({1: "a | ", 20: "b | "}), SPARE, crane_bays=[1])
    dispatcher.book("b", 900, 1_800)
    (step,) = work(dispatcher, 900)
    assert (step.action, step.target) == ("travel", (20, 0))


def test_it_starts_from_a_snapshots_appointments(tmp_path):
    snapshot = tmp_path / "yard.csv"
    snapshot.write_text(
        "bay,row,tier,container,departure\n1,1,1,a,2027-03-15 08:00\n1,1,2,x,\n1,2,1,y,\n"
    )
    ((block, _),) = read_blocks(snapshot, max_tiers=3)
    step = Dispatcher(block, SPARE).next_step(1, at=datetime(2027, 3, 15, 7))
    assert (step.container, step.start_seconds) == ("x", 7 * HOUR)


def test_it_starts_after_a_nights_plan():
    block = sketch({1: "a1 x | "})
    plan = replay(
        block, [move("x", (1, 1), (1, 2)), move("a", (1, 1))], SPARE, housekeeping_moves=1
    )
    dispatcher = Dispatcher(block, SPARE, after=plan)
    dispatcher.pickup("a", at=0)
    assert moved(work(dispatcher, 0)) == [("retrieve", "a")]


def test_datetimes_with_zones_count_the_time_that_passes():
    dispatcher = Dispatcher(LONG)
    dispatcher.pickup("a", at=datetime(2027, 3, 28, 1, tzinfo=timezone(timedelta(hours=1))))
    assert dispatcher.next_step(1, datetime(2027, 3, 28, 1, tzinfo=UTC)).start_seconds == 2 * HOUR
    with pytest.raises(InputError, match="with a time zone, or none"):
        dispatcher.pickup("b", at=datetime(2027, 3, 28, 5))


def test_deliveries_spare_special_bays_and_keep_room_to_dig():
    block = sketch({1: "r/reefer | | ", 9: "a | | "}, max_tiers=3)
    dispatcher, bays = Dispatcher(block, crane_bays=[1]), []
    with pytest.raises(NoPlanError, match="keeps 2 slots free"):
        for number in range(20):
            dispatcher.delivery(Container(f"dry {number}"), at=1_000 * number)
            bays += [step.target.bay for step in work(dispatcher, 1_000 * number)]
    assert bays == [9] * 8 + [1] * 6


def test_out_of_gauge_units_never_seal_the_room_to_dig():
    dispatcher = Dispatcher(sketch({1: "a b c | d e | | "}, max_tiers=3))
    with pytest.raises(NoPlanError, match="too full"):
        for number in range(4):
            dispatcher.delivery(Container(f"wide {number}", oog=True), at=1_000 * number)
            targets = [step.target for step in work(dispatcher, 1_000 * number)]
            assert number or targets == [(1, 2)]
    dispatcher.pickup("a", at=9_000)
    assert moved(work(dispatcher, 9_000))[-1] == ("retrieve", "a")


def test_containers_on_waiting_trucks_count_as_known():
    dispatcher = Dispatcher(sketch({1: " | | "}, max_tiers=3, reefer_bays=[1]))
    for name, length in (("a", 20), ("b", 40), ("c", 20), ("cold", 40)):
        dispatcher.delivery(Container(name, length=length, reefer=name == "cold"), at=0)
    dispatcher.record(Event("delivered", "COLD", bay=1, row=3))
    assert len(work(dispatcher, 0)) == 3
    piles = dispatcher.block.stacks
    assert piles[1, 3][0] == Container("cold", length=40, reefer=True)
    assert all(len({unit.length for unit in pile}) == 1 for pile in piles.values())


def test_a_dry_unit_is_moved_out_of_a_reefers_way():
    dispatcher = Dispatcher(sketch({1: "r/reefer x | y z", 9: "a | "}))
    assert dispatcher.delivery(Container("cold", reefer=True), at=0) == ()
    first, second = work(dispatcher, 0)
    assert (first.target.bay, second.container, second.target.bay) == (9, "cold", 1)


def test_a_crane_gives_way_and_holds_its_bays_until_it_reports():
    dispatcher = Dispatcher(LONG, TWO, crane_bays=[5, 9])
    dispatcher.record(Event("crane-out", crane=1, bay=5))
    dispatcher.pickup("a", at=0)
    assert dispatcher.stuck == {"a": "no working crane can reach it"}
    dispatcher.record(Event("crane-in", crane=1))
    dispatcher.pickup("c", at=0)
    first = dispatcher.next_step(1, at=0)
    assert (first.container, dispatcher.next_step(2, at=0)) == ("a", None)
    # Crane 1 is late, and may still be anywhere from bay 1 to bay 5.
    late = first.end_seconds + 60
    assert dispatcher.next_step(2, at=late) is None
    assert dispatcher.next_step(1, at=late + 1) is None
    assert dispatcher.next_step(2, at=late + 1).container == "c"


def test_asking_again_at_the_same_moment_gives_the_same_step():
    dispatcher = Dispatcher(sketch({1: "a x y | | "}))
    dispatcher.pickup("a", at=0)
    first = dispatcher.next_step(1, at=0)
    assert dispatcher.next_step(1, at=0) == first
    assert Dispatcher.restore(dispatcher.save()).next_step(1, at=0) == first
    assert dispatcher.next_step(1, at=first.end_seconds).container == "x"


def test_a_step_that_failed_is_given_again():
    dispatcher = Dispatcher(LONG, crane_bays=[1])
    dispatcher.pickup("d", at=0)
    dispatcher.next_step(1, at=0)
    dispatcher.step_failed(1, at=30, bay=5)
    assert (dispatcher.waiting, dispatcher.block.stacks) == (("d",), LONG.stacks)
    assert moved(work(dispatcher, 40)) == [("retrieve", "d")]


@pytest.mark.parametrize("relocations", ["block", "bay"])
def test_deliveries_leave_the_room_that_waiting_pickups_need(relocations):
    block = sketch({1: "a x y z | b u v w | c r s t | k"})
    dispatcher = Dispatcher(block, Settings(relocations=relocations))
    for name in "abc":
        dispatcher.pickup(name, at=0)
    for name in "lmn":
        dispatcher.delivery(Container(name), at=0)
    work(dispatcher, 0)
    assert dispatcher.waiting == ()


def test_a_truck_that_cannot_be_served_holds_up_none():
    block = sketch({1: "a x y | r s b z | c d e f"}, max_tiers=4)
    dispatcher = Dispatcher(block, Settings(relocations="bay"))
    dispatcher.pickup("a", at=0)
    dispatcher.pickup("b", at=1)
    assert dispatcher.stuck == {"a": "no stack within reach can take what stands above a"}
    assert moved(work(dispatcher, 1))[:2] == [("relocate", "z"), ("retrieve", "b")]


@pytest.mark.parametrize("ahead", [5 * HOUR, 200 * 24 * HOUR])
def test_a_time_that_is_stamped_ahead_does_no_lasting_harm(ahead):
    def day(stamp):
        dispatcher = Dispatcher(sketch({1: "a x y | b z | | ", 9: "c | | | "}), SPARE)
        dispatcher.next_step(1, at=0)
        dispatcher.pickup("a", at=stamp)
        steps = work(dispatcher, 100)
        dispatcher.book("b", 3 * HOUR, 4 * HOUR)
        return moved(steps + work(dispatcher, 2 * HOUR))

    assert day(100 + ahead) == day(100)
    assert ("relocate", "z") in day(100)


def test_a_crane_that_asked_with_a_mistyped_date_stops_no_later_call():
    dispatcher = Dispatcher(LONG)
    dispatcher.next_step(1, at=30 * 24 * HOUR)
    dispatcher.pickup("a", at=100)
    assert dispatcher.next_step(1, at=100).start_seconds == 100


def test_a_no_show_drops_the_booking_of_a_container_on_its_truck_and_not_the_truck():
    dispatcher = Dispatcher(LONG)
    dispatcher.book("new", HOUR, 2 * HOUR)
    dispatcher.delivery(Container("new"), at=0)
    assert '"windows":{"new"' in dispatcher.save()
    dispatcher.record(Event("no-show", "new"))
    assert '"windows":{}' in dispatcher.save()
    assert moved(work(dispatcher, 0)) == [("receive", "new")]


def test_an_appointment_is_one_instant_however_it_is_spelled(tmp_path):
    snapshot = tmp_path / "yard.csv"
    snapshot.write_text("bay,row,tier,container,departure\n1,1,1,a,2027-03-15T08:00-08:00\n")
    ((block, _),) = read_blocks(snapshot)
    dispatcher, sixteen = Dispatcher(block), datetime(2027, 3, 15, 16, tzinfo=UTC)
    dispatcher.pickup("a", at=sixteen)
    assert dispatcher.next_step(1, at=sixteen).start_seconds == 8 * HOUR


def test_one_saved_in_the_first_format_goes_on_with_its_trucks_and_its_steps_under_way():
    dispatcher = Dispatcher.restore(Path(__file__).with_name("saved-version-1.json").read_text())
    assert dispatcher.waiting == ("b22-1", "a2-1")
    assert dispatcher.block.containers == 20
    step = dispatcher.next_step(2, at=datetime(2027, 3, 15, 6, 22, tzinfo=UTC))
    assert (step.container, step.start_seconds) == ("b22-1", 7 * HOUR + 22 * 60)
    dispatcher = Dispatcher.restore(dispatcher.save())
    assert moved(work(dispatcher, 7.5 * HOUR))[0] == ("retrieve", "a2-1")


def test_the_only_crane_may_break_down_and_come_back():
    dispatcher = Dispatcher(LONG, crane_bays=[1])
    dispatcher.pickup("d", at=0)
    dispatcher.next_step(1, at=0)
    with pytest.raises(InputError, match="give the bay where it has stopped"):
        dispatcher.record(Event("crane-out", crane=1))
    dispatcher.record(Event("crane-out", crane=1, bay=5))
    dispatcher.record(Event("delivered", "d", bay=12, row=1))
    dispatcher.record(Event("next", "d"))
    assert dispatcher.next_step(1, at=10) is None
    dispatcher.record(Event("crane-in", crane=1))
    assert dispatcher.next_step(1, at=500).end_seconds == pytest.approx(500 + 40 + 24.5 + 62.4)


def test_trucks_may_leave_and_may_come_for_what_is_not_yet_set_down():
    dispatcher = Dispatcher(LONG)
    dispatcher.pickup("a", at=0)
    dispatcher.delivery(Container("gone"), at=1)
    dispatcher.delivery(Container("new"), at=2)
    dispatcher.pickup("new", at=3)
    dispatcher.record(Event("no-show", "a"))
    dispatcher.truck_left("gone", at=4)
    assert moved(work(dispatcher, 5)) == [("receive", "new"), ("retrieve", "new")]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda d: d.pickup("nobody", 200), "holds no container 'nobody'"),
        (lambda d: d.pickup("A", 200), "already waiting for a"),
        (lambda d: d.pickup("b", "noon"), "must be a number"),
        (lambda d: d.pickup("b", float("nan")), "finite"),
        (lambda d: d.book("b", datetime(2027, 1, 2), datetime(2027, 1, 1)), "before its start"),
        (lambda d: d.delivery("new", 200), "needs a Container"),
        (lambda d: d.delivery(Container("b"), 200), "already stands in"),
        (lambda d: d.delivery(Container("n", reefer="N"), 200), "True or False"),
        (lambda d: d.delivery(Container("n", 1400), 200), "bare number"),
        (lambda d: d.pickup("b", 33_000_000), "over 300 days"),
        (lambda d: Dispatcher(d.block, Settings(cranes=2, crane_gap=9)), "cannot stand at"),
        (lambda d: d.truck_left("b", 200), "no truck is waiting"),
        (lambda d: d.step_failed(1, 200), "no step under way"),
        (lambda d: d.next_step(3, 200), "limit of 2"),
        (lambda d: d.next_step(1, 99), "cannot go back"),
        (lambda d: d.record(Event("moved", "b", bay=2, row=1)), "has no bay 2"),
        (lambda d: d.record(Event("crane-out", crane=1, bay=11)), "crane B-2 is too near"),
        (lambda d: d.record("close"), "not an Event"),
        (lambda d: Dispatcher(LONG, TWO, crane_bays=[5, 7]), "at least the crane_gap"),
        (lambda d: Dispatcher(LONG, TWO, crane_bays=[5]), "one bay for each"),
        (lambda d: Dispatcher.restore("[]"), "not a dispatcher"),
        (lambda d: Dispatcher.restore(d.save()[:-9]), "not a dispatcher"),
        (lambda d: Dispatcher.restore(d.save().replace('"version":2', '"version":9')), "upgrade"),
    ],
)
def test_a_refused_call_gives_its_cause_and_changes_nothing(call, cause):
    dispatcher = Dispatcher(LONG, TWO)
    dispatcher.book("c", 0, 900)
    dispatcher.next_step(2, at=100)
    dispatcher.pickup("a", at=100)
    before = dispatcher.save()
    with pytest.raises(InputError, match=cause):
        call(dispatcher)
    assert dispatcher.save() == before


def test_another_process_goes_on_alike_and_nothing_is_kept_of_those_that_left():
    week = generate_week(bays=5, days=3)
    dispatcher, half = Dispatcher(week.block, week.settings), len(week.traffic) // 2
    gone = {s.container for s in play(dispatcher, week.traffic[:half]) if s.action == "retrieve"}
    saved = dispatcher.save()
    assert len(gone) > 15
    assert not any(name in re.sub(r'"recent":.*?"quarter"', "", saved) for name in gone)
    now = week.traffic[half].time + 900
    code = (
        "import sys, yardplan; d = yardplan.Dispatcher.restore(sys.stdin.read())\n"
        f"[d.pickup(u.name, {now}) for u in list(d.block)[::9] if u.name not in d.waiting]\n"
        f"print([d.next_step(1, {now} + 400 * n) for n in range(30)])"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], input=saved, text=True)
    for unit in list(dispatcher.block)[::9]:
        if unit.name not in dispatcher.waiting:
            dispatcher.pickup(unit.name, now)
    assert printed.strip() == str([dispatcher.next_step(1, now + 400 * n) for n in range(30)])
