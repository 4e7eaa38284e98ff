"""`replan`, from Python."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from pipeline.replanning.replan import replan
from pipeline.replanning.situation import Situation
from pipeline.search.solve import plan_block
from pipeline.yard.block import Bookings, Container
from pipeline.yard.codec import block_from_json, block_to_json
from pipeline.yard.crane import Crane
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.events import KINDS, Event
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from testbed.yards import working_block
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import move, sketch

SMALL = sketch({1: "a1 x | b2 y | c3", 5: "d4 | z | "}, max_tiers=3)
MOVES = [
    move("x", (1, 1), (5, 2)),
    move("y", (1, 2), (5, 2)),
    *(move(*at) for at in [("a", (1, 1)), ("b", (1, 2)), ("c", (1, 3)), ("d", (5, 1))]),
]
NIGHT = Settings(housekeeping=10)
ONE_CRANES_KINDS = [kind for kind in KINDS if not kind.startswith("crane")]


def small(done, *events, housekeeping=False, block=SMALL):
    settings = NIGHT if housekeeping else Settings()
    plan = replay(block, MOVES, settings, housekeeping_moves=2 * housekeeping)
    return replan(block, plan, settings, done=done, events=events, iterations=200)


def moves_of(plan):
    return [step.move for step in plan.steps]


def leaving(plan):
    return [step.container for step in plan.steps if not step.target]


@pytest.mark.parametrize("housekeeping", [False, True])
@pytest.mark.parametrize("done", range(7))
def test_if_nothing_has_happened_the_rest_comes_back_unchanged(done, housekeeping):
    new = small(done, housekeeping=housekeeping)
    assert moves_of(new.plan) == MOVES[done:]
    assert (new.moves_changed, new.extra_crane_seconds) == (0, 0)
    assert new.plan.housekeeping_moves == max(0, 2 * housekeeping - done)


def test_an_event_that_spoils_nothing_changes_nothing():
    new = small(2, Event("next", "a"), Event("delivered", "new", bay=5, row=3))
    assert moves_of(new.plan) == MOVES[2:]


def test_waiting_trucks_are_served_first_even_for_a_container_that_was_to_stay():
    new = small(2, Event("next", "z"), Event("next", "c"))
    assert leaving(new.plan) == ["z", "c", "a", "b", "d"]
    assert [step.container for step in new.plan.steps[:4]] == ["y", "x", "z", "c"]
    assert new.extra_crane_seconds > 180
    assert new.events == ("the truck for z is here", "the truck for c is here")


def test_a_truck_that_is_not_coming_saves_the_digging_too():
    new = small(0, Event("no-show", "b"))
    assert {step.container for step in new.plan.steps} == {"x", "a", "c", "d"}
    assert new.extra_crane_seconds < -120


def test_a_container_that_was_set_elsewhere_is_taken_from_under_later_ones():
    new = small(2, Event("moved", "x", bay=1, row=3))
    assert [unit.name for unit in new.block.stacks[5, 2]] == ["z", "y"]
    assert "x" in {step.container for step in new.plan.steps}
    assert small(2, Event("moved", "y", bay=5, row=3)).block.start_of(1) == (5, 3)


def test_a_delivery_leaves_in_its_turn():
    assert leaving(small(3, Event("delivered", Container("n", 0), bay=5, row=1)).plan)[0] == "n"
    new = small(3, Event("delivered", "n", bay=1, row=2, due_with="d"))
    assert set(leaving(new.plan)[2:]) == {"n", "d"}


def test_new_priorities_keep_to_the_clock_and_to_the_plans_end():
    slots = {1: 0, 2: 0, 3: 4, 4: 4, 9: 7}
    block = replace(SMALL, bookings=Bookings(slots=slots, later={"z": 9, "y": 9}))
    events = Event("next", "y"), Event("delivered", "n", bay=5, row=3, due_with="z")
    new = small(0, *events, block=block)
    assert new.block.bookings.later == {"z": 9, "n": 9}
    assert new.block.slots() == {"y": 0, "a": 0, "b": 0, "c": 4, "d": 4, "z": 7, "n": 7}


def test_nothing_is_set_in_a_closed_bay_until_it_is_opened():
    closed = small(0, Event("close", bay=5))
    assert all(step.target.bay == 1 for step in closed.plan.steps if step.target)
    assert not small(0, Event("close", bay=5), Event("open", bay=5, row=2)).moves_changed


def test_the_night_goes_on_within_what_is_left_of_it():
    new = small(1, Event("close", bay=5, row=2), housekeeping=True)
    assert moves_of(new.plan)[0] == move("y", (1, 2), (5, 3))
    assert new.plan.housekeeping_moves == 1
    assert 60 * new.settings.housekeeping == pytest.approx(600 - 115.2)
    assert new.solution.expected_day_seconds < new.solution.expected_day_seconds_without


def test_the_time_of_lost_moves_goes_to_new_ones():
    block = sketch({1: "a1 x | b2 y | v", 5: "c3 | z | "}, max_tiers=3)
    settings = Settings(housekeeping=10)
    moves = [move("x", (1, 1), (5, 2)), move("a", (1, 1)), move("y", (1, 2), (1, 1))]
    moves += [move("b", (1, 2)), move("c", (5, 1))]
    plan = replay(block, moves, settings, housekeeping_moves=1)
    new = replan(block, plan, settings, done=0, events=[Event("close", bay=5)], iterations=200)
    assert new.plan.housekeeping_moves == 2
    assert new.solution.expected_day_relocations == 0


def test_a_truck_in_the_night_comes_before_the_rest_of_it():
    new = small(1, Event("next", "d"), housekeeping=True)
    assert moves_of(new.plan)[:2] == [MOVES[5], MOVES[1]]
    assert new.plan.housekeeping_moves == 0
    assert "end-night" in new.warnings[0]
    ended = small(1, Event("end-night"), housekeeping=True)
    assert (ended.plan.housekeeping_moves, ended.warnings) == (0, ())


def test_ending_a_night_that_has_gone_into_the_day_says_that_it_drops_nothing():
    new = small(1, Event("next", "d"), housekeeping=True)
    later = replan(new.block, new.plan, new.settings, done=1, events=[Event("end-night")])
    assert not later.moves_changed
    assert "drops nothing" in later.warnings[0]


def test_the_night_and_the_day_change_apart():
    ended = small(1, Event("end-night"), housekeeping=True)
    assert ended.extra_night_seconds == -replay(SMALL, MOVES).steps[1].duration_ms / 1000
    assert ended.extra_day_seconds > 60
    assert ended.extra_night_seconds + ended.extra_day_seconds == pytest.approx(
        ended.extra_crane_seconds
    )
    assert small(2, housekeeping=True).extra_night_seconds is None


def test_the_last_move_done_may_be_named_and_is_said_back_with_the_next():
    new = small("A")
    assert (new.moves_done, moves_of(new.plan)) == (3, MOVES[3:])
    assert new.last_done == (
        "last done: 3, a from B-1-1-1 to its truck",
        "next was: 4, b from B-1-2-1 to its truck",
    )
    assert small(0).last_done == ("last done: none", "next was: 1, x from B-1-1-2 to B-5-2-2")
    plan = replay(SMALL, [move("c", (1, 3), (5, 3)), *MOVES[:4], move("c", (5, 3)), MOVES[5]])
    with pytest.raises(InputError, match=r"give the move's number: 1, c from .*; 6, c from"):
        replan(SMALL, plan, done="c")


def test_a_delivery_is_judged_by_the_rules_that_it_wakes():
    beneath = Event("delivered", Container("n", oog=True), bay=5, row=2, tier=1)
    assert "z in bay 5 row 2 breaks the above rule" in small(0, beneath).warnings[0]
    free = replace(SMALL, rules=replace(SMALL.rules, switched_off=frozenset(["above"])))
    assert not small(0, beneath, block=free).warnings


def test_a_reefer_that_lands_in_a_block_with_no_plugs_is_kept_in_its_bay():
    block = sketch({1: "a1 | ", 2: " | "}, max_tiers=2)
    plan = replay(block, [move("a", (1, 1))])
    reefer = Event("delivered", Container("n", reefer=True), bay=1, row=1)
    new = replan(block, plan, done=0, events=[reefer], iterations=20)
    assert "n is kept in bay 1: give reefer_bays" in new.warnings[0]
    assert new.plan.steps[0].target == (1, 2)
    with pytest.raises(NoPlanError, match="no reefer plugs"):
        replan(block, plan, done=0, events=[reefer, Event("close", bay=1, row=2)], iterations=20)


def test_the_real_crane_is_priced():
    block = sketch({1: "a1 x | | u v w | b2"}, max_tiers=4)
    moves = [
        move("x", (1, 1), (1, 4)),
        move("a", (1, 1)),
        move("x", (1, 4), (1, 1)),
        move("b", (1, 4)),
    ]
    for hoist, target in ((0, (1, 2)), (40, (1, 3))):
        settings, closed = Settings(crane=Crane(hoist_seconds=hoist)), Event("close", bay=1, row=4)
        plan = replay(block, moves, settings)
        new = replan(block, plan, settings, done=0, events=[closed], iterations=200)
        assert new.plan.steps[0].target == target


@pytest.mark.parametrize(
    ("done", "event", "cause"),
    [
        ("z", Event("next", "a"), "the plan has no move of the container 'z'"),
        (1.0, Event("next", "a"), "whole number"),
        (0, Event("crane-out", crane=1), "none is left"),
        (7, Event("next", "a"), "only 6"),
        (-1, Event("next", "a"), "at least 0"),
        (0, Event("next", "q"), "holds no container 'q'"),
        (3, Event("next", "a"), "already left"),
        (0, Event("no-show", "x"), "no truck is due"),
        (0, Event("moved", "a", bay=5, row=3), "x stands above it"),
        (2, Event("collected", "x"), "y stands above it"),
        (2, Event("moved", "a", bay=5, row=2), "full at 3 tiers"),
        (0, Event("moved", "x", bay=5, row=3, tier=2), "only 0 high"),
        (0, Event("delivered", "A", bay=5, row=3), "already stands in bay 1 row 1"),
        (0, Event("delivered", "n", bay=5, row=3, due_with="x"), "which stays"),
        (0, Event("close", bay=3, source="e.csv, line 4"), "e.csv, line 4: block B has no bay 3"),
        (0, Event("close", bay=1, row=4), "it has 3 rows"),
        (0, "next a", "not an Event"),
    ],
)
def test_what_cannot_have_happened_is_refused(done, event, cause):
    with pytest.raises(InputError, match=cause):
        small(done, event)


def test_closing_all_the_room_is_an_error_that_names_the_container():
    with pytest.raises(NoPlanError, match=r"x must come off a.*closed.*Open a stack"):
        small(0, Event("close", bay=1), Event("close", bay=5))


def test_a_truck_out_of_turn_changes_few_moves():
    block = working_block(1)
    plan = plan_block(block, Settings(iterations=3000)).plan
    event = Event("next", leaving(plan)[-10])
    new = replan(block, plan, done=40, events=[event], iterations=1000)
    assert new.moves_changed < 0.25 * new.plan.moves
    assert new.extra_crane_seconds < 700


def test_the_list_is_kept_even_where_no_move_takes_any_time():
    free = Crane(trolley_seconds=0, gantry_seconds=0, gantry_start_seconds=0, handling_seconds=0)
    block, settings = working_block(1), Settings(objective="moves", iterations=300, crane=free)
    plan = plan_block(block, settings).plan
    event = Event("no-show", leaving(plan)[-1])
    new = replan(block, plan, settings, done=0, events=[event], iterations=100)
    assert new.moves_changed < 0.25 * new.plan.moves


def random_event(dice, block, serial):
    names = [unit.name for unit in block] or ["none"]
    tops = [pile[-1].name for pile in block.stacks.values()] or names
    place = {"bay": dice.choice(block.bays), "row": dice.randint(1, block.rows)}
    match kind := dice.choice([*ONE_CRANES_KINDS, "next", "moved", "delivered"]):
        case "next" | "no-show":
            return Event(kind, dice.choice(names))
        case "collected":
            return Event(kind, dice.choice(tops))
        case "moved":
            return Event(kind, dice.choice(tops + names[:2]), **place)
        case "delivered":
            like = dice.choice([*block, Container("", 3)])
            flags = {
                flag: bool(getattr(like, flag)) for flag in ("reefer", "hazardous", "oog", "empty")
            }
            return Event(kind, replace(like, name=f"new {serial}", **flags), **place)
        case "end-night":
            return Event(kind)
    return Event(kind, bay=place["bay"], row=dice.choice([None, *[place["row"]] * 3]))


def with_a_night(block, settings):
    """A plan whose opening relocations count as housekeeping, which just fits its night."""
    plan = plan_block(block, settings).plan
    housekeeping = next((at for at, step in enumerate(plan.steps) if not step.target), 0)
    minutes = plan.steps[housekeeping - 1].end_seconds / 60 + 0.1 if housekeeping else 0
    if minutes > 1440:
        return settings, plan
    settings = replace(settings, housekeeping=minutes)
    return settings, replay(block, moves_of(plan), settings, housekeeping_moves=housekeeping)


@pytest.mark.parametrize("rules", [False, True])
def test_after_any_events_every_plan_is_legal_and_every_container_accounted_for(rules):
    happened = Counter()
    for seed in range(45):
        dice, block = random.Random(seed), odd_block(seed, rules=rules, tiers=5, most=40)
        try:
            settings, plan = with_a_night(block, odd_settings(seed, iterations=30))
        except NoPlanError:
            continue
        present, due = {u.name for u in block}, {u.name for u in block if u.priority is not None}
        for serial in range(0, 24, 3):
            done = dice.choice([0, min(1, plan.moves), dice.randint(0, plan.moves // 3)])
            standing = Situation(block, settings).after_jobs(s.job for s in plan.steps[:done]).block
            events = [random_event(dice, standing, serial + n) for n in range(dice.randint(1, 3))]
            try:
                new = replan(block, plan, settings, done=done, events=events, iterations=30)
            except (InputError, NoPlanError):
                continue
            served = {step.container for step in plan.steps[:done] if not step.target}
            present, due, queue = present - served, due - served, []
            for event in events:
                name = event.unit.name
                happened[event.kind] += 1
                present |= {name} if event.kind == "delivered" else set()
                present -= {name} if event.kind == "collected" else set()
                if event.kind == "next":
                    due, queue = due | {name}, [*queue, name]
                elif event.kind in ("no-show", "collected"):
                    due, queue = due - {name}, [other for other in queue if other != name]
                elif event.unit.priority is not None:
                    due.add(name)
            block, settings = block_from_json(block_to_json(new.block)), new.settings
            housekeeping = new.plan.housekeeping_moves
            plan = replay(block, moves_of(new.plan), settings, housekeeping_moves=housekeeping)
            assert plan == new.plan
            assert sorted(unit.name for unit in block) == sorted(present), seed
            assert sorted(leaving(plan)) == sorted(due), seed
            assert leaving(plan)[: len(queue)] == queue, seed
    assert min(happened[kind] for kind in ONE_CRANES_KINDS) >= 10
