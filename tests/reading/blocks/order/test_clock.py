"""Slots of the clock, the end of a plan, and the choice of blocks."""

from datetime import date, datetime

import pytest

from pipeline.yard.errors import InputError
from tests.reading.desk import CLEAN, one_column
from yardplan import read_blocks

DUE = ["2027-03-14 08:10", "2027-03-14 08:50", "2027-03-14 11:00", "2027-03-16 06:00", ""]
TIMED = one_column("ETD", DUE)


def test_slots_are_spans_of_the_clock_and_empty_ones_count(desk):
    assert desk.block(TIMED).slots() == {"C1": 0, "C2": 0, "C3": 3, "C4": 46}
    halves = desk.block(TIMED, config="[blocks.yard]\nslot_minutes = 30").slots()
    assert halves == {"C1": 0, "C2": 1, "C3": 6, "C4": 92}


@pytest.mark.parametrize("cells", [["10", "500"], ["2027-03-14", "2027-03-20"]])
def test_a_sequence_or_whole_days_are_slots_as_they_stand(desk, cells):
    assert desk.block(one_column("ETD", cells)).slots() == {"C1": 0, "C2": 1}


@pytest.mark.parametrize(
    ("until", "leaving"),
    [
        ('"2027-03-14T08:50"', 2),
        ("2027-03-14 08:49:00", 1),
        ("2027-03-14", 3),
        ('"tomorrow 9:00"', 2),
        ('"Tomorrow"', 3),
        ('"+3d 06:00"', 4),
    ],
)
def test_what_is_due_later_stays_but_keeps_its_order(desk, until, leaving):
    block = desk.block(TIMED, config=f"until = {until}", snapshot_date=date(2027, 3, 13))
    assert [unit.priority for unit in block] == [*range(1, leaving + 1)] + [None] * (5 - leaving)
    assert block.bookings.later == {f"C{n}": n for n in range(leaving + 1, 5)}
    assert block.slots()["C4"] == 46


def test_an_end_before_everything_is_a_warning(desk):
    (warning,) = desk.read(TIMED, until="2026-03-14T06:00").warnings
    assert "nothing in block yard is due by 2026-03-14 06:00" in warning


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"until": "soon"}, "until must be a time such as"),
        ({"until": "tomorrow 25:00"}, "until must be a time such as"),
        ({"until": "2027-03-15"}, "`until` needs departure times"),
        ({"slot_minutes": 0}, "slot_minutes must be at least 1"),
        ({"block": ("1A", "9Z")}, "no block '9Z' in the snapshot: its blocks are 1A, 1B"),
        ({"config": 'block = "9Z"'}, "no block '9Z'"),
        ({"settings": {"off_slot": 1.5}}, "off_slot is 1.5"),
        ({"settings": {"housekeeping": -5}}, "housekeeping must be at least 0"),
        ({"settings": {"housekeeping": 60, "method": "paper"}}, "cannot plan housekeeping"),
        ({"settings": {"housekeeping": 60}, "config": 'method = "paper"'}, "cannot plan housek"),
    ],
)
def test_a_bad_value_stops_the_run(desk, options, cause):
    with pytest.raises(InputError, match=cause):
        desk.read(CLEAN, **options)


def test_a_fault_in_a_block_that_is_not_chosen_does_no_harm(desk):
    night = desk.read(CLEAN + "1A,2,2,3,NEW,1,40\n", block=("1b",))
    assert ([read.block.name for read in night.blocks], night.refusals) == (["1B"], [])


def test_python_has_the_same_options(desk):
    path, end = desk.write("yard.csv", TIMED), datetime(2027, 3, 14, 9)
    ((block, settings),) = read_blocks(path, block="yard", until=end, housekeeping=90, no_show=0.1)
    assert (block.retrievals, settings.housekeeping, settings.no_show) == (2, 90, 0.1)
