import random
from collections import Counter

import pytest

from pipeline.yard.block import Rules
from pipeline.yard.errors import InputError
from tests.reading.desk import CLEAN, YARD, contents

FLAGGED = """block,bay,row,tier,container,priority,length,reefer,hazardous,oog,empty
N,2,1,1,A,1,40,Y,,,
N,6,2,1,B,2,40,,Y,,
N,9,1,1,C,3,20,,,Y,
"""


def test_the_command_line_beats_the_block_which_beats_the_yard(desk):
    config = """
        handling_seconds = 50
        max_tiers = 4
        truck_lane = "high"
        [blocks.1b]
        handling_seconds = 70
        max_tiers = 6
        carry_penalty_seconds = 15
        relocations = "bay"
    """

    def figures(**options):
        blocks = desk.read(CLEAN, config=config, **options).blocks
        return [(read.settings.crane.handling_seconds, read.block.max_tiers) for read in blocks]

    assert figures() == [(50, 4), (70, 6)]
    assert figures(max_tiers=5, settings={"handling_seconds": 30}) == [(30, 5), (30, 5)]
    first, second = (read.settings for read in desk.read(CLEAN, config=config).blocks)
    assert (first.relocations, first.carry_penalty_seconds) == ("block", 0)
    assert (second.relocations, second.carry_penalty_seconds) == ("bay", 15)
    assert first.crane.truck_lane == second.crane.truck_lane == "high"


def test_rules_are_inferred(desk):
    assert desk.block(FLAGGED).rules == Rules(
        bay_lengths={2: {40}, 6: {40}, 9: {20}},
        ground=True,
        reefer_bays={2},
        hazardous_bays={6},
        above=True,
    )


def test_rules_can_be_set(desk):
    config = """
        [blocks.N]
        rows = 3
        bays = { 14 = [40, 45], 17 = 20 }
        closed = [9, [2, 2], [6, "C"]]
        reefer_bays = [2, 14]
        hazardous_bays = []
    """
    block = desk.block(FLAGGED, config=config)
    assert (block.bays, block.rows) == ((2, 6, 9, 14, 17), 3)
    assert block.rules.closed == {(9, 1), (9, 2), (9, 3), (2, 2), (6, 3)}
    assert (block.rules.bay_lengths[14], block.rules.bay_lengths[17]) == ({40, 45}, {20})
    assert (block.rules.reefer_bays, block.rules.hazardous_bays) == ({2, 14}, set())


def test_rules_can_be_switched_off_for_the_yard_and_on_again_for_a_block(desk):
    off = "[rules]\nlength = false\nground = false\nzones = false\nabove = false\n"
    assert desk.block(FLAGGED, config=off).rules == Rules(
        switched_off=frozenset({"length", "ground", "zones", "above"})
    )
    again = off + "[blocks.N.rules]\nabove = true"
    assert desk.block(FLAGGED, config=again).rules == Rules(
        above=True, switched_off=frozenset({"length", "ground", "zones"})
    )


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "Feld,Quer,Spur,Etage,Kiste,Folge,Mass\n",
            'block = "feld"\nbay = "Quer"\nrow = ["Reihe", "Spur"]\ntier = "Etage"\n'
            'container = "Kiste"\npriority = "Folge"\nlength = "Mass"',
        ),
        ("block,row,bay,tier,container,priority,length\n", 'bay = "row"\nrow = "bay"'),
        ("block,bay,row,tier,container,priority,priority\n", "priority = 6\nlength = 7"),
        ("", "block = 1\nbay = 2\nrow = 3\ntier = 4\ncontainer = 5\npriority = 6\nlength = 7"),
    ],
)
def test_any_column_can_be_mapped(desk, text, columns):
    night = desk.read(text + CLEAN.partition("\n")[2], config=f"[columns]\n{columns}")
    assert contents(night) == YARD


