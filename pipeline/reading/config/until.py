"""The end of a plan: a date and time, or one that moves on with the snapshot's date."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from pipeline.yard.errors import InputError

_DAYS = {"today": 0, "tomorrow": 1}
_RELATIVE = re.compile(r"(today|tomorrow|\+\d{1,3} ?d(?:ays?)?)?[ t]*(\d\d?:\d\d(?::\d\d)?)?")


class Until(NamedTuple):
    moment: datetime
    # False for a time of day alone, which is all that an order with no dates can be held against.
    names_a_day: bool = True


def read_until(value: object, snapshot_date: date) -> Until:
    """A day with no time of day means the end of that day."""
    if isinstance(value, str | date | time):
        text = value.strip() if isinstance(value, str) else value.isoformat()
        with suppress(ValueError, OverflowError):
            if text and (found := _RELATIVE.fullmatch(text.casefold())) and any(found.groups()):
                return _relative(found[1], found[2], snapshot_date)
            if len(text) <= len("2027-03-15"):
                return Until(datetime.combine(date.fromisoformat(text), time.max))
            return Until(datetime.fromisoformat(text))
    raise InputError(
        "until must be a time such as '2027-03-15T06:00', or one counted from the snapshot's "
        f"date, such as 'tomorrow 06:00' or '+2d 06:00', not {value!r:.80}"
    )


def _relative(day: str | None, clock: str | None, snapshot_date: date) -> Until:
    days = _DAYS[day] if day in _DAYS else int(re.sub(r"\D", "", day or "0"))
    hour = time.fromisoformat(clock.zfill(5 if len(clock) < 6 else 8)) if clock else time.max
    return Until(datetime.combine(snapshot_date + timedelta(days), hour), day is not None)
