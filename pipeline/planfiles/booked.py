"""A block's appointments and its plan's end, as the snapshot's own clock shows them."""

from datetime import timedelta

from pipeline.yard.block import Bookings
from pipeline.yard.durations import DAY


def booked_times(bookings: Bookings) -> dict[str, str]:
    """When each container's truck is due, such as "2027-03-15 08:00-09:00"."""
    words = {window: _window(bookings, *window) for window in set(bookings.windows.values())}
    return {name: words[window] for name, window in bookings.windows.items()}


def clock_time(bookings: Bookings, seconds: float) -> str:
    """A moment of the block's windows, with its date if it has one."""
    return f"{_date(bookings, seconds)} {_time(seconds)}".lstrip()


def until_time(bookings: Bookings) -> str | None:
    """What `--until` came to, such as "2027-03-15 12:00"."""
    return None if bookings.until is None else clock_time(bookings, bookings.until)


def _window(bookings: Bookings, start: float, end: float) -> str:
    if bookings.midnight and not start % DAY and DAY - 1 <= end - start <= DAY:
        return _date(bookings, start)
    if end == start:
        return clock_time(bookings, start)
    if end - start < DAY:
        return f"{clock_time(bookings, start)}-{_time(end)}"
    return f"{clock_time(bookings, start)} to {clock_time(bookings, end)}"


def _date(bookings: Bookings, seconds: float) -> str:
    return str(bookings.midnight + timedelta(seconds // DAY)) if bookings.midnight else ""


def _time(seconds: float) -> str:
    hours, minutes = divmod(int(seconds % DAY // 60), 60)
    return f"{hours:02}:{minutes:02}"
