from datetime import datetime

import pytest

from pipeline.nightly.timetable import Timetable
from pipeline.yard.errors import InputError


@pytest.mark.parametrize(
    ("cron", "zone", "after", "expected"),
    [
        ("0 2 * * *", "UTC", "2027-01-10T01:59Z", "2027-01-10T02:00Z"),
        ("0 2 * * *", "UTC", "2027-01-10T02:00Z", "2027-01-11T02:00Z"),
        ("0 2 * * *", "Asia/Singapore", "2027-01-10T12:00Z", "2027-01-10T18:00Z"),
        ("0 22 * * mon-fri", "UTC", "2027-01-09T00:00Z", "2027-01-11T22:00Z"),
        # The clocks go forward over 02:30, and in autumn pass it twice.
        ("30 2 * * *", "Europe/Amsterdam", "2027-03-27T12:00Z", "2027-03-28T01:30Z"),
        ("30 2 * * *", "Europe/Amsterdam", "2027-03-28T01:30Z", "2027-03-29T00:30Z"),
        ("30 2 * * *", "Europe/Amsterdam", "2027-10-30T12:00Z", "2027-10-31T00:30Z"),
        ("30 2 * * *", "Europe/Amsterdam", "2027-10-31T00:30Z", "2027-11-01T01:30Z"),
    ],
)
def test_the_cron_time_is_read_in_its_zone(cron, zone, after, expected):
    found = Timetable(cron, zone).next_after(datetime.fromisoformat(after))
    assert found.timestamp() == datetime.fromisoformat(expected).timestamp()


@pytest.mark.parametrize(
    "cron", ["", "nightly", "0 2 * *", "61 2 * * *", "0 2 31 2 *", "a b c d e"]
)
def test_a_bad_cron_time_is_refused(cron):
    with pytest.raises(InputError, match="is not a cron time"):
        Timetable(cron, "UTC")


@pytest.mark.parametrize("zone", ["", "Europe", "Europe/Rotterdam", "../UTC"])
def test_a_bad_zone_is_refused(zone):
    with pytest.raises(InputError, match="is not a time zone"):
        Timetable("0 2 * * *", zone)
