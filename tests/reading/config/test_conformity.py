"""A config is not lost, and a file that departs from it on safety is refused."""

import re
from contextlib import chdir
from pathlib import Path

import pytest

from pipeline.reading.init import write_config
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from tests.reading.desk import said, units

SITE = '[headings]\nunit = "container"\nposition = "position"\nSeq = "priority"\n'


@pytest.mark.parametrize(
    ("line", "heading", "cells"),
    [
        ('IMDG = "imdg_class"', "Line", ["A", "B", "C"]),
        ('"T-State" = "state"', "Line", ["A", "B", "C"]),
        ('Spec = "unused"', "Spec", ["5.1", "", ""]),
        ('Spec = "unused"', "Spec", ["3", "", ""]),
        ('Spec = "unused"', "Spec", ["-18", "", ""]),
        ('Spec = "unused"', "Spec", ["OOG", "", ""]),
        ('Status = "unused"', "Status", ["Departed", "Yard", "Yard"]),
        ('Remarks = "unused"', "Remarks", ["DG class 3", "", ""]),
        ("", "K9", ["Y", "N", "N"]),
        ("", "K9", ["1", "0", ""]),
        ("", "T-State", ["Departed", "Yard", "Yard"]),
    ],
)
def test_a_departure_is_refused_with_a_line_that_settles_it(desk, line, heading, cells):
    yard = units(f"Seq;{heading}", *(f"1;{cell}" for cell in cells))
    (cure,) = re.findall(r'`(".*?" = ".*?")`', desk.refusal(yard, config=SITE + line))
    assert not desk.read(yard, config=SITE + cure).refusals


def test_one_new_heading_stands_for_only_one_lost_column(desk):
    config = SITE + 'IMDG = "imdg_class"\n"Sub Risk" = "imdg_class"'
    assert "no column 'Sub Risk'" in desk.refusal(units("Seq;IMO Class", "1;3"), config=config)


def test_codes_that_give_marks_need_no_line_under_headings(desk):
    config = 'codes.K = { X = "hazardous", A = "none" }'
    block = desk.block(units("Seq;K", "1;X", "2;A"), config=config)
    assert [unit.hazardous for unit in block] == [True, False]
    assert 'take out [codes."K"]' in desk.refusal(units("Seq", "1"), config=config)


def test_a_column_that_is_named_singly_must_be_there_too(desk):
    cause = desk.refusal(units("Seq", "1"), config='columns.laden = "Voll"')
    assert "no column 'Voll'" in cause and "take `laden` out of [columns]" in cause


@pytest.mark.parametrize(
    ("line", "heading", "cells", "warning"),
    [
        ('IMDG = "imdg_class"', "IMO Class", ["3", ""], "no column 'IMDG'"),
        ('Remarks = "unused"', "Remarks", ["call first", ""], ""),
        ('K9 = "unused"', "K9", ["Y", "N"], ""),
        ("Spec = false", "Spec", ["5.1", ""], ""),
        ("", "K9", ["N", "N"], "'K9' is new"),
    ],
)
def test_a_harmless_change_is_read(desk, line, heading, cells, warning):
    parsed = desk.read(units(f"Seq;{heading}", *(f"1;{c}" for c in cells)), config=SITE + line)
    assert (parsed.refusals, parsed.undecided) == ([], {})
    assert warning in said(parsed) and bool(warning) == bool(parsed.warnings)


def test_yeses_and_noes_are_undecided_until_init_has_listed_them(desk):
    path = desk.write("yard.csv", units("Seq;K9;Line", "1;Y;AA", "2;N;BB"))
    assert '`"K9" = "unused"`' in read_night([path]).undecided["yard.csv"]
    write_config(path, ReadOptions())
    assert read_night([path]).undecided == {}


def test_init_lets_a_file_lack_what_only_another_has(desk):
    desk.write("a.csv", "unit,position,seq,IMDG\nA,1A-2-1-1,1,3\n")
    desk.write("b.csv", "unit,position,seq\nB,1B-2-1-1,1\n")
    assert write_config(desk.folder, ReadOptions()).refusals == []
    assert [read.block.rules.hazardous_bays for read in read_night([desk.folder]).blocks] == [
        {2},
        None,
    ]


@pytest.mark.parametrize("name", ["01A", "A1", "1-A", "Block 1A", "1A ", "O1A"])
def test_a_section_that_is_nearly_the_blocks_refuses_it(desk, name):
    config = f'[blocks."{name}"]\nclosed = [1]\n'
    assert f'[blocks."{name}"]' in desk.refusal(units("Seq", "1"), config=config)
    assert not desk.block(units("Seq", "1"), config=config + "[blocks.1A]").rules.closed


@pytest.mark.parametrize("config", ["yardplan.toml", "in/Yardplan.toml", "in/a/yardplan.toml.txt"])
@pytest.mark.parametrize("path", ["in/a", "in/a/yard.csv"])
def test_the_config_is_found_as_far_up_as_the_working_folder(desk, config, path):
    desk.write("in/a/yard.csv", units("Seq", "1"))
    desk.write(config, "rows = 4")
    with chdir(desk.folder):
        parsed = read_night([Path(path)])
    assert (parsed.blocks[0].block.rows, parsed.warnings) == (4, [])


def test_no_config_above_the_working_folder_is_read(desk):
    desk.write("yardplan.toml", "rows = 4")
    with chdir(desk.write("in/yard.csv", units("Seq", "1")).parent):
        assert read_night([Path("yard.csv")]).blocks[0].block.rows == 1
