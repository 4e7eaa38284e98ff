"""When the inbox is taken, and for which night."""

from datetime import UTC, date, datetime, timedelta
from typing import Any

from celery.schedules import ParseException, crontab

from pipeline.files.dates import time_zone
from pipeline.system.ready_by import ONE_NIGHT
from pipeline.yard.errors import InputError


class Timetable:
    """A cron expression, read in a time zone."""

    def __init__(self, cron: str, zone: str) -> None:
        self.zone, self.cron = time_zone(zone), " ".join(cron.split())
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

    def last_before(self, moment: datetime) -> datetime:
        """The latest cron time that has come."""
        reach = timedelta(minutes=1)
        while (last := self.next_after(moment - reach)) > moment:
            reach *= 2
        while (later := self.next_after(last)) <= moment:
            last = later
        return last

    def intake_date(self, now: datetime, *, by_cron: bool) -> date:
        """A late file belongs to the intake that it has missed, though midnight has passed."""
        last = self.last_before(now) if by_cron else now
        return (last if now - last < ONE_NIGHT else now).astimezone(self.zone).date()
