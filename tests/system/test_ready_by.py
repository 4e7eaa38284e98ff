from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest

from pipeline.system.ready_by import due_time, read_ready_by
from pipeline.yard.errors import InputError

AMSTERDAM = ZoneInfo("Europe/Amsterdam")
# 23:00 there, on the evening before the clocks go forward.
NOW = datetime(2027, 3, 27, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    ("typed", "due"),
    [
        ("+45s", "2027-03-27T22:00:45"),
        (" +90 M", "2027-03-27T23:30"),
        ("+1.5h", "2027-03-27T23:30"),
        ("23:30", "2027-03-27T22:30"),
        ("5:00", "2027-03-28T03:00"),
        (time(5), "2027-03-28T03:00"),
        ("2027-03-28 05:00", "2027-03-28T03:00"),
        ("2027-03-28T05:00Z", "2027-03-28T05:00"),
    ],
)
def test_each_form_gives_its_moment(typed, due):
    assert due_time(read_ready_by(typed), NOW, AMSTERDAM) == datetime.fromisoformat(f"{due}Z")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        *((typed, "must be a time") for typed in ("90", "+90", "25:00", "2027-03-28", "", 5)),
        ("2027-03-27 22:59", "has passed"),
        ("2028-03-28 05:00", "over 7 days away"),
        ("0001-01-01 00:00", "out of range"),
    ],
)
def test_a_slip_is_refused_with_its_cause(typed, cause):
    with pytest.raises(InputError, match=cause):
        due_time(read_ready_by(typed), NOW, AMSTERDAM)
