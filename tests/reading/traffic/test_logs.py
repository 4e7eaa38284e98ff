"""Both kinds of log, tidy and not."""

from datetime import datetime

import pytest

from pipeline.reading.traffic import log, opening
from pipeline.yard.block import Container
from pipeline.yard.errors import InputError
from pipeline.yard.layout import make_block

HOUR = 3_600
A = make_block("A", {(2, 1): [Container("OLD1", length=40), Container("OLD2", length=40)]})
B = make_block("B", {(1, 1): [Container("FAR", length=20)]})
EVENTS = """time,event,container,length,from,to
2027-03-15 06:00,booking,OLD1,,2027-03-15 09:00,2027-03-15 09:30
2027-03-15 07:00,delivery,NEW,40,2027-03-16 10:00,2027-03-16 11:00
2027-03-15 09:10,pickup,OLD1,,,
2027-03-16 10:20,pickup,NEW,,,
"""
STAYS = """Gate report, week 11
Container No.;Size;Gate In;Gate Out;Appointment;Booked At
NEW;42G1;15.03.2027 07:00;16.03.2027 10:20;16.03.2027 10:00-11:00;14.03.2027 12:00
old1;40;;15.03.2027 09:10;15.03.2027 09:00-09:30;15.03.2027 06:00
OLD2;40;;31.12.9999 00:00;;
"""
IN_HALVES = """Unit\tSize\tIn Date\tIn Time\tOut Date\tOut Time\tAppt Date\tFrom\tTo\tBooked
OLD1\t40\t\t\t2027-03-15\t09:10\t2027-03-15\t09:00\t09:30\t2027-03-15 06:00
NEW\t40\t2027-03-15\t07:00\t2027-03-16\t10:20\t2027-03-16\t10:00\t11:00\t2027-03-15 07:00
"""


@pytest.fixture
def read(read):
    return lambda text, blocks=(A,), **asked: read(text, blocks, **asked)


def events(*lines):
    """Each line is a time on one day, an event and a container, and perhaps a block."""
    rows = (f"2027-03-15 {','.join([*line.split(), ''][:4])},40\n" for line in lines)
    return "time,event,container,block,size\n" + "".join(rows)


def story(traffic, block="A"):
    return [(e.time / HOUR, e.kind, e.container) for e in traffic.entries[block]]


@pytest.mark.parametrize("text", [EVENTS, STAYS, IN_HALVES])
def test_events_and_stays_tell_the_same(read, text):
    traffic = read(text)

    assert [(e.time, e.kind, e.container, e.unit, e.window) for e in traffic.entries["A"]] == [
        (6 * HOUR, "booking", "OLD1", None, (9 * HOUR, 9.5 * HOUR)),
        (7 * HOUR, "delivery", "NEW", Container("NEW", length=40), None),
        (7 * HOUR, "booking", "NEW", None, (34 * HOUR, 35 * HOUR)),
        (9 * HOUR + 600, "pickup", "OLD1", None, None),
        (34 * HOUR + 1200, "pickup", "NEW", None, None),
    ]
    assert (traffic.warnings, traffic.left_out) == ([], [])


def test_a_booking_with_no_moment_is_assumed_one_and_never_known_earlier(read):
    text = """container,in,out,appointment
OLD1,,2027-03-15 12:00,2027-03-15 12:00
OLD2,,2027-03-15 05:00,2027-03-15 12:00
NEW,2027-03-15 11:00,2027-03-15 13:00,2027-03-15 12:00
"""
    traffic = read(text, lead_hours=3)

    # OLD2's truck came before it can have booked, and NEW was not there yet.
    assert [e for e in story(traffic) if e[1] == "booking"] == [
        (9, "booking", "OLD1"),
        (11, "booking", "NEW"),
    ]
    assert "taken to be 3 h before its appointment" in traffic.warnings[0]
    assert "its length is not given" in traffic.warnings[1]
    assert [e.unit.length for e in traffic.entries["A"] if e.unit] == [40]


def test_a_booking_with_only_a_day_counts_from_that_days_end(read):
    lines = (f"X{d},40,2027-03-11 08:00,,2027-03-14 09:00,2027-03-{d}\n" for d in (12, 13, 14))
    traffic = read("container,size,in,out,appointment,booked\n" + "".join(lines))

    assert [hour for hour, kind, _ in story(traffic) if kind == "booking"] == [48, 72, 81]
    assert "days but no times" in traffic.warnings[0]


def test_appointments_under_an_unknown_heading_do_not_go_unnoticed(read):
    [warning] = read(STAYS.replace("Appointment", "VBS-X")).warnings

    assert "If one of 'VBS-X' has them" in warning


