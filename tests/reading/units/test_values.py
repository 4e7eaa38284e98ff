"""Lengths and flags, as exports spell them."""

import pytest

from tests.reading.desk import one_column

LENGTHS = {
    20: ["20", "20'", "20DV", "22G1", "2210", "22GP", "DV20", "20.0", "25R1"],
    40: ["40", "40'", "40 ft", "40HC", "40' High Cube", "45G1", "42P1", "45r1", "4510"],
    45: ["L5G1", "LEG1", "L5GP", "45'"],
}


@pytest.mark.parametrize("feet", LENGTHS)
def test_lengths(desk, feet):
    assert set(desk.column("Size/Type", LENGTHS[feet], "length")) == {feet}


def test_45gp_is_read_by_the_company_it_keeps(desk):
    assert desk.column("ISO", ["22GP", "45GP"], "length") == [20, 40]
    assert desk.column("Size", ["20GP", "45GP"], "length") == [20, 45]


def test_a_type_column_is_a_length_only_if_it_holds_lengths(desk):
    assert desk.column("Type", ["20DV", "40HC"], "length") == [20, 40]
    assert desk.column("Type", ["GP", "RF"], "length") == [None, None]


@pytest.mark.parametrize(
    ("heading", "flag", "yes", "no"),
    [
        ("Reqs Power", "reefer", ["Y", "yes", "TRUE", "1", "1.0"], ["N", "no", "false", "0", ""]),
        ("Reefer", "reefer", ["x", "RF"], ["NOR", "-"]),
        ("Needs Plug", "reefer", ["Y"], ["N"]),
        ("Plug Required", "reefer", ["Y"], ["N"]),
        ("Hazardous?", "hazardous", ["Y", "true"], ["N", ""]),
        ("IMDG", "hazardous", ["3", "1.4S", "2,1", "Class 8", "3, 6.1", "UN1203"], ["", "0"]),
        ("Is OOG", "oog", ["y", "OOG"], ["n"]),
        ("Frght Kind", "empty", ["MTY", "Empty"], ["FCL", "LCL", ""]),
        ("F/E", "empty", ["E", "e"], ["F", "Full"]),
        ("ctnStatus", "empty", ["E"], ["F"]),
        ("Empty", "empty", ["Y", "E", "true"], ["N", "F", ""]),
        ("Laden", "empty", ["N", "0"], ["Y", "Full", ""]),
        ("Status", "empty", [], ["Yard", "Y", "1"]),
    ],
)
def test_flags(desk, heading, flag, yes, no):
    assert desk.column(heading, yes + no, flag) == [True] * len(yes) + [False] * len(no)


def test_power_outranks_the_kind_of_box_and_either_hazard_column_counts(desk):
    text = "bay,row,tier,seq,Reefer,Reqs Power,Hazardous?,IMDG\n1,1,1,1,Y,N,N,3\n2,1,1,1,Y,Y,Y,\n"
    assert [(u.reefer, u.hazardous) for u in desk.block(text)] == [(False, True), (True, True)]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Reefer", "maybe"),
        ("Reefer", "2"),
        ("Hazardous?", "?"),
        ("IMDG", "12"),
        ("Is OOG", "tall"),
        ("F/E", "Y"),
        ("Length", "4"),
        ("Length", "long"),
    ],
)
def test_a_value_that_cannot_be_read_is_never_a_silent_no(desk, heading, cell):
    cause = desk.refusal(one_column(heading, ["", cell]))
    assert cause.startswith("yard.csv, line 3, container C2: ")
    assert repr(cell) in cause
    assert repr(heading) in cause


@pytest.mark.parametrize(
    ("heading", "flag"),
    [
        ("Set Temp", "reefer"),
        ("DG Remark", "hazardous"),
        ("Over Height", "oog"),
        ("MTY by", "empty"),
    ],
)
def test_an_unused_column_that_may_hold_a_flag_is_a_warning(desk, heading, flag):
    (warning,) = desk.read(one_column(heading, ["see note"]).replace(";\n", ";1\n")).warnings
    assert f"{heading!r} is not used: if it marks {flag} units" in warning
