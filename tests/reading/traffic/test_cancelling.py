"""Lines that take back an earlier one."""

import pytest

from tests.reading.traffic.test_forms import DAY, MORNING, NEW, OLD, TWIN, A, events, story

NOON = f"{DAY} 12:00"


def booked(read, line, **how):
    """The hours at which the bookings of TWIN are heard of, and for which they are."""
    lines = f"{DAY} 09:00,booking,{TWIN},{NOON},OK\n{DAY} {line.format(TWIN)}\n"
    traffic = read(events("time,event,container,from,status", more=",,OK", lines=lines), [A], **how)
    [entries] = traffic.entries.values()
    own = (entry for entry in entries if entry.container == TWIN)
    return [(entry.time / 3600, entry.window and entry.window[0] / 3600) for entry in own]


@pytest.mark.parametrize("for_terminal", [False, True])
@pytest.mark.parametrize(
    "line",
    [
        "10:00,Appointment Cancelled,{},,OK",
        "10:00,cancelled,{},,OK",
        f"10:00,booking,{{}},{NOON},Cancelled",
    ],
)
def test_a_booking_is_believed_until_it_is_cancelled(read, line, for_terminal):
    assert booked(read, line, for_terminal=for_terminal) == [(9, 12), (10, None)]


@pytest.mark.parametrize(
    "line",
    [
        f"10:00,booking,{{}},{DAY} 15:00,Cancelled",
        "08:30,Appointment Cancelled,{},,OK",
        "10:00,Gate Out Cancelled,{},,OK",
    ],
)
def test_a_booking_outlasts_the_cancelling_of_something_else(read, line):
    assert booked(read, line) == [(9, 12)]


@pytest.mark.parametrize("word", ["Gate Out Cancelled", "pickup_reversed", "cancelPickup"])
def test_a_truck_that_is_taken_back_never_came(read, word):
    traffic = read(events(lines=f"{DAY} 07:30,pickup,{OLD}\n{DAY} 07:35,{word},{OLD}\n"), [A])
    assert (story(traffic), traffic.left_out) == (MORNING, [])
    assert f"line 5, container {OLD}: passed over, as a later line" in " ".join(traffic.warnings)


@pytest.mark.parametrize(
    "line", [f"Gate Out Cancelled,{NEW},OK", f"Gate Out Rejected,{OLD},OK", f"pickup,{OLD},Voided"]
)
def test_an_attempt_that_failed_takes_back_no_other_truck(read, line):
    text = events("time,event,container,status", more=",OK", lines=f"{DAY} 09:00,{line}\n")
    assert story(read(text, [A])) == MORNING
