import pytest

from tests.reading.desk import contents

LEE = "tiny 2 2 4 4 4\n1 1 2 7 2 8 1\n1 2 0\n2 1 1 9 4\n2 2 1 5 3\n"
CASERTA = "3 4\n3 2 4 1\n1 3\n0\n"


def shape(block):
    return block.name, block.bays, block.rows, block.max_tiers


def test_lee(desk):
    night = desk.read(LEE, name="R02.txt")
    assert shape(night.blocks[0].block) == ("R02", (1, 2), 2, 4)
    assert contents(night)["R02"][1, 1] == [("7", 2, None), ("8", 1, None)]


def test_caserta_leaves_two_tiers_free(desk):
    block = desk.block(CASERTA, name="data3-3.dat")
    assert shape(block) == ("data3-3", (1,), 3, 5)
    assert [unit.priority for unit in block] == [2, 4, 1, 3]


def test_a_header_of_three_numbers_gives_the_tiers(desk):
    assert desk.block(CASERTA.replace("3 4\n", "3 4 4\n")).max_tiers == 4


@pytest.mark.parametrize(("text", "empty"), [(LEE, "1 2 0\n"), (CASERTA, "0\n")])
def test_comments_and_lines_left_out_change_nothing(desk, text, empty):
    other = "# an instance\n\n" + text.replace(empty, "").replace("\n", "\t# note\r\n")
    assert desk.block(other) == desk.block(text)


def test_an_empty_bay_exists_but_a_header_cannot_conjure_thousands(desk):
    assert desk.block(LEE.replace("tiny 2", "tiny 3")).bays == (1, 2, 3)
    assert desk.block(LEE.replace("tiny 2", "tiny 9999")).bays == (1, 2, 3, 4)


def test_max_tiers_overrides_the_file(desk):
    assert desk.block(LEE, max_tiers=9).max_tiers == 9
    assert desk.block(CASERTA, max_tiers=3).max_tiers == 3


def test_ids_that_repeat_are_named_after_their_position(desk):
    block = desk.block(LEE.replace("9 4", "7 2"), name="t.txt")
    assert [unit.name for unit in block] == ["t-1-1-1", "8", "t-2-1-1", "5"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LEE.removesuffix("2 2 1 5 3\n"), "line 4: the file is cut short"),
        (LEE[:-3], "line 5: the line is cut short"),
        ("tiny 2 2 4 4 4\n", "line 1: the file is cut short"),
        (LEE.replace("9 4", "9 four"), "line 4: 'four' is not a whole number"),
        (LEE.replace("2 2 1 5", "2 1 1 5"), "line 5: bay 2 row 1 is given twice"),
        (LEE.replace("2 2 1 5", "3 2 1 5"), "line 5: bay 3 row 2 lies outside"),
        (LEE.replace("2 2 4", "2 2 1", 1), "line 2: the stack is 2 high"),
        (LEE.replace("tiny 2", "tiny two"), "line 1: the number of bays cannot be 'two'"),
        (CASERTA + "1 5\n", "line 5: the header promises only 3 stacks"),
        (CASERTA.replace("3 4\n", "3 3\n"), "promises 3 containers, but there are 4"),
    ],
)
def test_faults(desk, text, cause):
    assert cause in desk.refusal(text)
