"""The nightly schedule, on Celery beat.

Its jobs run inside the beat process and not as messages: no worker can see the inbox, and a night
must be taken even while Redis is down.
"""

import logging
from collections.abc import Callable
from datetime import datetime
from typing import Any

from celery import beat
from sqlalchemy.exc import DBAPIError

from pipeline.environment import beat_seconds
from pipeline.nightly.intake import Intake
from pipeline.nightly.outbox import Outbox
from pipeline.store.database import explain
from pipeline.yard.errors import YardplanError

log = logging.getLogger(__name__)


class _Job:
    """Outlives any fault, since the next turn tries again, and logs a lasting one only once."""

    def __init__(self, name: str, work: Callable[[], None]) -> None:
        self.name, self._work = name, work
        self._fault: str | None = None

    def __call__(self) -> None:
        try:
            self._work()
        except DBAPIError as error:
            self._report(explain(error))
        except (YardplanError, OSError) as error:
            self._report(str(error))
        except Exception as error:
            self._report(repr(error), unexpected=True)
        else:
            if self._fault:
                log.info("the %s works again", self.name)
            self._fault = None

    def _report(self, fault: str, *, unexpected: bool = False) -> None:
        if fault != self._fault:
            log.error("the %s waits: %s", self.name, fault, exc_info=unexpected)
        self._fault = fault


class _InProcess(beat.Scheduler):  # type: ignore[misc]
    """Calls an entry's `task` when it is due. Keeps no file: the last intake's time is in SQL."""

    producer = None

    def apply_entry(self, entry: Any, producer: None = None) -> None:
        entry.task()


def run_schedule(intake: Intake, outbox: Outbox | None, last_intake: datetime) -> None:
    """Run until interrupted. A cron time that has passed since `last_intake` is due at once."""
    jobs = [_Job("intake", intake.poll), *([_Job("outbox", outbox.deliver)] if outbox else [])]
    entries = {job.name: {"task": job, "schedule": beat_seconds()} for job in jobs}
    entries["night"] = {
        "task": intake.fall_due,
        "schedule": intake.timetable.schedule(),
        "last_run_at": last_intake,
    }
    app = intake.broker.app
    app.conf.beat_schedule = entries
    beat.Service(app, scheduler_cls=_InProcess, remote_control=False).start()
