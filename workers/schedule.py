"""The nightly schedule, on Celery beat.

Its jobs run inside the beat process and not as messages: no worker can see the inbox, and a night
must be taken even while Redis is down.
"""

import logging
import signal
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from celery import beat
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from pipeline.nightly.intake import Intake
from pipeline.nightly.outbox import Outbox
from pipeline.queue.broker import BrokerError
from pipeline.running.overdue import keep_overdue
from pipeline.store.server import schema
from pipeline.store.server.database import explain, limit_idle_transactions
from pipeline.system.environment import beat_seconds
from pipeline.yard.errors import YardplanError

# A scheduler that is cut off in a transaction holds up a second one for no longer than this.
_LONGEST_IDLE_SECONDS = 120

log = logging.getLogger(__name__)


class _Job:
    """Outlives a fault, since the next turn tries again, and logs a lasting one only once."""

    def __init__(self, name: str, work: Callable[[], None], engine: Engine) -> None:
        self._name, self._work, self._engine = name, work, engine
        self._fault: str | None = None

    def __call__(self) -> None:
        try:
            with self._engine.connect() as connection:
                revision = schema.stored_revision(connection)
        except DBAPIError as error:
            self._report(explain(error, self._engine))
        else:
            # The one fault that no wait cures, so it ends the process.
            schema.require_current(revision)
            self._attempt()

    def _attempt(self) -> None:
        try:
            self._work()
        except DBAPIError as error:
            self._report(explain(error, self._engine))
        except (YardplanError, OSError) as error:
            self._report(str(error))
        except Exception as error:
            self._report(repr(error), unexpected=True)
        else:
            if self._fault:
                log.info("the %s works again", self._name)
            self._fault = None

    def _report(self, fault: str, *, unexpected: bool = False) -> None:
        if fault != self._fault:
            log.error("the %s waits: %s", self._name, fault, exc_info=unexpected)
        self._fault = fault


class _InProcess(beat.Scheduler):  # type: ignore[misc]
    """Calls an entry's `task` when it is due. Keeps no file: the last intake's time is in SQL."""

    producer = None

    def apply_entry(self, entry: Any, producer: None = None) -> None:
        entry.task()


def run_schedule(intake: Intake, outbox: Outbox | None) -> None:
    """Run until told to stop. A cron time that has passed since the last intake is due at once."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    limit_idle_transactions(intake.engine, _LONGEST_IDLE_SECONDS)
    # Should every worker be dead at the deadline, the best plans so far still reach the outbox.
    jobs = {"intake": intake.poll, "deadline": lambda: keep_overdue(intake.engine)}
    jobs |= {"outbox": outbox.deliver} if outbox else {}
    entries = {
        name: {"task": _Job(name, work, intake.engine), "schedule": beat_seconds()}
        for name, work in jobs.items()
    }
    last_intake = intake.last_time()
    entries["night"] = {
        "task": intake.fall_due,
        "schedule": intake.timetable.schedule(),
        "last_run_at": last_intake,
    }
    _announce(intake, intake.timetable.next_after(last_intake))
    app = intake.broker.app
    app.conf.beat_schedule = entries
    beat.Service(app, scheduler_cls=_InProcess, remote_control=False).start()
    log.info("stopped")


def run_once(intake: Intake, outbox: Outbox | None) -> None:
    """Take the inbox now, whatever the cron time, and write the plans that are done already."""
    intake.inbox.wait_to_settle()
    intake.fall_due()
    intake.poll()
    keep_overdue(intake.engine)
    if outbox:
        outbox.deliver()


def _announce(intake: Intake, due: datetime) -> None:
    news = "catching up on the intake of" if due < datetime.now(UTC) else "the next intake is at"
    log.info("watching %s; %s %s", intake.inbox.key, news, f"{due:%F %R %Z}")
    try:
        intake.broker.check(writes=True)
    except BrokerError as error:
        log.warning("nights are kept in the database until Redis can be used: %s", error)
