"""`replan`, on a plan for several cranes."""

import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from pipeline.replanning.replan import replan
from pipeline.replanning.situation import Situation
from pipeline.search.solve import plan_block
from pipeline.yard.block import Stack
from pipeline.yard.codec import block_from_json, block_to_json
from pipeline.yard.errors import InputError, NoPlanError
from pipeline.yard.events import Event
from pipeline.yard.plan import Job, Move
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.replanning.test_replanning import leaving, random_event
from tests.search.yards import odd_block, odd_settings
from tests.yard.sketch import move, sketch, unit

BLOCK = sketch({1: "a1 x | e5 | ", 9: "d4 | | ", 10: "b2 | | ", 20: "c3 y | f6 | "}, max_tiers=3)
TWO = Settings(cranes=2, crane_gap=3)
JOBS = [
    Job(move("x", (1, 1), (1, 3)), 1, 0),
    Job(move("a", (1, 1)), 1, 100),
    Job(move("b", (10, 1)), 2, 110),
    Job(move("y", (20, 1), (20, 3)), 2, 200),
    Job(move("c", (20, 1)), 2, 400),
    Job(move("d", (9, 1)), 1, 410),
    Job(move("e", (1, 2)), 1, 600),
    Job(move("f", (20, 2)), 2, 700),
]
PLAN = replay(BLOCK, JOBS, TWO)


def again(done, *events, old=None):
    block, plan, settings = (old.block, old.plan, old.settings) if old else (BLOCK, PLAN, TWO)
    return replan(block, plan, settings, done=done, events=events, iterations=50)


def lists(plan):
    cranes = sorted({step.crane for step in plan.steps})
    return {c: "".join(s.container for s in plan.steps if s.crane == c) for c in cranes}


@pytest.mark.parametrize("done", [{1: 2, 2: 3}, {2: "b", 1: 2}, ["B", "a"], (3, 2)])
def test_each_crane_has_come_as_far_as_its_last_step_and_keeps_its_list(done):
    new = again(done)
    assert (lists(new.plan), new.moves_changed, new.moves_done) == ({1: "de", 2: "ycf"}, 0, 3)
    assert new.block.crane_starts == (Stack(1, 0), Stack(10, 0))
    assert new.last_done[2] == "crane 2: last done: 3, b from B-10-1-1 to its truck"
    assert new.extra_makespan_seconds <= 0


@pytest.mark.parametrize(
    ("done", "cause"),
    [
        (3, "say how far crane 1 has come too"),
        ({1: 3, 2: 3}, "step 3 is not crane 1's but crane 2's"),
        ([1, 2], "one last step for crane 1, not two"),
        ({1: "b", 2: 0}, "crane 1 has no move of the container 'b'"),
        ({1: 0, 2: 0, 3: 0}, "the crane is 3, over the limit of 2"),
        ({1: 6, 2: 3}, "crane 1 cannot have done step 6 before crane 2 has done step 4"),
    ],
)
def test_what_the_cranes_cannot_have_done_is_refused(done, cause):
    with pytest.raises(InputError, match=cause):
        again(done)


def test_nothing_need_be_said_of_a_spare_crane():
    three = replace(TWO, cranes=3, run_off_bays=3)
    parked = Job(Move("", Stack(23, 0), Stack(23, 0)), 3, 0)
    new = replan(BLOCK, replay(BLOCK, [parked, *JOBS], three), three, done=["a", "b"], iterations=0)
    assert (new.moves_changed, new.block.crane_starts[2]) == (0, Stack(23, 0))


def test_a_crane_that_is_ahead_of_the_trucks_gets_a_warning():
    new = again({1: 0, 2: 5})
    assert "crane 2 has retrieved c out of its turn" in new.warnings[0]
    assert leaving(new.plan) == ["a", "d", "e", "f"]


def test_an_event_leaves_the_other_moves_with_their_cranes():
    idle = lists(again(0, Event("no-show", "c")).plan)
    assert (idle[1][:2], idle[2][0], "y" in idle[2]) == ("xa", "b", False)
    early = again([(1, 2), 3], Event("next", "f"))
    assert (leaving(early.plan)[0], lists(early.plan)[1]) == ("f", "de")


