import re

import pytest

from pipeline.reading.cells.position_patterns import compile_pattern
from pipeline.yard.errors import InputError
from tests.reading.desk import contents


def listing(*positions):
    lines = (f"C{number};{position};{number}\n" for number, position in enumerate(positions, 1))
    return "Unit Nbr;Position;Seq\n" + "".join(lines)


@pytest.mark.parametrize(
    ("position", "pattern", "name", "stack"),
    [
        ("1A-28-06-1", None, "1A", (28, 6)),
        ("C13.62.02.1", None, "C13", (62, 2)),
        ("A 7 12 01", None, "A", (7, 12)),
        ("N-2/014/c/1", None, "N-2", (14, 3)),
        ("28-06-1", None, "yard", (28, 6)),
        ("Y-12-03-1", None, "Y", (12, 3)),
        ("Y-DEMO-1A28F01", None, "1A", (28, 6)),
        ("Y-T1-B212C.1", None, "B2", (12, 3)),
        ("Y-DEMO-1A.28.F.1", None, "1A", (28, 6)),
        ("Y-2-1A28F01", None, "1A", (28, 6)),
        ("A-B28-R06-T1", None, "A", (28, 6)),
        ("Bay 28 Row 6 Tier 1", None, "yard", (28, 6)),
        ("1A028F1", None, "1A", (28, 6)),
        ("{x}-28-06-1", None, "{x}", (28, 6)),
        ("*4D0740401", "{block:3}{bay:3}{row:2}{tier:2}", "*4D", (74, 4)),
        ("T1:R04B12/North#9", "T{tier}:R{row}B{bay}/{block}#{skip}", "North", (12, 4)),
    ],
)
def test_a_position_is_split_and_written_back_alike(desk, position, pattern, name, stack):
    block = desk.block(listing(position), position_pattern=pattern)
    assert (block.name, list(block.stacks)) == (name, [stack])
    assert block.spelling.position(name, *stack, 1) == position
    bay, row = block.spelling.split(name, position)
    assert (bay, row) == (block.spelling.bay.label(stack[0]), block.spelling.row.label(stack[1]))


def test_a_position_beside_its_parts_gives_the_spelling(desk):
    block = desk.block("block,bay,row,tier,slot,unit,seq\n4D,74,4,1,4D0740401,A,1\n")
    assert block.spelling.position("4D", 6, 11, 2) == "4D0061102"
    assert block.spelling.split("4D", "4D0061102") == ("006", "11")


def test_a_block_column_serves_positions_that_name_none(desk):
    night = desk.read("block,slot,unit,seq\nN,02-01-1,A,1\nS,02-01-1,B,2\n")
    assert set(contents(night)) == {"N", "S"}


@pytest.mark.parametrize(
    ("labels", "rows"),
    [("ABF", [1, 2, 6]), ("bc", [2, 3]), ("19AB", [1, 9, 10, 11]), (["01", "12.0"], [1, 12])],
)
def test_rows_are_numbers_letters_or_both(desk, labels, rows):
    text = "bay,row,tier,seq\n" + "".join(f"1,{label},1,1\n" for label in labels)
    assert [stack.row for stack in desk.block(text).stacks] == rows


def test_a_block_of_letters_follows_a_file_whose_digits_run_into_letters(desk):
    night = desk.read(listing("N-1-9-1", "N-1-A-1", "S-1-B-1"))
    assert list(contents(night)["S"]) == [(1, 11)]


def test_the_config_can_say_that_a_is_ten(desk):
    block = desk.block(listing("N-1-A-1"), config='row_labels = "digit-letter"')
    assert (block.rows, block.spelling.row.label(9)) == (10, "9")


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        (
            listing("*4D0740401", "*4D0740402", "*4D0600101", "*4D0620201", "*4D0620301"),
            "{block:3}{bay:3}{row:2}{tier:2}",
        ),
        ("C41221 3\nC41291 1\nC41292 4\nC412A1 5\nC412A2 2\n", "{block:2}{bay:2}{row:1}{tier:1}"),
        ("410211 2\n410221 1\n410222 3\n", "{block:2}{bay:2}{row:1}{tier:1}"),
        (listing("A12-03-1", "A12-03-2", "A14-01-1"), "{block:1}{bay:2}-{row:2}-{tier:1}"),
    ],
)
def test_an_unclear_split_is_refused_with_a_pattern_that_works(desk, text, pattern):
    cause = desk.refusal(text)
    assert f"'{pattern}' would read" in cause
    assert re.search(r"the position '(.+?)'", cause)[1] in text
    assert len(contents(desk.read(text, position_pattern=pattern))) == 1


def test_a_file_with_no_header_names_containers_after_their_position(desk):
    night = desk.read(
        "C41291 2\nC412A1\nC412A2 1\n", position_pattern="{block}{bay:2}{row:1}{tier:1}"
    )
    assert contents(night) == {
        "C4": {
            (12, 9): [("C41291", 2, None)],
            (12, 10): [("C412A1", None, None), ("C412A2", 1, None)],
        }
    }


def test_units_outside_the_stacks_are_warnings(desk):
    elsewhere = ("Y-DEMO-OOG", "Y-DEMO-HEAP1", "T-TRK40A12", "V-SHIP01-12-04-82", "GATE")
    night = desk.read(listing("Y-DEMO-1A28F01", *elsewhere))
    assert contents(night) == {"1A": {(28, 6): [("C1", 1, None)]}}
    assert len(night.warnings) == len(elsewhere)
    assert all("stands in no stack" in text and "due to leave" in text for text in night.warnings)


@pytest.mark.parametrize("slip", ["1A-28-06", "1A-28-xx-1", "1A-two-06-1"])
def test_a_slip_in_a_position_fails_its_block(desk, slip):
    night = desk.read(listing("1A-28-05-1", slip, "1B-02-01-1"))
    assert [read.block.name for read in night.blocks] == ["1B"]
    assert f"line 3, container C2: the position '{slip}'" in night.refusals[0].cause


def test_a_pattern_that_fits_nothing_says_so(desk):
    cause = desk.refusal(listing("4D0740401"), position_pattern="{block:3}{bay:3}{row:2}{tier:2}")
    assert "'4D0740401' does not fit" in cause


@pytest.mark.parametrize(
    "pattern", ["BBRRT", "{bay}{row}{tier}", "{bay:x}-{row}-{tier}", "{bay}-{row}", "{", "{a}"]
)
def test_a_bad_pattern_is_refused_with_an_example(pattern):
    with pytest.raises(InputError, match="an example is"):
        compile_pattern(pattern)


def test_a_position_typed_in_lower_case_and_without_zeros_joins_its_block(desk):
    assert set(contents(desk.read(listing("1A-02-01-1", "1a-2-2-1")))) == {"1A"}


def test_a_block_hears_of_the_unit_that_a_mistyped_name_took_from_it(desk):
    rows = "C1,1A-02-01-1,1\nC2,IA-02-01-2,\nC3,1B-02-02-1,2\n"
    night = desk.read(f"unit,position,seq\n{rows}")
    assert [refusal.name for refusal in night.refusals] == ["IA"]
    (warning,) = night.warnings
    assert "takes nothing in bay 02 row 01: C2 of yard.csv, line 3, is put in block IA" in warning
