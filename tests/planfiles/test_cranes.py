"""Plan files for several cranes, and each driver's list."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from pipeline.planfiles.verification import verify_plan
from pipeline.planfiles.writing import FORMATS, write_plan
from pipeline.reading.parsed import ParsedSnapshots, ReadBlock
from pipeline.yard.block import Stack
from pipeline.yard.errors import InputError
from pipeline.yard.plan import Job, Move
from pipeline.yard.replay import replay
from pipeline.yard.spelling import Axis, Spelling
from tests.report import days, rails

HEADING = "container,action,from_bay,from_row,to_bay,to_row,start_seconds,crane\n"
PLAN = HEADING + (
    "stays,relocate,1,1,1,2,0,1\nfirst,retrieve,1,1,,,60,1\nthird,retrieve,6,1,,,190,1\n"
    "second,retrieve,8,2,,,70,2\n,travel,8,0,12,0,130,2\n"
)


def night(block=None, **changes):
    return ParsedSnapshots(
        [ReadBlock(block or rails.block(), replace(rails.SETTINGS, **changes), "")]
    )


def verify(desk, text, **changes):
    (verdict,), warnings = verify_plan(desk.write("plan.txt", text), night(**changes))
    return verdict, warnings


def lines_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("rows", [Axis(), Axis("letter"), Axis(from_zero=True)], ids=str)
def test_travels_over_the_lanes_and_beyond_the_ends_read_back(tmp_path, format, rows):
    block = replace(rails.block(), spelling=Spelling(Axis(width=3), rows))
    away = Job(Move("", Stack(6, 0), Stack(-3, 3)), 1, 315)
    plan = replay(block, [*rails.JOBS, away], rails.SETTINGS, housekeeping_moves=1)
    write_plan(path := tmp_path / f"A.{format}", block, plan, format)
    (verdict,), warnings = verify_plan(path, night(block))
    assert (verdict.plan, warnings) == (plan, [])
    assert [step.crane for step in verdict.plan.steps] == [3, 1, 1, 2, 2, 1, 1]


def test_an_independent_checker_accepts_the_file(desk, shared):
    write_plan(path := desk.folder / "A.csv", rails.block(), rails.plan())
    files = desk.write("yard.csv", rails.SNAPSHOT), path, desk.write("c.toml", rails.CONFIG)
    printed = subprocess.check_output([sys.executable, shared / "check_cranes.py", *files])
    totals = {"moves": 4, "relocations": 1, "crane_seconds": 365, "makespan_seconds": 315}
    assert json.loads(printed) == totals


def test_each_driver_is_told_what_to_wait_for(tmp_path):
    write_plan(tmp_path / "A.csv", rails.block(), rails.plan(night_moves=1))
    keys = "seq", "start_after", "hand_over_after", "awaited_by", "booked"
    first, second, third = (
        [tuple(line[key] for key in keys) for line in lines_of(path)]
        for path in sorted(tmp_path.glob("drivers/A-crane-?.csv"))
    )
    assert first == [
        ("2", "", "", "crane 2", ""),
        ("3", "", "", "crane 2", "2027-03-15 08:00-09:00"),
        ("6", "crane 2 step 5", "", "", ""),
    ]
    assert second == [
        ("4", "crane 1 step 2", "crane 1 step 3", "", "2027-03-15 09:10"),
        ("5", "", "", "crane 1", ""),
    ]
    assert third == [("1", "", "", "", "")]


def test_a_crane_that_is_out_of_service_is_told_so(tmp_path):
    block = rails.block().with_cranes_at([None, None, Stack(20, 0)])
    block = replace(block, cranes_out=frozenset({3}))
    write_plan(tmp_path / "A.csv", block, replay(block, rails.JOBS[1:], rails.SETTINGS))
    [line] = lines_of(tmp_path / "drivers" / "A-crane-3.csv")
    assert (line["action"], line["from_bay"]) == ("out of service", "20")


def test_a_new_plan_withdraws_the_old_drivers_lists(tmp_path):
    write_plan(tmp_path / "A.csv", rails.block(), rails.plan())
    write_plan(tmp_path / "A.csv", days.block("A"), days.SOLUTIONS["kept"].plan)
    assert list(tmp_path.glob("drivers/*")) == []
    assert {list(line.items())[-1] for line in lines_of(tmp_path / "A.csv")} == {("crane", "1")}


def test_lines_may_stand_by_crane_and_times_may_be_rounded(desk):
    verdict, warnings = verify(desk, PLAN)
    assert (verdict.plan.makespan_seconds, verdict.plan.moves, warnings) == (315, 4, [])
    # The moves now take 60.04 s, so that each start is too early by up to 0.08 s.
    slower = replace(rails.SETTINGS.crane, handling_seconds=60.04)
    assert verify(desk, PLAN.replace(",70,", ",59.96,"), crane=slower)[0].error is None


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        (",190,", ",189.8,", "line 4: move 5 (third): it starts at 189.8 s and takes crane 1 over"),
        (",12,0,", ",9,0,", "while crane 2 holds bay 9"),
        (",70,", ",59.8,", "line 5: move 2 (second): it is retrieved out of order"),
        (",60,", ",59.8,", "but crane 1 works until 60.0 s"),
        (",70,2", ",70,4", "it is given to crane 4, but the block has 3"),
    ],
)
def test_gaps_and_the_order_at_the_ends_are_checked(desk, old, new, error):
    assert error in verify(desk, PLAN.replace(old, new))[0].error


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",70,2", ",70,", "line 5.*the crane '' is not a number"),
        (",70,", ",nan,", "line 5.*start_seconds 'nan' is not a number"),
        (",travel,", "stays,travel,", "line 6.*a travel carries nothing"),
        (",12,0,", ",,,", "line 6.*both its ends"),
        (",12,0,", ",far,0,", "line 6.*'far' is not the number of a bay"),
    ],
)
def test_a_line_that_makes_no_sense_is_named(desk, old, new, cause):
    with pytest.raises(InputError, match=cause):
        verify(desk, PLAN.replace(old, new))


def test_a_plan_for_two_is_not_passed_as_one_cranes_but_a_cranes_name_is_ignored(desk):
    assert "but the block has 1 (--cranes)" in verify(desk, PLAN, cranes=1)[0].error
    named = "container,to_bay,to_row,crane\nstays,1,2,7\nfirst,,,7\nsecond,,,7\nthird,,,7\n"
    assert verify(desk, named, cranes=1)[0].plan.moves == 4


def test_a_plan_timed_for_other_cranes_gets_a_warning(tmp_path):
    write_plan(tmp_path / "A.csv", rails.block(), rails.plan())
    quicker = replace(rails.SETTINGS.crane, gantry_seconds=4)
    _, warnings = verify_plan(tmp_path / "A.csv", night(crane=quicker))
    assert "line 6: end_seconds is 190.0, but the crane's figures make it 186.0" in warnings[0]