def test_every_truck_of_an_untidy_log_is_played_or_left_out_with_its_reason(read):
    lines = (
        "08:00 pickup OLD1",
        "10:00 delivery OLD1 a",
        "09:00 delivery NEW A",
        "10:30 delivery NEW A",
        "11:00 pickup GHOST",
        "12:00 pickup NEW B",
        "12:00 pickup NEW",
        "13:00 delivery ELSE Z",
        "14:00 pickup ELSE",
        "15:00 delivery LOST",
        "16:00 delivery FAR A",
        "16:00 pickup FAR",
    )
    traffic = read(events(*lines), [A, B])

    assert story(traffic) == [
        (8, "pickup", "OLD1"),
        (9, "delivery", "NEW"),
        (10, "delivery", "OLD1"),
        (12, "pickup", "NEW"),
        (16, "delivery", "FAR"),
    ]
    assert story(traffic, "B") == [(16, "pickup", "FAR")]
    assert [(truck.line, truck.reason) for truck in traffic.left_out] == [
        (5, log.ALREADY_THERE),
        (6, log.NOT_THERE),
        (8, log.REPEATED),
        (9, log.OTHER_BLOCK),
        (10, log.OTHER_BLOCK),
        (11, log.NO_BLOCK),
    ]
    warned = "\n".join(traffic.warnings)
    assert "line 4, container NEW: it is out of order" in warned
    assert "line 7, container NEW: it is fetched from the block where it stands" in warned
    assert "among those backtested (2 in all)" in warned


def test_the_snapshot_is_found_in_the_middle_of_a_log(read):
    text = """container,size,in,out
OLD1,40,2027-03-01 08:00,2027-03-15 09:00
GONE,40,2027-03-02 08:00,2027-03-14 20:00
OLD2,40,2027-03-14 18:00,
NEW,40,2027-03-15 07:00,
"""
    traffic = read(text)

    assert story(traffic) == [(7, "delivery", "NEW"), (9, "pickup", "OLD1")]
    assert [truck.reason for truck in traffic.left_out] == [log.TOO_EARLY] * 4
    assert story(read(text, start=datetime(2027, 3, 15, 8))) == [(9, "pickup", "OLD1")]


@pytest.mark.parametrize(
    ("offsets", "zone"),
    [(("+02:00",) * 2 + ("+01:00",) * 2, None), (("",) * 4, "Europe/Amsterdam")],
)
def test_time_is_counted_through_a_change_of_the_clocks(read, offsets, zone):
    clocks = zip(("01:30", "02:45", "02:15", "03:30"), offsets, "WXYZ", strict=True)
    lines = (f"2027-10-31T{time}:00{offset},delivery,{name},40\n" for time, offset, name in clocks)
    traffic = read("time,event,container,size\n" + "".join(lines), timezone=zone)

    assert [hour for hour, _, _ in story(traffic)] == [1.5, 2.75, 3.25, 4.5]
    assert traffic.clock.local(4.5 * HOUR) == datetime(2027, 10, 31, 3, 30)
    assert "the clocks have changed" in traffic.warnings[-1]


def test_a_booking_for_a_container_that_never_comes_is_named(read):
    [warning] = read(EVENTS.replace("booking,OLD1", "booking,OLD7")).warnings

    assert "line 2, container OLD7: its booking is passed over" in warning


def test_a_site_names_its_own_columns_and_events(read):
    text = "Wann,Was,Box\n2027-03-15 08:00,DELIVER,OLD1\n2027-03-15 09:00,WASH,OLD2\n"
    config = {"columns": {"time": "Wann", "event": 2}, "pickup": ["deliver"], "ignore": ["wash"]}

    assert story(read(text, config=config)) == [(8, "pickup", "OLD1")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (events("08:00 wash OLD1"), "line 2, container OLD1: the event 'wash' is not delivery"),
        (events("08:00 deliver OLD1", "09:00 receive X", "10:00 pickup X"), "event 'deliver' is"),
        (events("25:61 pickup OLD1"), "line 2, container OLD1: the time .* is not a date and"),
        (events("08:00 booking OLD1"), "line 2, .* does not say when the truck is due"),
        (events("08:00 pickup GHOST"), "none of its trucks fits the snapshot"),
        (events(), "it has no truck"),
        (EVENTS.replace("2027-03-15 09:10", ""), "line 4, .* the pickup has no time"),
        (EVENTS.replace("09:30", "08:30"), "line 2, .* before it begins"),
        (EVENTS.replace("2027-03-16 10:20", "2072-03-16 10:20"), "line 5, .* limit of 400"),
        (EVENTS.replace("09:10", "09:10Z"), "cannot be compared: give --timezone"),
        (STAYS.replace("16.03.2027 10:20", "14.03.2027 10:20"), "line 3, .* before it comes"),
        ("container,in,out\nX,01/03/2027 08:00,02/03/2027 08:00\n", "line 2: .* --date-order"),
        ("container,in,out\n" + "".join(f"X{d},2027-03-1{d},\n" for d in "123"), "days alone"),
        ("container,in\nX,2027-03-15 08:00\n", r"column for out .* under \[traffic.columns\]"),
    ],
)
def test_what_has_no_plain_meaning_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_deliveries_are_never_shared_out_between_blocks_by_a_guess(read):
    with pytest.raises(InputError, match="to which of the 2 blocks"):
        read(EVENTS, [A, B])
    assert "every delivery goes to A" in read(EVENTS, whole_yard=False).warnings[0]


def test_a_log_past_the_limits_is_refused(read, monkeypatch):
    monkeypatch.setattr(opening, "MAX_LINES", 3)
    with pytest.raises(InputError, match="over the limit of 3 lines of traffic"):
        read(EVENTS)
    monkeypatch.setattr(opening, "MAX_BYTES", 100)
    with pytest.raises(InputError, match=r"over the limit of \d+ MB"):
        read(EVENTS)