def test_a_crane_that_is_out_keeps_its_number_and_its_bays_wait_until_it_is_moved_or_works():
    out = again([2, 5], Event("crane-out", crane=1))
    assert out.events == (
        "crane 1 is out of service, at bay 1",
        "out of reach and left out: 1 of the containers that are due",
    )
    assert lists(out.plan) == {2: "df"}
    assert "no crane can reach e," in out.warnings[0]
    assert "at bay -2 it is clear of the block" in out.warnings[0]
    with pytest.raises(InputError, match="no crane can reach e in bay 1 row 2"):
        again(0, Event("next", "e"), old=out)
    moved = again("d", Event("crane-out", crane=1, bay=-2), old=out)
    assert (lists(moved.plan), moved.warnings) == ({2: "ef"}, ())
    mended = again("d", Event("crane-in", crane=1), old=out)
    assert leaving(mended.plan) == ["e", "f"]
    assert not mended.block.cranes_out


def test_cranes_on_both_sides_of_one_that_is_out_keep_the_trucks_order():
    three = replace(TWO, cranes=3)
    block = BLOCK.with_cranes_at([Stack(1, 0), Stack(14, 0), Stack(20, 0)])
    plan = plan_block(block, replace(three, iterations=20)).plan
    events = [Event("crane-out", crane=2)]
    new = replan(block, plan, three, done=0, events=events, iterations=20)
    assert lists(new.plan) == {1: "xabde", 3: "ycf"}


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ([Event("crane-out", crane=3)], "has no crane 3"),
        ([Event("crane-in", crane=1)], "is not out of service"),
        ([Event("crane-out", crane=1), Event("crane-out", crane=2)], "none is left"),
        ([Event("crane-out", crane=1, bay=8)], "while crane 2 is at bay 10"),
        ([Event("crane-out", crane=2, bay=23), Event("crane-in", crane=2)], "run_off_bays keeps"),
    ],
)
def test_what_cannot_be_said_of_a_crane_is_refused(events, cause):
    with pytest.raises(InputError, match=cause):
        again(0, *events)


def test_after_any_events_every_plan_is_safe_and_no_truck_is_forgotten():
    happened = Counter()
    for seed in range(24):
        dice, block = random.Random(seed), odd_block(seed, rules=seed % 2, tiers=5, most=40)
        cranes, housekeeping = dice.randint(2, 4), dice.choice([0, 0, 20])
        settings = odd_settings(seed, iterations=20)
        settings = replace(
            settings,
            cranes=cranes,
            crane_gap=dice.randint(1, 3),
            housekeeping=housekeeping,
            run_off_bays=dice.choice([0, 9, 9]),
            method="search",
        )
        try:
            plan = plan_block(block, settings).plan
        except NoPlanError:
            continue
        for serial in range(5):
            steps = plan.steps[: dice.randint(0, len(plan.steps) // 3)]
            done = dict.fromkeys(range(1, cranes + 1), 0)
            done |= {step.crane: seq for seq, step in enumerate(steps, 1)}
            now = Situation(block, settings).after_jobs(step.job for step in steps)
            crane = dice.randint(1, cranes)
            event = Event("crane-in" if crane in block.cranes_out else "crane-out", crane=crane)
            event = dice.choice([event, random_event(dice, now.block, serial)])
            try:
                new = replan(block, plan, settings, done=done, events=[event], iterations=20)
            except (InputError, NoPlanError):
                continue
            happened[event.kind] += 1
            due = {u.name for u in now.block if u.priority is not None}
            due |= set(block.bookings.stranded)
            block, settings = block_from_json(block_to_json(new.block)), new.settings
            jobs = [step.job for step in new.plan.steps]
            plan = replay(block, jobs, settings, housekeeping_moves=new.plan.housekeeping_moves)
            assert not block.cranes_out & {step.crane for step in plan.steps}, seed
            assert due ^ {*leaving(plan), *block.bookings.stranded} <= {event.unit.name}, seed
    assert min(happened[kind] for kind in ("crane-out", "crane-in", "next")) >= 2


def test_a_delivery_to_a_bay_that_no_crane_reaches_is_left_out_with_a_warning():
    block, settings = sketch({1: "a1", 5: "", 9: "b2"}), Settings(cranes=2, crane_gap=6)
    plan = replay(block, [Job(move("a", (1, 1)), 1), Job(move("b", (9, 1)), 2)], settings)
    delivery = Event("delivered", unit("n3"), bay=5, row=1)
    new = replan(block, plan, settings, done={1: 0, 2: 0}, events=[delivery], iterations=0)
    assert leaving(new.plan) == ["a", "b"]
    assert re.search("no crane can reach n.*run_off_bays = 6", new.warnings[0])
