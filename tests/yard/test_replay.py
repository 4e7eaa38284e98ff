import pytest

from pipeline.yard.crane import Crane
from pipeline.yard.errors import IllegalPlanError
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.yard.sketch import move, sketch

BLOCK = sketch({1: "a1 b2 | | s", 4: " | c2 | "}, max_tiers=2)
MOVES = [move("b", (1, 1), (4, 3)), move("a", (1, 1)), move("c", (4, 2)), move("b", (4, 3))]


def test_crane_time_is_split_into_its_parts():
    plan = replay(BLOCK, MOVES)
    # Three trips over three bay numbers. The trolley crosses 2, 2 + 1, 2 + 2 and 3 + 3 rows.
    assert (plan.gantry_seconds, plan.trolley_seconds, plan.handling_seconds) == (151.5, 18, 240)
    assert plan.crane_seconds == plan.steps[-1].end_seconds == 409.5
    assert (plan.moves, plan.retrievals, plan.relocations_between_bays) == (4, 3, 1)


def test_steps_carry_tiers_and_follow_each_other():
    first, second = replay(BLOCK, MOVES).steps[:2]
    assert (first.action, first.source_tier, first.target_tier) == ("relocate", 2, 1)
    assert (second.action, second.source_tier, second.target_tier) == ("retrieve", 1, None)
    assert (first.start_seconds, first.end_seconds, second.start_seconds) == (0, 112.9, 112.9)


def test_trucks_may_wait_beyond_the_last_row():
    block, moves = sketch({1: "a1 | | | "}), [move("a", (1, 1))]
    assert replay(block, moves).trolley_seconds == 1.2
    assert replay(block, moves, Settings(crane=Crane(truck_lane="high"))).trolley_seconds == 4.8


def test_the_carry_penalty_is_not_crane_time():
    assert replay(BLOCK, MOVES, Settings(carry_penalty_seconds=500)) == replay(BLOCK, MOVES)


def test_equal_priorities_leave_in_any_order():
    assert replay(BLOCK, [*MOVES[:2], MOVES[3], MOVES[2]]).retrievals == 3


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ([move("a", (1, 1))], "b is above it"),
        ([move("b", (1, 1))], "out of order: a must leave first"),
        ([move("s", (1, 3))], "stays in the yard"),
        ([move("c", (1, 2))], "it stands in"),
        ([move("x", (1, 1))], "no such container"),
        ([move("b", (1, 1), (1, 1))], "put back where it stood"),
        ([move("b", (1, 1), (2, 1))], "no such bay"),
        ([move("b", (1, 1), (1, 4))], "has 3 rows"),
        ([move("b", (1, 1), (1, 3)), move("c", (4, 2), (1, 3))], "full at 2 tiers"),
        ([*MOVES[:2], move("a", (1, 1))], "already been retrieved"),
    ],
)
def test_the_first_illegal_move_is_named(moves, cause):
    with pytest.raises(IllegalPlanError, match=cause) as refusal:
        replay(BLOCK, moves)
    assert refusal.value.seq == len(moves)


def test_a_plan_must_retrieve_everything():
    with pytest.raises(IllegalPlanError, match="1 still to be retrieved, the next being b"):
        replay(BLOCK, MOVES[:3])


def test_relocations_can_be_kept_in_their_bay():
    with pytest.raises(IllegalPlanError, match="stay in their bay"):
        replay(BLOCK, MOVES, Settings(relocations="bay"))


@pytest.mark.parametrize(
    ("bays", "target", "rule", "in_force", "relaxed"),
    [
        ({1: "s | t"}, (1, 2), "geometry", {"closed": [(1, 2)]}, {}),
        ({1: "s/20 | ", 5: "t/40 | "}, (5, 2), "length", {}, {"bays": {5: [20]}}),
        ({1: "s/20 | t/40"}, (1, 2), "length", {}, {"length": False}),
        ({1: "s/20 | ", 2: " | t/40"}, (1, 2), "ground", {}, {"ground": False}),
        ({1: "s/reefer", 2: "t"}, (2, 1), "zones", {}, {"reefer_bays": [1, 2]}),
        ({1: "s/hazardous", 2: "t"}, (2, 1), "zones", {}, {"zones": False}),
        ({1: "s | t/oog u"}, (1, 2), "above", {}, {"above": False}),
        ({1: "s | t/empty u"}, (1, 2), "above", {}, {"above": False}),
    ],
)
def test_each_rule_binds_until_it_is_relaxed(bays, target, rule, in_force, relaxed):
    moves = [move("s", (1, 1), target)]
    with pytest.raises(IllegalPlanError, match=rf"\({rule} rule\)"):
        replay(sketch(bays, max_tiers=3, **in_force), moves)
    assert replay(sketch(bays, max_tiers=3, **relaxed), moves).relocations == 1


def test_ground_is_free_once_the_next_bay_has_left_it():
    block = sketch({1: "s/20 | ", 2: " | t1/40"})
    assert replay(block, [move("t", (2, 2)), move("s", (1, 1), (1, 2))]).relocations == 1


def test_an_empty_may_stand_on_an_empty():
    block = sketch({1: "s/empty | t/empty"}, max_tiers=2)
    assert replay(block, [move("s", (1, 1), (1, 2))]).relocations == 1


def test_the_snapshot_is_accepted_as_it_stands():
    block = sketch({1: "a3/40/oog b2/20/empty c1/45"}, max_tiers=2, closed=[(1, 1)])
    assert replay(block, [move(name, (1, 1)) for name in "cba"]).retrievals == 3
