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


LABELLED = "Tiers: 4\nStacks: 3\nContainers: 5\nStack 1: 1 4 2\nStack 2: 5 3\nStack 3:\n"
DRAWN = "0 0 0\n2 0 0\n4 3 0\n1 5 0\n"
BAY = {(1, 1): [1, 4, 2], (1, 2): [5, 3]}
SAME_BAY = {
    "labelled": LABELLED,
    "from stack 0": LABELLED.replace("k 1", "k 0").replace("k 2", "k 1").replace("k 3", "k 2"),
    "width and height": "Label: a1\nWidth : 3\nHeight : 4\n" + LABELLED.partition("5\n")[2],
    "lists": "stacks=3, max_height=4\nstack #1 = [1, 4, 2]\nstack #2 = [5, 3]\nstack #3 = []\n",
    "padded": "Tiers: 4\nS1: 1 4 2 0\nS2: 5 3 0 0\nS3: 0 0 0 0\n",
    "top first": "# top to bottom\n" + LABELLED.replace("1 4 2", "2 4 1").replace("5 3", "3 5"),
    "labels over heights": "Number of stacks: 3\nNumber of tiers: 4\n3 1 4 2\n2 5 3\n0\n",
    "labels over a grid": "Stacks: 3\nTiers: 4\n" + DRAWN,
    "bare labels": LABELLED.replace("Stack ", ""),
    "no colons": LABELLED.replace(":", ""),
    "tiers counted down": "4: 0 0 0\n3: 2 0 0\n2: 4 3 0\n1: 1 5 0\n",
    "under a header as wide": "3 4 5\n" + DRAWN,
    "drawn": DRAWN,
    "with dots": DRAWN.replace("0", "."),
    "with commas": DRAWN.replace(" ", ","),
    "with blanks": DRAWN.replace(" ", ";").replace("0", ""),
    "with -1": DRAWN.replace(" ", "\t").replace("0", "-1"),
    "in boxes": "[ ] [ ] [ ]\n[2] [ ] [ ]\n[4] [3] [ ]\n[1] [5] [ ]\n",
    "with axes": "4 | 0 0 0\n3 | 2 0 0\n2 | 4 3 0\n1 | 1 5 0\n--+------\n    1 2 3\n",
    "by tier": "Tier 1: 1 5 0\nTier 2: 4 3 0\nTier 3: 2 0 0\nTier 4: 0 0 0\n",
    "under its size": "3 4\n" + DRAWN,
}


def priorities(block):
    return {stack: [unit.priority for unit in pile] for stack, pile in block.stacks.items() if pile}


@pytest.mark.parametrize("form", SAME_BAY)
def test_labelled_and_drawn_bays(desk, form):
    night = desk.read(SAME_BAY[form], name="bay.txt")
    assert night.refusals == []
    block = night.blocks[0].block
    assert (shape(block), priorities(block)) == (("bay", (1,), 3, 4), BAY)


def test_a_grid_that_stands_only_upright_needs_no_warning(desk):
    night = desk.read("0 0 0\n5 0 2\n1 6 7\n")
    assert list(priorities(night.blocks[0].block).values()) == [[1, 5], [6], [7, 2]]
    assert night.warnings == []


def test_free_slots_may_be_left_blank(desk):
    block = desk.block("    4\n12  5\n 1  3  6\n")
    assert (list(priorities(block).values()), block.max_tiers) == ([[1, 12], [3, 5, 4], [6]], 5)


def test_a_labelled_priority_may_be_0(desk):
    block = desk.block("Tiers: 3\nContainers: 4\nStack 0: 1 0\nStack 1: 3 2\n")
    assert priorities(block) == {(1, 1): [1, 0], (1, 2): [3, 2]}


def test_labelled_stacks_may_stand_in_several_bays(desk):
    block = desk.block("Tiers: 3\nBay 1\nStack 1: 1 3\nBay 2\nStack 1: 4\nStack 2: 2\n")
    assert priorities(block) == {(1, 1): [1, 3], (2, 1): [4], (2, 2): [2]}


@pytest.mark.parametrize(
    ("text", "stacks", "view"),
    [
        ("1 4 2 0\n5 0 0 0\n3 6 0 0\n", [[1, 4, 2], [5], [3, 6]], "a line for each stack"),
        ("1 5 3\n4 0 6\n0 0 0\n", [[1, 4], [5], [3, 6]], "the ground first"),
        ("0 0 0\n4 2 6\n1 5 3\n", [[1, 4], [5, 2], [3, 6]], 'grid = "top-first"'),
    ],
)
def test_a_grid_that_is_not_plainly_upright_gets_a_warning(desk, text, stacks, view):
    night = desk.read(text)
    assert list(priorities(night.blocks[0].block).values()) == stacks
    assert view in night.warnings[0]


