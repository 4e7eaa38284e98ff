"""When the inbox is taken."""

from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from celery.schedules import ParseException, crontab

from pipeline.yard.errors import InputError


class Timetable:
    """A cron expression, read in a time zone."""

    def __init__(self, cron: str, zone: str) -> None:
        try:
            self.zone = ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"{zone!r} is not a time zone, such as Europe/Amsterdam") from None
        self.cron = " ".join(cron.split())
        wrong = f"{cron!r} is not a cron time, such as '0 2 * * *'"
        if len(self.cron.split()) != 5:
            raise InputError(f"{wrong}: give the minute, hour, day, month and weekday")
        try:
            self.next_after(datetime.now(UTC))
        except (ParseException, ValueError, RuntimeError) as error:
            raise InputError(f"{wrong}: {' '.join(str(error).split())}") from None

    def schedule(self) -> Any:
        """As Celery beat takes it."""
        schedule = crontab.from_string(self.cron)
        schedule.tz = self.zone
        return schedule

    def next_after(self, moment: datetime) -> datetime:
        moment = moment.astimezone(UTC).replace(microsecond=0)
        schedule = self.schedule()
        schedule.nowfun = lambda: moment
        wait: timedelta = schedule.remaining_estimate(moment)
        return (moment + wait).astimezone(self.zone)
