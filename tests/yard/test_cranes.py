"""The real crane's time, and several cranes on one pair of rails."""

import pickle

import pytest

from pipeline.yard import codec
from pipeline.yard.block import Container, Stack
from pipeline.yard.crane import Crane
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.plan import Job
from pipeline.yard.replay import replay, replay_in
from pipeline.yard.settings import Settings
from pipeline.yard.state import BlockState
from tests.yard.sketch import move, sketch

REAL = Crane(
    trolley_seconds=2,
    gantry_seconds=1,
    loaded_gantry_seconds=3,
    gantry_start_seconds=10,
    handling_seconds=40,
    hoist_seconds=5,
    axes="together",
)
TWO = Settings(cranes=2, crane_gap=4)
LONG = sketch({1: "a1 s | ", 3: " | ", 5: "c3 | ", 9: "b2 | "}, max_tiers=2)
DIG, A = move("s", (1, 1), (1, 2)), move("a", (1, 1))
B, C = move("b", (9, 1)), move("c", (5, 1))


def test_a_real_crane_hoists_carries_slowly_and_moves_both_ways_at_once():
    block = sketch({1: "a1 b | | ", 5: " | | "}, max_tiers=4)
    plan = replay(block, [move("b", (1, 1), (5, 3)), A], Settings(crane=REAL))
    # Out with a load, 10 + 12, and back empty, 10 + 4. Only the way to the truck needs the trolley.
    assert (plan.gantry_seconds, plan.trolley_seconds, plan.handling_seconds) == (36, 2, 155)
    assert plan.hoist_seconds == 5 * (3 + 4 + 4 + 4)
    assert plan.crane_seconds == plan.makespan_seconds == 193


def test_a_delivery_is_checked_and_timed_like_any_step():
    yard = BlockState(sketch({1: "a/20 | ", 5: "b/40 | "}, max_tiers=2), Settings(crane=REAL))
    unit = Container("n", length=40)
    with pytest.raises(IllegalPlanError, match="length rule"):
        yard.take(yard.delivery(unit, Stack(1, 2)))
    step = yard.take(yard.delivery(unit, Stack(5, 1), start_seconds=100))
    assert (step.action, step.source, step.target_tier) == ("receive", (5, 0), 2)
    assert step.end_seconds == 100 + 2 + 40 + 5 * (2 + 1)
    assert "already stands" in yard.fault(yard.delivery(unit, Stack(5, 2)))
    assert (yard.block().containers, yard.block().start_of(1)) == (3, (5, 1))


def test_two_cranes_work_at_once_and_the_order_binds_the_ends():
    plan = replay(LONG, [Job(DIG), Job(A), Job(B, 2, 70), Job(C, 2)], TWO)
    assert [step.start_seconds for step in plan.steps] == [0, 61.2, 70, 131.2]
    assert (plan.makespan_seconds, plan.crane_seconds) == (247.6, 301.2)
    assert (plan.working_seconds(1), plan.working_seconds(2)) == (123.6, 177.6)
    assert replay(LONG, [step.job for step in plan.steps], TWO) == plan


@pytest.mark.parametrize(
    ("jobs", "seq", "cause"),
    [
        ([Job(DIG), Job(A), Job(B, 2, 62), Job(C, 2)], 3, "out of order: a must leave first"),
        ([Job(DIG), Job(B, 2), Job(A)], 2, "out of order: a must leave first"),
        ([Job(DIG), Job(A, 1, 60)], 2, "crane 1 works until 61.2 s"),
        ([Job(DIG, 1, 9), Job(move("b", (9, 1), (9, 2)), 2, 0)], 2, "before the step"),
        ([Job(move("s", (1, 1), (3, 1))), Job(C, 2)], 1, "bays 1 to 3, while crane 2 holds bay 5"),
        ([Job(DIG, 2), Job(B, 1)], 1, "keep their order"),
        ([Job(DIG, 3)], 1, "the block has 2"),
        ([Job(DIG), Job(move("", (1, 1), (0, 1)))], 2, "stands at bay 1 row 2"),
    ],
)
def test_cranes_that_break_a_rule_are_named(jobs, seq, cause):
    with pytest.raises(IllegalPlanError, match=cause) as refusal:
        replay(LONG, jobs, TWO)
    assert refusal.value.seq == seq


def test_a_step_holds_its_bays_until_it_ends_and_a_travel_is_no_move():
    away = Job(move("", (5, 0), (9, 0)), 2)
    jobs = [away, Job(move("s", (1, 1), (3, 1))), Job(A), Job(B, 2, 270), Job(C, 2)]
    plan = replay(LONG, jobs, TWO)
    assert (plan.steps[0].action, plan.steps[1].start_seconds, plan.moves) == ("travel", 54, 4)
    early = [away, jobs[1]._replace(start_seconds=53.95), *jobs[2:]]
    with pytest.raises(IllegalPlanError, match="holds bays 5 to 9"):
        replay(LONG, early, TWO)
    assert replay_in(BlockState(LONG, TWO, slack_ms=100), early).moves == 4
    assert codec.jobs_from_json(codec.jobs_to_json(jobs)) == tuple(jobs)


def test_the_day_waits_for_the_last_cranes_night():
    housekeeping = Settings(cranes=2, crane_gap=4, housekeeping=2)
    jobs = [Job(DIG), Job(move("b", (9, 1), (9, 2)), 2, 30), Job(A), Job(move("b", (9, 2)), 2)]
    plan = replay(LONG, [*jobs, Job(C, 2)], housekeeping, housekeeping_moves=2)
    assert (plan.steps[2].start_seconds, plan.housekeeping_seconds) == (91.2, 122.4)
    with pytest.raises(IllegalPlanError, match="before the housekeeping has ended"):
        replay(LONG, [*jobs[:2], Job(A, 1, 70)], housekeeping, housekeeping_moves=2)


def test_a_steps_crane_is_one_of_its_fields():
    step = replay(LONG, [Job(DIG), Job(A), Job(B, 2, 70), Job(C, 2)], TWO).steps[2]
    assert step != step._replace(crane=1)
    assert step._asdict()["crane"] == 2
    assert pickle.loads(pickle.dumps(step)).crane == step._replace(end_seconds=1).crane == 2


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"cranes": 2}, "never assumed"),
        ({"cranes": 0}, "at least 1"),
        ({"cranes": 9, "crane_gap": 1}, "limit of 8"),
        ({"cranes": 2, "crane_gap": 0}, "at least 1"),
    ],
)
def test_cranes_need_a_gap_and_have_limits(given, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**given)
