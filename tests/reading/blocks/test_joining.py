"""One block in two files, two terminals in one, a 40 in two bays, and our own files."""

import pytest

from pipeline.planfiles.writing import FORMATS, write_plan
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from pipeline.yard.plan import Move
from pipeline.yard.replay import replay
from pipeline.yard.settings import Settings
from tests.reading.desk import contents, leaving, said


def two_files(desk, first, second, headings="unit,position,ETD", **options):
    desk.write("a.csv", f"{headings}\n{first}")
    desk.write("b.csv", f"{headings}\n{second}")
    return read_night([desk.folder], ReadOptions(**options))


def test_two_files_fill_each_others_gaps_and_their_times_are_one_order(desk):
    first = "A,1A-2-1-1,2027-03-14 09:00\nC,1A-2-1-3,2027-03-14 12:00\n"
    night = two_files(desk, first, "B,1A-2-1-2,14.03.2027 08:00\nD,1A-6-1-1,14.03.2027 09:00\n")
    assert [name for name, *_ in contents(night)["1A"][2, 1]] == ["A", "B", "C"]
    assert leaving(night) == "B A=D C"
    assert night.blocks[0].block.slots() == {"A": 1, "B": 0, "C": 4, "D": 1}
    assert "put together from a.csv and b.csv" in said(night)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("A,1A-2-3-1,3\n", "which both list A"),
        ("X,1A-2-1-1,3\n", "which put both A and X at 1A-2-1-1"),
        ("X,1A-2-1-3,3\n", "b.csv, line 2, container X: it is floating"),
        ("X,1A-6-1-1,1\nY,1A-6-2-1,2\n", "whose sequences each start again"),
        ("X,1A-6-1-1,2027-03-14\n", "whose orders cannot be compared"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(desk, second, cause):
    (refusal,) = two_files(desk, "A,1A-2-1-1,1\nB,1A-2-2-1,2\n", second).refusals
    assert cause in refusal.cause


def test_two_terminals_files_are_not_one_block(desk):
    night = two_files(desk, "A,A-2-1-1,1,NORTH", "B,A-6-1-1,2,SOUTH", "unit,position,seq,Terminal")
    assert "of the terminals NORTH and SOUTH" in night.refusals[0].cause


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("Facility,unit,block,bay,row,tier,seq\nN,X,A,2,1,1,1\nS,Y,A,2,1,1,2\n", "A-2-1-1"),
        ("码头,unit,position,seq\nN,X,A.2.1.1,1\nS,Y,A.6.1.1,2\n", "A.2.1.1"),
        ("unit,position,seq\nX,Y-N-A02A1,1\nY,Y-S-A02A1,2\n", "Y-S-A02A1"),
    ],
)
def test_each_terminal_keeps_its_own_block(desk, text, position):
    night = desk.read(text)
    assert list(contents(night)) == ["N-A", "S-A"]
    assert night.blocks[1].block.spelling.position("S-A", 2, 1, 1) == position
    assert "each of 'N', 'S'" in said(night)


def test_a_terminal_that_units_are_only_bound_for_parts_nothing(desk):
    night = desk.read("Depot,unit,position,seq\nN,X,A-2-1-1,1\nS,Y,A-2-1-2,2\n")
    assert (list(contents(night)), night.warnings) == (["A"], [])


def test_a_40_that_is_listed_in_both_its_odd_bays_stands_between_them(desk):
    text = "unit,position,size,seq\nA,N-01-1-1,40,1\nA,N-03-1-1,40,1\nB,N-05-1-1,20,2\n"
    assert contents(desk.read(text)) == {"N": {(2, 1): [("A", 1, 40)], (5, 1): [("B", 2, 20)]}}


def test_a_40_across_two_20s_is_refused_as_that(desk):
    text = "unit,position,size,seq\nA,N-01-1-1,20,1\nB,N-03-1-1,20,\nC,N-02-1-2,40,\n"
    assert "container C: in bay 02 row 1 it stands across two 20 ft units, A and B" in desk.refusal(
        text
    )


@pytest.mark.parametrize("form", FORMATS)
def test_our_own_plans_in_the_folder_are_passed_over(desk, form):
    block = desk.block("unit,position,seq\nA,1A-2-1-1,1\n")
    plan = replay(block, [Move("A", next(iter(block.stacks)), None)], Settings())
    write_plan(path := desk.folder / f"1A.{form}", block, plan, form)
    night = read_night([desk.folder])
    assert list(contents(night)) == ["1A"]
    assert night.warnings == [f"1A.{form}: it is a plan and not a snapshot, so it is passed over"]
    assert "it is a plan" in read_night([path]).refusals[0].cause


def test_control_characters_in_a_warning_are_spelled_out(desk):
    night = desk.read("unit,position,seq\nA,1A-2-1-1,1\nB\x1b[2J,GATE,\n")
    assert "container B\\x1b[2J" in said(night)
