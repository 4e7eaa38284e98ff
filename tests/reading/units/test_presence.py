"""Which rows are units in the yard: slot lists, units that have left, and odd positions."""

import pytest

from tests.reading.desk import contents, leaving, said, units


def names(night):
    return {
        block: [unit[0] for pile in stacks.values() for unit in pile]
        for block, stacks in contents(night).items()
    }


@pytest.mark.parametrize(
    ("heading", "here", "away"),
    [
        ("T-State", "Yard", "Loaded"),
        ("transit-state", "S40_YARD", "S20_INBOUND"),
        ("Status", "In Yard", "Pre-advised"),
        ("Status", "Released", "Gated Out"),
        ("Status", "IN", "OUT"),
        ("In Yard", "Y", "N"),
        ("Status", "im Bestand", "avisiert"),
        ("Toestand", "op terrein", "vertrokken"),
        ("Statut", "Sur parc", "Sorti"),
        ("Estado", "En patio", "Despachado"),
        ("Situação", "No pátio", "Previsto"),
        ("Stato", "In piazzale", "Uscito"),
        ("箱状态", "在场", "已出场"),
        ("Gate Out Date", "", "2025-03-12 10:00"),
    ],
)
def test_a_unit_that_is_not_in_the_yard_is_left_out_with_a_warning(desk, heading, here, away):
    text = units(f"Seq;{heading}", f"1;{here}", f"2;{here}") + f"X;1A-01-01-1;;{away}\n"
    night = desk.read(text)
    assert names(night) == {"1A": ["C1", "C2"]}
    assert "line 4, container X" in said(night)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Category", ["Inbound", "Outbound"]),
        ("Vessel State", ["Departed", "Inbound"]),
        ("Status", ["Loaded", "Empty"]),
        ("Appointment Status", ["Expected", "Planned"]),
    ],
)
def test_other_things_states_leave_nothing_out(desk, heading, cells):
    night = desk.read(units(f"Seq;{heading}", *(f"1;{cell}" for cell in cells)))
    assert (names(night), night.warnings) == ({"1A": ["C1", "C2"]}, [])


def test_a_time_out_beside_a_time_in_and_a_sequence_is_a_unit_that_has_left(desk):
    text = units(
        "Seq;Time In;Time Out", "1;2025-03-01 08:00;", ";2025-03-01 08:00;2025-03-09 08:00"
    )
    assert names(desk.read(text)) == {"1A": ["C1"]}


def test_an_unknown_state_stands_in_the_yard_until_the_config_says_otherwise(desk):
    text = units("Seq;T-State", "1;Yard", ";S55")
    night = desk.read(text)
    assert names(night) == {"1A": ["C1", "C2"]}
    assert '`not_in_yard = ["S55"]`' in said(night)
    assert names(desk.read(text, config='values.not_in_yard = ["S55"]')) == {"1A": ["C1"]}


def slot_list(headings, held, free):
    slots = [(bay, row, tier) for bay in (2, 6) for row in (1, 2) for tier in (1, 2, 3)]
    lines = [f"A;{bay};{row};{tier};{free}" for bay, row, tier in slots[2:]]
    return "\n".join(
        [f"Block;Bay;Row;Tier;{headings}", *(f"A;2;1;{n};{held.format(n)}" for n in (1, 2)), *lines]
    )


@pytest.mark.parametrize(
    ("headings", "held", "free"),
    [
        ("Container;Seq", "C{0};{0}", ";"),
        ("Container;Seq", "C{0};{0}", "-;0"),
        ("Container;Seq", "C{0};{0}", "EMPTY;"),
        ("Container;Seq;Size", "C{0};{0};40", "frei;;"),
        ("Container;Seq;Size", "C{0};{0};40", ";;40"),
        ("Container;Seq;Status", "C{0};{0};Occupied", ";;Empty"),
        ("Conteneur;Ordre;État", "C{0};{0};Occupé", "NULL;;Libre"),
        ("箱号;顺序", "C{0};{0}", "空位;"),
    ],
)
def test_free_slots_are_no_containers_but_give_the_geometry(desk, headings, held, free):
    night = desk.read(slot_list(headings, held, free))
    block = night.blocks[0].block
    assert (names(night), leaving(night)) == ({"A": ["C1", "C2"]}, "C1 C2")
    assert (block.bays, block.rows, block.max_tiers) == ((2, 6), 2, 3)


