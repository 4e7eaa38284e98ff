"""No search sets dangerous goods on or beside a class that clashes, as a naive checker sees it."""

import random
from dataclasses import replace

import pytest

from pipeline.replanning.replan import replan
from pipeline.search.shared.split import split
from pipeline.search.solve import plan_block
from pipeline.yard.block import Container
from pipeline.yard.codec import block_from_json, block_to_json
from pipeline.yard.errors import NoPlanError
from pipeline.yard.events import Event
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.settings import Settings
from tests.search.naive import cheapest
from tests.yard.sketch import sketch

CARGOES = [("3",), ("5.1",), ("8",), ("9",), ("1.4S",), ("5.1", "8"), ()]
APART = [{"3", "5.1"}, {"5.1", "8"}, *({"1.4S", other} for other in ("3", "5.1", "8", "9"))]
WAYS = [
    {},
    {"method": "paper"},
    {"objective": "moves"},
    {"relocations": "bay"},
    {"relocations": "bay", "objective": "moves"},
    {"housekeeping": 20},
    {"housekeeping": 20, "objective": "moves", "arrivals": "in-order"},
    {"cranes": 2, "crane_gap": 1},
    {"cranes": 2, "crane_gap": 2, "run_off_bays": 2, "housekeeping": 10},
]


def dangerous_block(seed, bays=4, rows=6, tiers=3):
    """Bays of 20s that stand end to end, with classes mixed anyhow."""
    dice = random.Random(seed)
    cargoes, share, stacks = dice.sample(CARGOES, 3), dice.choice([0.15, 0.3]), {}
    for bay in range(1, 2 * dice.randint(1, bays), 2):
        for row in range(1, rows + 1):
            stacks[bay, row] = []
            for tier in range(dice.randint(0, tiers)):
                box = Container(f"c{bay}-{row}-{tier}", dice.choice([None, *range(6)]), 20)
                if dice.random() < share:
                    box = replace(box, hazardous=True, imdg_classes=dice.choice(cargoes))
                stacks[bay, row].append(box)
    return make_block("B", stacks, Layout(max_tiers=tiers + 1, zones=False))


def hazardous_relocations(block, plan):
    """Asserts that each of them keeps its distance."""
    places = {unit: stack for stack, pile in block.stacks.items() for unit in pile}
    places, count = {unit: at for unit, at in places.items() if unit.hazardous}, 0
    for step in plan.steps:
        for unit in [unit for unit in places if unit.name == step.container]:
            del places[unit]
            for other, (bay, row) in places.items() if step.target else ():
                if abs(bay - step.target.bay) <= 2 and abs(row - step.target.row) <= 1:
                    own, theirs = unit.imdg_classes, other.imdg_classes
                    assert bool(own) == bool(theirs)
                    assert not any({a, b} in APART for a in own for b in theirs)
            if step.target:
                places[unit], count = step.target, count + 1
    return count


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_every_search_and_its_replan_keep_classes_apart(way):
    count = 0
    for seed in range(10):
        block, settings = dangerous_block(seed), Settings(iterations=150, seed=seed, **way)
        try:
            plan = plan_block(block, settings).plan
            count += hazardous_relocations(block, plan)
            moved = [step for step in plan.steps if step.container and step.target]
            events = [Event("close", bay=s.target.bay, row=s.target.row) for s in moved[:2]]
            done = dict.fromkeys(range(1, settings.cranes + 1), 0)
            new = replan(block, plan, settings, done=done, events=events, iterations=50)
        except NoPlanError:
            continue
        hazardous_relocations(new.block, new.plan)
    assert count > 4


@pytest.mark.parametrize("objective", ["time", "moves"])
def test_no_plan_beats_the_bound_or_a_proof(objective):
    for seed in range(25):
        block = dangerous_block(seed, bays=1, rows=4, tiers=2)
        settings = Settings(iterations=200, objective=objective)
        try:
            found = plan_block(block, settings)
        except NoPlanError:
            continue
        moves, milliseconds = cheapest(block, settings)
        assert found.crane_seconds_lower_bound <= milliseconds / 1000, seed
        assert not found.optimal or found.plan.moves == moves or objective == "time", seed


@pytest.mark.parametrize("relocations", ["block", "bay"])
def test_a_stack_is_lent_to_another_class_once_the_first_has_left(relocations):
    block = sketch({1: "a2 x/5.1 | | f1/3."})
    plan = plan_block(block, Settings(iterations=200, relocations=relocations)).plan
    assert [step.container for step in plan.steps] == ["f", "x", "a"]


def test_a_dead_end_asks_for_room_and_not_for_the_rule_to_be_relaxed():
    with pytest.raises(NoPlanError, match=r"To plan it, give its dangerous goods more room"):
        plan_block(sketch({1: "a1 x/5.1 | f/3. | "}), Settings(iterations=1))


def test_bays_that_are_planned_apart_do_not_both_take_stacks_that_touch():
    block = sketch({1: "a1 x/5.1 | | | | ", 2: " | | | | b2 y/3."})
    parts = [block_from_json(block_to_json(part)) for part in split(block).values()]
    assert parts == list(split(block).values())
    first, second = (
        {1, 2, 3, 4, 5} - {stack.row for stack in part.rules.kept_out[hazard,]}
        for part, hazard in zip(parts, ["5.1", "3"], strict=True)
    )
    assert (first, second) == ({1, 2}, {4, 5})
