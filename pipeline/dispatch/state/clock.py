"""Turns a caller's times into seconds since one midnight, and back."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property
from typing import Self

from pipeline.files.dates import time_zone
from pipeline.yard.durations import DAY, since_midnight
from pipeline.yard.errors import InputError, require_number

# Seconds since the clock's midnight, or a datetime.
Time = float | datetime

_MOST_SECONDS = 10**11
_YEARS = range(1900, 9000)


@dataclass(frozen=True)
class Clock:
    """The midnight is the snapshot's if it has dates, and else that before the first datetime."""

    day: date | None = None
    # The terminal's own: a zone's name, or the seconds by which it is ahead of UTC.
    zone: str | int | None = None
    # Where nobody has stated the zone, the first datetime settles whether all have an offset.
    has_offsets: bool | None = None

    @cached_property
    def tzinfo(self) -> tzinfo | None:
        if not isinstance(self.zone, str):
            return None if self.zone is None else timezone(timedelta(seconds=self.zone))
        return time_zone(self.zone)

    def knowing(self, *moments: object) -> Self:
        """The clock that can read these. Raises InputError if an instant would be a guess."""
        clock = self
        for moment in (moment for moment in moments if isinstance(moment, datetime)):
            offset = moment.utcoffset()
            if moment.year not in _YEARS:
                raise InputError(f"the year of {moment} is mistyped")
            if clock.zone is None and clock.has_offsets is None:
                zone = None if offset is None else int(offset.total_seconds())
                clock = replace(clock, zone=zone, has_offsets=offset is not None)
            elif clock.has_offsets == (offset is None):
                raise InputError(
                    f"{moment} cannot be held against earlier times: give all with a time zone, or "
                    "none, or name the terminal's `timezone` in the config"
                )
            if clock.day is None:
                here = moment if offset is None else moment.astimezone(clock.tzinfo)
                clock = replace(clock, day=here.date())
        return clock

    def seconds(self, moment: Time) -> float:
        if not isinstance(moment, datetime):
            require_number("a time, if no datetime,", moment, -_MOST_SECONDS, _MOST_SECONDS)
            return round(float(moment), 3)
        if moment.utcoffset() is None:
            moment = moment.replace(tzinfo=self.tzinfo or UTC)
        return round((moment - self._midnight).total_seconds(), 3)

    def moment(self, seconds: float) -> datetime:
        """On the terminal's own clock, with an offset if that is known."""
        instant = self._midnight + timedelta(seconds=seconds)
        return instant.astimezone(self.tzinfo) if self.tzinfo else instant.replace(tzinfo=None)

    def text(self, seconds: float) -> str:
        return self.moment(seconds).isoformat(timespec="milliseconds")

    def wall(self, seconds: float) -> float:
        """The seconds that the terminal's clocks show, which skip or repeat an hour in a year."""
        if self.day is None or not isinstance(self.zone, str):
            return seconds
        moment = self.moment(seconds)
        return DAY * (moment.date() - self.day).days + since_midnight(moment)

    def from_wall(self, wall: float) -> float:
        if self.day is None or not isinstance(self.zone, str):
            return wall
        return self.seconds(datetime.combine(self.day, time()) + timedelta(seconds=wall))

    @cached_property
    def _midnight(self) -> datetime:
        """In UTC, since Python subtracts two times of one zone by their wall clocks."""
        assert self.day
        return datetime.combine(self.day, time(), self.tzinfo or UTC).astimezone(UTC)
