"""Times past midnight, durations, the clocks' change, and the windows that a block keeps."""

import io
from datetime import date, time, timedelta

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pipeline.reading.snapshots import read_night
from tests.reading.desk import leaving, units

HOUR = 3600


def hours(night):
    assert not night.refusals, night.refusals[0].cause
    windows = night.blocks[0].block.bookings.windows
    return [tuple(end / HOUR for end in windows[name]) for name in sorted(windows)]


def book(headings, rows, shown="General", mac=False):
    made, content = Workbook(), io.BytesIO()
    if mac:
        made.epoch = CALENDAR_MAC_1904
    made.active.append(["Unit", "Position", *headings])
    for number, row in enumerate(rows, 1):
        made.active.append([f"C{number}", f"A-{number}-1-1", *row])
        made.active.cell(number + 1, 2 + len(row)).number_format = shown
    made.save(content)
    return content.getvalue()


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm:ss", "General"])
def test_a_workbooks_time_past_24_00_is_on_the_next_day(desk, shown, mac):
    rows = [[date(2027, 3, 13), hour / 24] for hour in (22.5, 24, 25.5)]
    night = desk.read(book(["Departure Date", "Departure Time"], rows, shown, mac))
    assert hours(night) == [(22.5, 22.5), (24, 24), (25.5, 25.5)]
    assert night.blocks[0].block.bookings.midnight == date(2027, 3, 13)


@pytest.mark.parametrize(("late", "shown"), [(25 / 24, "h:mm"), (timedelta(hours=25), "[h]:mm")])
def test_so_is_one_with_no_date_beside_it(desk, late, shown):
    assert leaving(desk.read(book(["ETD"], [[late], [time(23)]], shown))) == "C2 C1"


@pytest.mark.parametrize(
    "late",
    ["25:30", "1 day, 1:30:00", "1 days 01:30:00", "PT25H30M", "1.01:30:00", "1900-01-01 01:30"],
)
def test_a_duration_in_text(desk, late):
    rows = "13.03.2027;22:00", f"13.03.2027;{late}"
    assert hours(desk.read(units("ETD;Departure Time", *rows))) == [(22, 22), (25.5, 25.5)]


@pytest.mark.parametrize(
    ("headings", "row"), [(["ETD"], [44997.25]), (["ETD", "Due Time"], [44997, 6])]
)
def test_a_bare_serial_counts_from_its_workbooks_first_day(desk, headings, row):
    night = desk.read(book(headings, [row], mac=True))
    assert (night.blocks[0].block.bookings.midnight, hours(night)) == (date(2027, 3, 13), [(6, 6)])


@pytest.mark.parametrize("zones", ["CEST CET", "MESZ MEZ", "BST GMT", "EDT EST", "AEDT AEST"])
def test_summer_time_is_an_hour_ahead(desk, zones):
    summer, winter = zones.split()
    rows = f"2027-10-31 02:15 {winter}", f"2027-10-31 02:30 {summer}", f"2027-10-31 01:00 {winter}"
    assert leaving(desk.read(units("ETD", *rows))) == "C3 C2 C1"


@pytest.mark.parametrize(
    ("headings", "rows", "kept", "slot"),
    [
        ("ETD", ["2027-03-14 23:00-01:00", "2027-03-15 08:30"], [(23, 25), (32.5, 32.5)], HOUR),
        ("ETD", ["2027-03-14T07:00/2027-03-15T12:00", ""], [(7, 36)], HOUR),
        ("ETD", ["2027-03-14", "2027-03-16"], [(0, 24), (48, 72)], 24 * HOUR),
        ("Seq;ETD", ["1;2027-03-14 09:00", "1;2027-03-14 08:00"], [(9, 9), (8, 8)], None),
    ],
)
def test_a_block_keeps_its_appointments(desk, headings, rows, kept, slot):
    night = desk.read(units(headings, *rows))
    bookings = night.blocks[0].block.bookings
    assert (hours(night), bookings.midnight, bookings.slot_seconds) == (
        kept,
        date(2027, 3, 14),
        slot,
    )


def test_those_of_a_work_list_count_from_the_snapshots_date(desk):
    order = "unit;Date;Slot\nC2;2027-03-15;07:00-08:00\nC1;2027-03-16;09:00-10:00\n"
    options = {"snapshot_date": date(2027, 3, 14), "until": "tomorrow 12:00"}
    night = desk.read(units("line", "", "", ""), order=order, **options)
    assert (hours(night), night.blocks[0].block.bookings.until) == ([(57, 58), (31, 32)], 36 * HOUR)


def test_two_files_of_one_block_share_a_midnight(desk):
    desk.write("a.csv", "unit,position,ETD\nC1,A-2-1-1,2027-03-15 08:00\n")
    desk.write("b.csv", "unit,position,ETD\nC2,A-2-2-1,2027-03-14 09:00\n")
    night = read_night([desk.folder])
    assert night.blocks[0].block.bookings.midnight == date(2027, 3, 15)
    assert hours(night) == [(8, 8), (-15, -15)]
