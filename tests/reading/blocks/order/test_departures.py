"""Windows, weekdays, other languages' dates, and what stands for no date."""

from datetime import date

import pytest

from tests.reading.desk import leaving, said, units

SUNDAY = date(2027, 3, 14)


@pytest.mark.parametrize(
    "rising",
    [
        ["2027-03-13 21:00-22:00", "2027-03-13 23:00-00:00", "2027-03-14 00:00-01:00"],
        ["2027-03-14T06:00-10:00", "2027-03-14T07:00-08:00", "2027-03-14T07:30-08:00"],
        ["14.03.2027 07:00 - 08:00 Uhr", "14.03.2027 9:00 bis 10:00", "15.03.2027 06.00-07.00"],
        ["14/03/2027 7-8 AM", "14/03/2027 11:00-1:00 PM", "14/03/2027 1pm to 2pm"],
        ["14/03/2027 de 7h à 8h", "14/03/2027 08h30-09h30", "14/03/2027 de 10:00 a 11:00"],
        ["2027-03-14 0700-0800", "2027-03-14 2200-2300", "2027-03-15 0000-0100"],
        ["2027-03-14 07-08", "2027-03-14 09-10", "2027-03-14 22-24"],
        ["2027年3月14日 07:00~08:00", "2027年3月14日 9时至10时", "2027年3月14日 下午1:00"],
        ["07:00-08:00", "08:00 \N{EN DASH} 09:00", "12:00-13:00"],
        ["2027-03-14T07:00/2027-03-14T12:00", "2027-03-14 08:00 - 2027-03-14 09:00", "2027-03-15"],
        ["2027-03-14 21:00:00-22:00:00", "2027-03-14 23:00:00-00:00:00", "2027-03-15 00:30:00"],
        ["2027-03-14 09:00-05:00", "2027-03-14 07:00-08:00", "2027-03-14 16:00-05:00"],
        ["2027-03-14T04:00:00-05:00", "2027-03-14T03:00:00-08:00", "2027-03-14T12:00Z"],
        ["14 de marzo de 2027 8:00", "domingo, 14/03/2027 09:00", "2 ott 2027 alle 7:00"],
        ["Sonntag, 14.03.2027 um 8 Uhr", "15 maart 2027 08:00", "lun. 5 avril 2027 à 8h"],
        ["09:00-10:00 13/03/2027", "06:00-07:00 14/03/2027", "07:00 14/03/2027"],
        ["202703140800", "202703140900", "202703150100"],
    ],
)
def test_times_rise(desk, rising):
    assert leaving(desk.read(units("ETD", *reversed(rising), ""))) == "C3 C2 C1"


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Appointment Date;Time Slot", "14/03/2027;{0}:00 - {1}:00"),
        ("Date;Slot", "2027-03-14;{0:02}:00-{1:02}:00"),
        ("Date;From;To", "2027-03-14;{0}:00;{1}:00"),
        ("Window Start;Window End", "2027-03-14 {0}:00;2027-03-14 23:00"),
        ("Appt Date;Appt Window", "03/14/2027 00:00:00;{0:02}00-{1:02}00"),
        ("Datum;Zeitfenster", "14.03.2027;{0}-{1} Uhr"),
        ("Datum;Von;Bis", "14.03.2027;{0}:00;{1}:00"),
        ("Datum;Tijdslot", "14-03-2027;{0}.00-{1}.00"),
        ("Date RDV;Créneau", "14/03/2027;{0}h00-{1}h00"),
        ("Fecha de cita;Franja horaria", "14/03/2027;{0}:00 a {1}:00"),
        ("Data;Janela", "14/03/2027;{0}:00 às {1}:00"),
        ("Data ritiro;Fascia oraria", "14/03/2027;{0}:00-{1}:00"),
        ("预约日期;预约时段", "2027/3/14;{0}:00-{1}:00"),
        ("Date;Whatever", "2027-03-14;{0}:00-{1}:00"),
        ("Date;Time", "2027-03-14T00:00:00;1899-12-30T{0:02}:00:00"),
    ],
)
def test_a_window_in_columns_of_its_own(desk, headings, row):
    lines = (f"C{n};{row.format(hour, hour + 1)}\n" for n, hour in enumerate((13, 7, 9, 7), 1))
    night = desk.read(units("x", *"abcd"), order=f"Container;{headings}\n{''.join(lines)}")
    assert leaving(night) == "C2=C4 C3 C1"
    assert night.blocks[0].block.slots() == {"C1": 6, "C2": 0, "C3": 2, "C4": 0}