def test_a_slot_that_is_blocked_or_not_listed_takes_nothing(desk):
    text = slot_list("Container;Seq;Slot Status", "C{0};{0};Occupied", ";;Free")
    text = text.replace("6;1;2;;;Free", "6;1;2;;;Blocked").replace(
        "6;2;1;;;Free", "6;2;1;;;Blocked"
    )
    rules = desk.block(text.replace("A;2;2;3;;;Free\n", "")).rules
    assert (rules.tier_limits, rules.closed) == ({(2, 2): 2, (6, 1): 1}, {(6, 2)})


def test_a_unit_whose_number_is_missing_is_no_free_slot(desk):
    text = "Unit,Position,Seq,Size\n,1A-2-1-1,,\nB,1A-2-1-2,1,40\n,1A-2-1-3,,40\nD,1A-2-2-1,2,40\n"
    night = desk.read(text)
    assert names(night) == {"1A": ["1A-2-1-1", "B", "1A-2-1-3", "D"]}
    assert "line 2: it names no container, but is taken for one" in said(night)


@pytest.mark.parametrize(
    "typed",
    [
        *("1A02012", "1a 02 01 2", "1A02-01-2", "1A-0201-2", "1A.02.01.2", "1-A-02-01-2"),
        "\uff11\uff21-02-01-2",
    ],
)
def test_a_position_typed_differently_keeps_its_unit_in_the_stack(desk, typed):
    text = f"Unit;Position;Seq\nA;1A-02-01-1;1\nB;{typed};\nC;1A-02-02-1;2\nD;1A-06-02-1;3\n"
    assert contents(desk.read(text))["1A"][2, 1] == [("A", 1, None), ("B", None, None)]


@pytest.mark.parametrize(
    ("typed", "mark"),
    [("+1A-02-01-2", "+"), ("1A-02-01-2*", "*"), ("1A-02-01-2 (planned)", "(planned)")],
)
def test_a_marked_position_fails_its_block_until_the_config_knows_the_mark(desk, typed, mark):
    text = f"Unit;Position;Seq\nA;1A-02-01-1;1\nB;{typed};\nC;1A-02-02-1;2\n"
    assert all(part in desk.refusal(text) for part in (typed, f'`marks = ["{mark}"]`'))
    night = desk.read(text, config=f'values.marks = ["{mark}"]')
    assert names(night) == {"1A": ["A", "B", "C"]}


def test_a_position_that_could_be_two_slots_fails_its_block(desk):
    text = "Unit;Position;Seq\nA;1A-1-11-1;1\nB;1A1112;\nC;1A-11-1-1;2\n"
    assert "container B: the position '1A1112'" in desk.refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "unit,block,bay,row,tier,seq\nA,N,0,0,0,1\nB,N,0,0,1,2\nC,N,1,2,0,3\n",
        "unit,position,seq\nA,N-0-0-0,1\nB,N-0-0-1,2\nC,N-1-2-0,3\n",
    ],
)
def test_counting_from_zero_is_written_back_alike(desk, text):
    block = desk.block(text)
    assert {stack: len(pile) for stack, pile in block.stacks.items()} == {(0, 1): 2, (1, 3): 1}
    assert block.spelling.position("N", 1, 3, 1) == "N-1-2-0"
    closed = desk.block(text, config="closed = [[0, 1]]\nrow_tiers = { 0 = 1 }").rules
    assert (closed.closed, closed.tier_limits) == ({(0, 2)}, {(0, 1): 1, (1, 1): 1})


def test_rows_alone_may_count_from_zero(desk):
    text = "unit,position,seq\nA,N-1-0-1,1\nB,N-1-1-1,2\n"
    assert "`first_row = 0`" in desk.refusal(text)
    assert list(desk.block(text, config="first_row = 0").stacks) == [(1, 1), (1, 2)]
    assert desk.block(text + "C,N-1-0-2,3\n").rows == 2


def test_zeros_among_slots_that_count_from_one_are_nowhere(desk):
    night = desk.read("unit,block,bay,row,tier,seq\nA,N,1,1,1,1\nB,N,0,0,0,\nC,N,0,0,0,\n")
    assert (names(night), len(night.warnings)) == ({"N": ["A"]}, 2)
