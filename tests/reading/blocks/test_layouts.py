"""Ways to number bays, to write a position, and to nest or list a yard's slots."""

import json

import pytest

from pipeline.yard.block import Stack
from pipeline.yard.rules import objection
from tests.reading.desk import ROWS, YARD, contents, said


def listing(*units):
    lines = (f"C{number},{unit},{number}\n" for number, unit in enumerate(units, 1))
    return "Unit,Position,Size,Seq\n" + "".join(lines)


COUNTED = listing("A-1-1-1,40", "A-2-2-1,20", "A-3-1-1,20", "A-4-1-1,20", "A-5-3-1,40")


def test_where_bays_count_1_2_3_a_40_covers_the_next(desk):
    night = desk.read(COUNTED)
    block = night.blocks[0].block
    long, short = block.stacks[1, 1][0], block.stacks[3, 1][0]
    tries = ((long, 1, 2), (long, 1, 3), (short, 2, 1), (short, 3, 2), (short, 4, 3))
    refused = [bool(objection(block, block.stacks, unit, Stack(*at))) for unit, *at in tries]
    assert refused == [True, False, True, False, False]
    assert '`bay_numbering = "consecutive"`' in said(night)


def test_the_config_says_how_bays_are_numbered(desk):
    assert not desk.block(COUNTED, config='bay_numbering = "separate"').rules.ground
    assert desk.read(COUNTED, config='bay_numbering = "consecutive"').warnings == []
    assert not desk.block(COUNTED + "X,A-2-1-1,20,\n").rules.ground


@pytest.mark.parametrize(
    "position",
    [
        "A-R03-B02-T1",
        "A-T1-R03-B02",
        "A R3 B2 L1",
        "A/Row 3/Bay 2/Tier 1",
        "A-R03B02T1",
        "AB02R03T1",
    ],
)
def test_labelled_parts_come_in_any_order(desk, position):
    block = desk.block(listing(f"{position},40"))
    assert (block.name, list(block.stacks)) == ("A", [(2, 3)])
    assert block.spelling.position("A", 2, 3, 1) == position


@pytest.mark.parametrize("form", ["Y-T1-A{}{}C1", "A{}{}X1", "A-{}-{}-L1", "A.{}.{}T1"])
def test_a_letter_that_never_changes_is_no_row(desk, form):
    stacks = (("102", "01"), ("102", "02"), ("106", "01"), ("106", "03"))
    text = listing(*(f"{form.format(*stack)},40" for stack in stacks))
    (pattern,) = desk.read(text).readings[0].choices["position_pattern"].values
    assert f"'{pattern}' would read" in desk.refusal(text)
    block = desk.block(text, position_pattern=pattern)
    assert [(bay % 100, row) for bay, row in block.stacks] == [(2, 1), (2, 2), (6, 1), (6, 3)]


@pytest.mark.parametrize(
    "text",
    [
        "Bays: 2\nStacks: 4\nStack 1: 1 5\nStack 2: 2\nStack 3: 4\nStack 4: 3\n",
        "Bays: 2\nStacks: 2\nStack 0: 1 5\nStack 1: 2\nStack 2: 4\nStack 3: 3\n",
        "Bays: 2\nStacks: 4\nBay 1\nStack 1: 1 5\nStack 2: 2\nBay 2\nStack 3: 4\nStack 4: 3\n",
        "Bays: 2\nStacks: 4\nBay 1\nStack 1: 1 5\nStack 2: 2\nBay 2\nStack 1: 4\nStack 2: 3\n",
        "Bays: 2\nStacks: 4\nTiers: 3\n2 1 5\n1 2\n1 4\n1 3\n",
    ],
)
def test_stacks_may_count_through_all_bays(desk, text):
    block = desk.block(text)
    tops = {stack: pile[-1].name for stack, pile in block.stacks.items()}
    assert (block.rows, tops) == (2, {(1, 1): "5", (1, 2): "2", (2, 1): "4", (2, 2): "3"})


def test_stacks_that_do_not_share_out_evenly_are_refused(desk):
    assert "Bays is 2" in desk.refusal("Bays: 2\nStacks: 3\nStack 1: 1\nStack 2: 2\nStack 3: 3\n")


@pytest.mark.parametrize("free", [("-", "EMPTY"), ("--", "-"), ("---", ""), ("-", "-"), (".", "-")])
def test_dashes_in_free_slots(desk, free):
    text = "Slot,Unit,Seq\nB-3-1-1,C1,1\nB-3-1-2,C2,2\nB-3-2-1,{},\nB-3-2-2,{},-\n".format(*free)
    block = desk.block(text)
    assert (block.containers, block.rows) == (2, 2)


def nested(levels, records):
    """The records under each level in turn. A level is its list's key, its field and its name."""
    if not levels:
        return records
    (_, field, name), inner = levels[0], levels[1][0] if levels[1:] else "boxes"
    groups = {}
    for record in records:
        groups.setdefault(record.pop(field), []).append(record)
    return [{name: key, inner: nested(levels[1:], own)} for key, own in groups.items()]


@pytest.mark.parametrize(
    "levels",
    [
        [("blocks", "block", "block_name")],
        [("areas", "block", "code")],
        [("blocks", "block", "blockId"), ("bays", "bay", "number"), ("rows", "row", "row_no")],
    ],
)
def test_json_may_nest_its_units_by_place(desk, levels):
    records = [dict(zip(ROWS[0], row, strict=True), seals=[{"no": 1}]) for row in ROWS[1:]]
    empty = {levels[0][2]: "9Z", "boxes": []}
    text = json.dumps({"depot": "west", levels[0][0]: [*nested(levels, records), empty]})
    assert contents(desk.read(text)) == YARD