@pytest.mark.parametrize(
    "rising",
    [
        ["SU2300", "+MO0800", "+TU0100"],
        ["SU2300", "MO0800", "+SU0100"],
        ["Sun 23:00", "Mon 8:00 AM", "Fri 01:00"],
        ["Sa 22:00", "So 06:00", "Mo 05:00"],
        ["zo 23:00", "ma 08:00", "di 01:00"],
        ["dim. 23h00", "lun. 08h00", "mar. 01h00"],
        ["dom 23:00", "seg 08:00-09:00", "terça-feira 01:00"],
        ["周日 23:00", "周一 08:00", "周二 01:00"],
        ["Sunday", "Monday", "Wednesday"],
    ],
)
def test_weekdays_count_from_the_snapshots_date(desk, rising):
    assert leaving(desk.read(units("ETD", *rising[::-1]), snapshot_date=SUNDAY)) == "C3 C2 C1"


def test_weekdays_can_be_held_against_an_end(desk):
    text = units("ETD", "SU2300", "+MO0500", "+MO0800")
    assert leaving(desk.read(text, snapshot_date=SUNDAY, until="2027-03-15T06:00")) == "C1 C2"


def test_a_whole_week_needs_the_snapshots_date(desk):
    week = (f"{day} 08:00" for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"))
    assert "give --snapshot-date" in desk.refusal(units("ETD", *week))


def test_weekdays_that_fit_two_languages_are_refused(desk):
    text = units("ETD", "ma 08:00", "di 08:00", "do 08:00", "ve 08:00")
    assert "do not show their language" in desk.refusal(text, snapshot_date=SUNDAY)


@pytest.mark.parametrize(
    ("none", "form"),
    [
        ("1900-01-01 00:00:00", "2027-03-{}"),
        ("1970-01-01T00:00:00Z", "2027-03-{} 08:00"),
        ("30.12.1899", "{}.03.2027 08:00"),
        ("12/31/9999 11:59 PM", "3/{}/2027 8:00 AM"),
        ("0001-01-01T00:00:00", "2027-03-{}T08:00:00"),
        ("0000-00-00 00:00:00", "2027-03-{} 08:00:00"),
        ("00.00.0000", "{}.03.2027"),
        ("01.01.70", "{}.03.27"),
        ("31-Dec-99", "{}-Mar-27"),
        ("00:00:00", "2027-03-{} 08:00"),
        ("0", "2027-03-{} 08:00"),
        ("TBA", "2027-03-{} 08:00"),
        ("99991231", "202703{}"),
        ("00000000", "202703{}"),
        ("0", "464{}.25"),
        ("9999", "{}"),
        ("-1", "{}"),
    ],
)
def test_a_placeholder_stays_with_a_warning(desk, none, form):
    night = desk.read(units("ETD", none, form.format(15), none, form.format(14)))
    assert leaving(night) == "C4 C2"
    assert none in said(night)


def test_a_placeholder_still_shows_whether_the_day_comes_first(desk):
    assert leaving(desk.read(units("ETD", "03/04/2027", "04/03/2027", "31/12/9999"))) == "C2 C1"


def test_dates_that_fit_both_orders_cannot_be_held_against_an_end(desk):
    text = units("ETD", "03/04/2027 08:00", "03/04/2027 12:00")
    assert "--date-order" in desk.refusal(text, until="2027-03-04T10:00")
    assert leaving(desk.read(text, until="2027-03-04T10:00", date_order="month-first")) == "C1"


def test_an_end_is_on_the_files_own_clock_unless_it_has_a_zone(desk):
    text = units(
        "ETD", "2027-03-14T08:00+05:30", "2027-03-14T08:45+05:30", "2027-03-14T12:00+05:30"
    )
    assert leaving(desk.read(text, until="2027-03-14T09:00")) == "C1 C2"
    assert leaving(desk.read(text, until="2027-03-14T03:00Z")) == "C1"
    assert desk.block(text).slots() == {"C1": 0, "C2": 0, "C3": 4}


def test_beside_a_sequence_the_departure_says_what_is_due(desk):
    text = units("Seq;ETD", "1;2027-03-20", "3;2027-03-14", "2;2027-03-14")
    night = desk.read(text, until="2027-03-15")
    assert (leaving(night), night.blocks[0].block.bookings.later) == ("C3 C2", {"C1": 4})
