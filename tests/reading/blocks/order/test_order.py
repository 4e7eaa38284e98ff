"""Sequences, departure times and work lists."""

import pytest

from pipeline.reading.parsed import ReadOptions
from pipeline.reading.snapshots import read_night
from tests.reading.desk import contents, one_column

UNITS = "unit,position\nXAAU0000011,1A-2-1-1\nXAAU0000022,1A-2-1-2\nXAAU0000033,1B-2-1-1\n"


def priorities(night):
    return [unit.priority for read in night.blocks for unit in read.block]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["10", "9", "", "010", "0"], [10, 9, None, 10, 0]),
        (["2", "1.5", "1,25"], [3, 2, 1]),
        (["1,001", "999"], [1001, 999]),
        (["1.125", "1.5", "1"], [2, 3, 1]),
        (["202703140100", "202703132300"], [2, 1]),
        (["-2", "5"], [1, 2]),
    ],
)
def test_numbers(desk, cells, expected):
    assert desk.column("priority", cells, "priority") == expected


@pytest.mark.parametrize(
    "rising",
    [
        ["2027-03-04 09:00", "2027-03-04T10:00:00.5", "2027-04-03"],
        ["2027-03-04T09:00+02:00", "2027-03-04T08:00Z", "2027-03-04 04:00 -0500"],
        ["13.03.2027 23:00", "02.04.2027 01:00", "01.05.2027 00:30"],
        ["3/13/2027 12:10 AM", "3/13/2027 1:00 PM", "4/2/2027 9 am"],
        ["31/12/26 23:00", "01/01/27 01:00"],
        ["13-Mar-2027 17:05", "2-Apr-2027", "1 May 2027 0800"],
        ["Sat, Mar 13, 2027 5:05 PM", "April 2nd, 2027"],
        ["27-Mar-31 2300", "27-Apr-01 0100"],
        ["13MAR2027 09:00", "02APR2027 08:00"],
        ["2027/3/4 9:00", "2027年3月5日 08:00"],
        ["03/04/2027 09:00", "03/04/2027 10:00", "03/05/2027 08:00"],
        ["9:30", "10:15:30", "14h00"],
    ],
)
def test_times(desk, rising):
    ranks = list(range(len(rising), 0, -1))
    assert desk.column("ETD", [*reversed(rising), ""], "priority") == [*ranks, None]


def test_dates_that_fit_both_orders_need_the_setting(desk):
    cells = ["03/04/2027", "04/03/2027"]
    cause = desk.refusal(one_column("ETD", cells))
    assert all(part in cause for part in ("--date-order", "date_order", *cells))
    assert desk.column("ETD", cells, "priority", date_order="day-first") == [2, 1]
    assert desk.column("ETD", cells, "priority", config='date_order = "month-first"') == [1, 2]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["13/03/2027", "03/14/2027"], "is day-first but '03/14/2027' is month-first"),
        (
            ["13/03/2027", "30/02/2027"],
            "line 3, container C2: the order '30/02/2027' is not a real",
        ),
        (["2027-03-04 09:00", "soon"], "the order 'soon' is not a real"),
        (["2027-03-04 09:00", "10:00"], "give each its whole date"),
        (["2027-03-04 09:00 CET", "2027-03-04 09:00 EST"], "give each its time zone"),
        (["1", "nan"], "the order 'nan' is not a number"),
    ],
)
def test_an_order_that_cannot_be_trusted_is_refused(desk, cells, cause):
    assert cause in desk.refusal(one_column("ETD", cells))


def test_date_and_time_may_be_two_columns(desk):
    text = "bay,row,tier,Departure Date,Departure Time\n"
    text += "1,1,1,14.03.2027,01:00\n2,1,1,13.03.2027,23:00\n3,1,1,13.03.2027,22:00\n"
    assert priorities(desk.read(text)) == [3, 2, 1]


def test_a_sequence_beats_a_departure_unless_it_is_blank(desk):
    text = "bay,row,tier,Seq,ETD\n1,1,1,{},2027-03-02\n2,1,1,{},2027-03-01\n"
    assert priorities(desk.read(text.format(1, 2))) == [1, 2]
    assert priorities(desk.read(text.format("", ""))) == [2, 1]


def test_a_work_list_gives_the_order_and_its_discharges_do_not(desk):
    order = "Kind\tContainer No.\tSequence\nLOAD\txaau 000002-2\t7\nDSCH\tXAAU0000011\t1\n"
    night = desk.read(UNITS, order=order + "Discharge\tXBBU0000001\t2\nLOAD\tXBBU0000002\t3\n")
    assert priorities(night) == [None, 7, None]
    assert night.warnings == [
        "list.csv: rows that are not retrievals are left out: 1 DSCH, 1 Discharge",
        "list.csv, line 5, container XBBU0000002: it is listed but is not in the yard",
    ]


@pytest.mark.parametrize("heading", ["Move Type", "Operation", "L/D", "Anything"])
def test_discharges_are_found_under_any_heading(desk, heading):
    order = f"{heading},unit,seq\nLoad,XAAU0000011,1\nDischarge,XAAU0000022,2\n"
    assert priorities(desk.read(UNITS, order=order)) == [1, None, None]


def test_a_work_list_replaces_the_snapshots_own_order(desk):
    text = "unit,position,seq\nA,1A-2-1-1,1\nB,1A-2-1-2,2\n"
    assert priorities(desk.read(text, order="unit,seq\nB,5\n")) == [None, 5]


def test_a_work_list_may_have_no_header(desk):
    assert priorities(desk.read(UNITS, order="XAAU0000022,1000\nXAAU0000033,2\n")) == [
        None,
        1000,
        2,
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("LOAD,XAAU0000011,first\n", "in list.csv, line 3, the order 'first' is not a number"),
        ("LOAD,XAAU0000011,1\nLOAD,XAAU0000011,2\n", "lists it twice in different orders"),
        ("STUFF,XAAU0000011,1\n", "the kind of move 'STUFF' is not known"),
    ],
)
def test_a_fault_in_a_work_list_fails_only_the_block_concerned(desk, rows, cause):
    night = desk.read(UNITS, order="kind,unit,seq\nLOAD,XAAU0000033,1\n" + rows)
    assert priorities(night) == [1]
    assert cause in night.refusals[0].cause


def test_the_config_names_a_sites_own_kinds_of_move(desk):
    order = "kind,unit,seq\nSTUFF,XAAU0000011,1\nLOAD,XAAU0000022,2\n"
    config = '[worklist]\nretrieve = ["stuff"]\nignore = ["LOAD"]'
    assert priorities(desk.read(UNITS, order=order, config=config)) == [1, None, None]


def test_one_work_list_serves_several_snapshots(desk):
    desk.write("in/a.csv", "unit,position\nA,N-1-1-1\n")
    desk.write("in/b.csv", "unit,position\nB,S-1-1-1\n")
    order = desk.write("in/order.csv", "unit,seq\nA,2\nB,1\n")
    night = read_night([desk.folder / "in"], ReadOptions(order=order))
    assert (priorities(night), night.warnings, night.refusals) == ([2, 1], [], [])


def test_a_snapshot_with_no_order_is_refused_but_a_block_may_have_nothing_to_do(desk):
    (refusal,) = desk.read(UNITS).refusals
    assert refusal.needs_order
    assert "--order" in refusal.cause
    night = desk.read(UNITS, order="unit,seq\nXAAU0000011,1\n")
    assert contents(night)["1B"] == {(2, 1): [("XAAU0000033", None, None)]}
