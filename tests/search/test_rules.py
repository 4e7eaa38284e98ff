"""Each rule is obeyed where ignoring it would be cheaper, and named where it bars every way."""

from dataclasses import replace

import pytest

from pipeline.search.solve import plan_block
from pipeline.yard.crane import Crane
from pipeline.yard.errors import IllegalPlanError, NoPlanError
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.yard.sketch import sketch

SEARCH = Settings(iterations=2000)
both_methods = pytest.mark.parametrize("method", ["search", "paper"])

# Rule, bays, the layout with the rule in force, and without it.
TEMPTATIONS = [
    ("geometry", {1: "a1 b2 | | "}, {"closed": [(1, 2)]}, {}),
    ("length", {1: "a1/20 b2/20 | s/40 | t/20"}, {}, {"length": False}),
    ("length", {1: "a1/20 b2/20", 3: "s/40", 9: "t/20"}, {}, {"length": False}),
    ("ground", {1: "a1/20 b2/20 | | ", 2: " | s/40 | "}, {}, {"ground": False}),
    ("zones", {1: "a1 b2/reefer", 2: "s", 9: "t/reefer"}, {}, {"zones": False}),
    ("zones", {1: "a1 b2/hazardous", 2: "s", 9: "t/hazardous"}, {}, {"zones": False}),
    ("above", {1: "a1 b2 | s/oog | t"}, {}, {"above": False}),
    ("above", {1: "a1 b2 | s/empty | t"}, {}, {"above": False}),
]


@both_methods
@pytest.mark.parametrize(("rule", "bays", "in_force", "relaxed"), TEMPTATIONS)
def test_a_rule_is_obeyed_at_a_cost(method, rule, bays, in_force, relaxed):
    settings, block = replace(SEARCH, method=method), sketch(bays, **in_force)
    tempting = plan_block(sketch(bays, **relaxed), settings).plan
    assert plan_block(block, settings).plan.crane_seconds > tempting.crane_seconds
    with pytest.raises(IllegalPlanError, match=f"{rule} rule"):
        replay(block, (step.move for step in tempting.steps))


@both_methods
@pytest.mark.parametrize(
    ("rule", "bays"),
    [
        ("geometry", {1: "a1 b2 | s t"}),
        ("length", {1: "a1/20 b2/20", 3: "s/40"}),
        ("ground", {1: "a1/20 b2/20 | ", 2: " | s/40"}),
        ("zones", {1: "a1 b2/reefer", 2: "s"}),
        ("above", {1: "a1 b2 | s/oog"}),
    ],
)
def test_a_dead_end_names_the_container_the_rule_and_the_remedy(method, rule, bays):
    with pytest.raises(NoPlanError, match=f"b must come off a.*{rule} rule.*To plan it") as error:
        plan_block(sketch(bays), replace(SEARCH, method=method))
    assert str(error.value).startswith("no plan was found")


@both_methods
def test_a_full_bay_borrows_room_from_another(method):
    block = sketch({1: "a1 b4 | c2 d3", 2: " | e5"})
    assert plan_block(block, replace(SEARCH, method=method)).plan.relocations_between_bays
    with pytest.raises(NoPlanError, match=r"b must come off a.*use --relocations block"):
        plan_block(block, replace(SEARCH, method=method, relocations="bay"))


@both_methods
def test_room_is_made_by_moving_what_is_not_in_the_way(method):
    block = sketch({1: "a1 b2 | s/empty | t/empty"})
    assert plan_block(block, replace(SEARCH, method=method)).plan.relocations == 2


def test_the_carry_penalty_keeps_containers_in_their_bay():
    block = sketch({1: "c3 | a1 | ", 2: "b2 | d4 | "})
    settings = replace(SEARCH, crane=Crane(handling_seconds=20))
    free = plan_block(block, settings).plan
    charged = plan_block(block, replace(settings, carry_penalty_seconds=200)).plan
    assert free.relocations_between_bays > charged.relocations_between_bays == 0
    assert free.crane_seconds < charged.crane_seconds


def test_containers_are_set_down_towards_the_truck_lane():
    block = sketch({1: " | a1 b2 | "})
    for lane, row in (("low", 1), ("high", 3)):
        plan = plan_block(block, replace(SEARCH, crane=Crane(truck_lane=lane))).plan
        assert plan.steps[0].target.row == row