def test_a_column_can_be_left_unread(desk):
    night = desk.read(FLAGGED, config="[columns]\nreefer = false")
    assert (night.blocks[0].block.rules.reefer_bays, night.warnings) == (None, [])


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        ("[blocks.M]\nrows = 3", "blocks that are in no snapshot: 'M'"),
        ("[blocks.N]\nreefer_bays = [4]", "block N has no bay 4, which reefer_bays names"),
        ("[blocks.N]\nclosed = [[2, 7]]", "block N has no row 7, which closed names"),
    ],
)
def test_a_setting_with_nothing_to_act_on_is_a_warning(desk, config, warning):
    (message,) = desk.read(FLAGGED, config=config).warnings
    assert warning in message


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (
            "\nhandling_secnds = 3",
            "line 2: unknown key 'handling_secnds': did you mean 'handling_s",
        ),
        ("[blocks.N]\nrows = 3\nmax_teirs = 4", "line 3: in [blocks.N], unknown key 'max_teirs'"),
        ("[block.N]\nrows = 3", "did you mean 'blocks'?"),
        ("[crane]\nhandling_seconds = 3", "did you mean 'handling_seconds', at the top"),
        ("zones = false", "it belongs under [rules]"),
        ("[columns]\ncontaner = 'x'", "did you mean 'container'?"),
        ("gantry_seconds = -1", "gantry_seconds must be at least 0"),
        ("trolley_seconds = nan", "trolley_seconds must be a finite number"),
        ("time_limit = inf", "time_limit must be a finite number"),
        ("handling_seconds = 1e18", "over the limit of 3,600"),
        ("max_tiers = 1000000000", "over the limit of 50"),
        ("errands = 'no'", "errands must be true or false"),
        ("rows = true", "rows must be a whole number"),
        ("truck_lane = 'left'", "truck_lane must be low or high"),
        ("bays = { 4 = 42 }", "in [bays], '4' must be in feet"),
        ("closed = [[1, 2, 3]]", "closed must be a list of bays and [bay, row] pairs"),
        ("rules = 3", "rules must be a table"),
        ("encoding = 'klingon'", "encoding must be a code page"),
        ("rows = ", "not valid TOML"),
        ("rows\N{NO-BREAK SPACE}= 3", "no-break space"),
        ("sheet = \u201cYard\u201d", "left double quotation mark"),
    ],
)
def test_a_bad_config_stops_the_run(desk, config, cause):
    with pytest.raises(InputError) as raised:
        desk.read(CLEAN, config=config)
    assert str(raised.value).startswith("site.toml")
    assert cause in str(raised.value)


def test_a_choice_is_read_in_any_case(desk):
    settings = desk.read(CLEAN, config='relocations = "BAY"\naxes = " Together"').blocks[0].settings
    assert (settings.relocations, settings.crane.axes) == ("bay", "together")


def test_a_damaged_config_is_read_or_refused_by_name(desk):
    config = 'rows = 6\nrelocations = "bay"\n[blocks.1A]\nclosed = [[2, 4]]\nbays = { 10 = 40 }\n'
    chance, outcomes = random.Random(4), Counter()
    for _ in range(180):
        at = chance.randrange(len(config))
        damaged = (
            config[:at] + chance.choice(["", " ", "0", "-", '"', "[", ".", "\n"]) + config[at + 1 :]
        )
        try:
            outcomes["read"] += len(desk.read(CLEAN, config=damaged).blocks) == 2
        except InputError as error:
            assert str(error).startswith("site.toml")
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 10


def test_all_of_a_configs_faults_are_reported_at_once(desk):
    with pytest.raises(InputError, match=r"line 1: rows.*\n.*line 2: unknown key 'sede'"):
        desk.read(CLEAN, config="rows = 0\nsede = 1")


@pytest.mark.parametrize(
    "options",
    [{"max_tiers": 0}, {"settings": {"time_limit": -1}}, {"settings": {"handling_seconds": 1e300}}],
)
def test_options_are_held_to_the_same_checks(desk, options):
    with pytest.raises(InputError, match=r"at least|limit"):
        desk.read(CLEAN, **options)


@pytest.mark.parametrize(
    ("config", "flags"),
    [
        ("cranes = 2", {"crane_gap": 8}),
        ("crane_gap = 8", {"cranes": 2}),
        ("cranes = 2\nblocks.1A.crane_gap = 8\nblocks.1B.crane_gap = 4", {}),
    ],
)
def test_the_cranes_and_their_gap_may_be_given_apart(desk, config, flags):
    settings = desk.read(CLEAN, config=config, settings=flags).blocks[0].settings
    assert (settings.cranes, settings.crane_gap) == (2, 8)


def test_several_cranes_need_a_gap(desk):
    with pytest.raises(InputError, match="block 1A: 2 cranes need a safety gap"):
        desk.read(CLEAN, config="blocks.1A.cranes = 2")
