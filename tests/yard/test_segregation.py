"""Which classes clash, which stacks touch, and the bays that a site gives to classes."""

import pytest

from pipeline.yard.block import Container, Stack
from pipeline.yard.codec import block_from_json, block_to_json
from pipeline.yard.errors import IllegalPlanError, InputError
from pipeline.yard.imdg import _APART, clash
from pipeline.yard.layout import make_block
from pipeline.yard.replay import replay
from pipeline.yard.rules import bay_objection
from pipeline.yard.segregation import near
from tests.yard.sketch import move, sketch, unit


def test_the_table_reads_the_same_both_ways():
    assert {(column, row) for row, column in _APART} == set(_APART)


@pytest.mark.parametrize(
    ("apart", "pairs"),
    [
        (True, "3:5.1 2.1:4.3 1.4S:9 1.1:1.4 2:3 5:5 3+6.1:6.2 :9"),
        (False, "3:3 3:8 3:4.1 9:7 2:2 1.4S:1.4S 3+6.1:8 :"),
    ],
)
def test_classes_clash_where_the_table_or_a_doubt_says_so(apart, pairs):
    for pair in pairs.split():
        one, other = (tuple(filter(None, side.split("+"))) for side in pair.split(":"))
        assert clash(one, other) == clash(other, one) == apart, pair


def test_a_class_makes_a_unit_hazardous_and_must_be_one():
    assert Container("a", imdg_classes=["3"]) == Container("a", hazardous=True, imdg_classes=("3",))
    for wrong in ("5.3", 3, "oxidiser"):
        with pytest.raises(InputError, match="a class of a must be an IMDG class"):
            Container("a", imdg_classes=[wrong])


@pytest.mark.parametrize(
    ("bays", "layout", "bay", "touching"),
    [
        ({2: "a/40", 5: "b/20", 7: "c/20", 10: "d/40"}, {}, 2, [2, 5]),
        ({2: "a/40", 6: "b/40", 14: "c/40"}, {}, 6, [2, 6]),
        ({2: "a", 3: "", 5: "", 6: "b", 30: "c"}, {}, 2, [2, 3, 5, 6]),
        ({1: "a/3.", 2: "b", 3: "c", 4: "d"}, {}, 2, [1, 2, 3]),
        ({1: "a/40", 3: "b/20", 4: "c/20", 5: "d/20"}, {"consecutive": True}, 3, [1, 3, 4]),
        ({2: "a/40", 6: "b/40", 14: "c/40"}, {"segregation_bays": 8}, 6, [2, 6, 14]),
    ],
)
def test_the_bays_that_touch_follow_from_their_numbering(bays, layout, bay, touching):
    assert [stack.bay for stack in near(sketch(bays, **layout), Stack(bay, 1))] == touching


def test_the_replay_refuses_a_stack_on_or_beside_a_clash_as_far_as_the_site_says():
    def replayed(row, **layout):
        block = sketch({1: "a1 x/5.1 | f/3. | | | "}, **layout)
        assert block_from_json(block_to_json(block)) == block
        return replay(block, [move("x", (1, 1), (1, row)), move("a", (1, 1))])

    for row, layout in (2, {}), (3, {}), (4, {"segregation_rows": 2}):
        with pytest.raises(IllegalPlanError, match=r"5\.1, and f .* class 3 \(segregation rule"):
            replayed(row, **layout)
    assert replayed(4).moves == replayed(2, segregation=False).moves == 2


def bays_for(block, container):
    assert block_from_json(block_to_json(block)) == block
    return [bay for bay in block.bays if not bay_objection(block.rules, container, bay)]


def test_a_class_keeps_to_the_bays_that_it_is_given_and_has_them_to_itself():
    block = sketch({1: "a/8.", 2: "b/8.", 3: "c"}, class_bays={"5": [2, 3], "5.2": [3]})
    found = [bays_for(block, unit(word)) for word in ("n/5.1", "n/5.2", "n/8.", "n")]
    assert found == [[2, 3], [3], [1], [1, 2, 3]]


def test_a_unit_that_may_be_a_reefer_shows_no_plugs_but_may_stay_in_its_bay():
    sure, guessed, other = (unit(f"{name}/reefer") for name in "sgo")
    stacks = {(1, 1): [sure], (2, 1): [guessed], (3, 1): [other]}
    block = make_block("B", stacks, doubtful={"reefer": {"g", "o"}})
    assert (bays_for(block, sure), bays_for(block, guessed)) == ([1], [1, 2])
    block = make_block("B", stacks, doubtful={"reefer": {"s", "g", "o"}})
    assert bays_for(block, guessed) == [2]
