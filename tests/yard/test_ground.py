"""Shared ground, where a snapshot has odd rows or even bays that follow each other."""

import random

import pytest

from pipeline.search.shared.ground import ceded_ground
from pipeline.yard.block import Container, Stack
from pipeline.yard.codec import block_from_json, block_to_json
from pipeline.yard.layout import Layout, make_block
from pipeline.yard.rules import neighbours, objection
from tests.yard.sketch import sketch

SOUND = {1: " | a/20", 2: "b/40 c/40 | | d/40", 6: "e/40"}


def rule_against(block, name, bay, row):
    unit = next(unit for unit in block if unit.name == name)
    found = objection(block, block.stacks, unit, Stack(bay, row))
    return found and found.rule


@pytest.mark.parametrize(
    "odd", [{9: "x/20", 10: "y/40"}, {10: "x/20"}, {13: "x"}, {10: "x/20", 13: "y", 15: "z/40"}]
)
def test_a_few_odd_rows_leave_the_rule_in_force(odd):
    assert rule_against(sketch(SOUND | odd), "c", 2, 2) == "ground"


def test_bays_numbered_one_by_one_share_no_ground():
    stacks = {
        (bay, row): [Container(f"{bay}-{row}", None, 20)] for bay in range(1, 6) for row in (1, 2)
    }
    assert not make_block("A", stacks).rules.ground


def test_a_40_typed_into_a_bay_of_20s_does_not_open_it():
    assert rule_against(sketch(SOUND | {9: "x/20 | y/40"}), "c", 9, 3) == "length"


def test_a_unit_of_unknown_length_keeps_to_bays_like_its_own():
    block = sketch(SOUND | {10: "x/40 y", 13: "z/20"})
    assert [rule_against(block, "y", bay, 2) for bay in (6, 10, 13)] == [None, None, "length"]
    assert block_from_json(block_to_json(block)) == block


def test_even_bays_that_follow_each_other_share_a_row_unless_the_snapshot_shows_otherwise():
    block = sketch({2: "a/40 b/40 | | c/40", 4: " | d/40"})
    assert [rule_against(block, "b", *at) for at in ((2, 2), (4, 1), (4, 2))] == [
        "ground",
        "ground",
        None,
    ]
    assert block_from_json(block_to_json(block)) == block
    assert rule_against(sketch({2: "a/40 b/40 | | c/40", 4: "e/40 | d/40"}), "b", 2, 2) is None


@pytest.mark.parametrize("seed", range(30))
def test_no_stack_that_a_plan_may_use_shares_ground_with_another_in_use(seed):
    chance = random.Random(seed)
    places = {(chance.randint(1, 12), chance.randint(1, 4)) for _ in range(9)}
    stacks = {at: [Container(str(at), None, chance.choice((20, 40, None)))] for at in places}
    block = make_block("A", stacks, Layout(ground=True, max_tiers=3))
    everywhere = {Stack(bay, row) for bay in block.bays for row in range(1, block.rows + 1)}
    usable = everywhere - ceded_ground(block)
    assert usable
    for stack in usable:
        assert (usable | places).isdisjoint(neighbours(stack, block.rules))