@pytest.mark.parametrize(
    ("grid", "stacks"),
    [
        ("top-first", [[1, 4], [5, 2], [3, 6]]),
        ("ground-first", [[4, 1], [2, 5], [6, 3]]),
        ("line-a-stack", [[4, 2, 6], [1, 5, 3]]),
    ],
)
def test_the_config_says_which_way_a_grid_stands(desk, grid, stacks):
    night = desk.read("4 2 6\n1 5 3\n", config=f'grid = "{grid}"')
    assert (list(priorities(night.blocks[0].block).values()), night.warnings) == (stacks, [])


def test_the_config_cannot_make_containers_float(desk):
    cause = desk.refusal("0 0 0\n5 0 2\n1 6 7\n", config='grid = "ground-first"')
    assert 'as the config says: put `grid = "top-first"`' in cause


def test_a_rule_below_a_grid_is_the_ground(desk):
    assert priorities(desk.block("4 2 6\n1 5 3\n-----\n"))[1, 1] == [1, 4]


@pytest.mark.parametrize("label", ["Lagen", "Niveaux", "Niveles", "Stack capacity"])
def test_the_tier_limit_has_other_labels(desk, label):
    assert desk.block(f"{label}: 3\nStack 1: 1 2\nStack 2: 3\n").max_tiers == 3


def test_a_limit_that_is_not_understood_gets_a_warning(desk):
    assert "'Capacity: 3'" in desk.read("Capacity: 3\nStack 1: 1 2\nStack 2: 3\n").warnings[0]


def test_caserta_lines_that_make_a_rectangle_are_no_grid(desk):
    assert priorities(desk.block("2 5 4\n2 1 3\n2 4 6\n")) == {(1, 1): [1, 3], (1, 2): [4, 6]}


@pytest.mark.parametrize("title", ["", "Rows: 6\nTiers: 5\n"])
def test_a_table_of_numbers_under_headings_is_no_research_file(desk, title):
    block = desk.block(f"{title}bay row tier priority\n7 3 1 0\n8 4 1 5\n")
    assert priorities(block) == {(7, 3): [0], (8, 4): [5]}


def test_a_table_of_bare_numbers_is_no_grid(desk):
    config = "[columns]\nbay = 1\nrow = 2\ntier = 3\npriority = 4\n"
    assert priorities(desk.block("7,3,1,9\n", config=config)) == {(7, 3): [9]}
    assert priorities(desk.block("1,1,1,0\n1,1,2,5\n", config=config)) == {(1, 1): [0, 5]}


@pytest.mark.parametrize(
    ("text", "given_by"),
    [(CASERTA, "assumed"), ("Stack 1: 1 2\nStack 2: 3\n", "assumed"), (DRAWN, "file")],
)
def test_a_tier_limit_that_the_file_does_not_state_is_called_assumed(desk, text, given_by):
    night = desk.read(text)
    assert night.blocks[0].stated["max_tiers"] == given_by
    assert any("--max-tiers" in note for note in night.readings[0].notes) == (given_by == "assumed")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LABELLED.replace("5 3", "5"), "line 6: the file is cut short"),
        (LABELLED.replace("5 3", "5 three"), "line 5: 'three' is not a whole number"),
        (LABELLED.replace("Stack 2", "Stack 1"), "line 5: bay 1 row 1 is given twice"),
        (LABELLED.replace("Stack 3", "Stack 4"), "line 6: the header promises only 3 stacks"),
        (LABELLED.replace("Tiers: 4", "Tiers: 2"), "line 4: the stack is 3 high"),
        (LABELLED.replace("Stacks: 3", "Stacks: 999999"), "line 2: over the limit"),
        ("0 0 0\n2 0 6\n4 3 0\n1 5 7\n", "line 2, container 6: it is floating"),
        ("1 2 3\n4 5 0\n6 0 0\n", 'put `grid = "ground-first"` for a column for each stack'),
        ("4 2 6\n1 5 3\n", "line 1: nothing shows which way the grid stands"),
        ("1 4 0\n5 2 0\n3 6 0\n", '`grid = "line-a-stack"`'),
    ],
)
def test_faults_of_labelled_and_drawn_bays(desk, text, cause):
    assert cause in desk.refusal(text)
