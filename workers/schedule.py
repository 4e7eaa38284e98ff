"""The nightly schedule, on Celery beat.

Its jobs run inside the beat process and not as messages: no worker can see the inbox, and a night
must be taken even while Redis is down.
"""

import logging
import signal
from datetime import UTC, datetime
from typing import Any

from celery import beat

from pipeline.nightly.intake import Intake
from pipeline.nightly.outbox import Outbox
from pipeline.queue.broker import BrokerError
from pipeline.running.overdue import keep_overdue
from pipeline.store.server.database import limit_idle_transactions
from pipeline.system.environment import beat_seconds
from workers.chores import Chore

# A scheduler that is cut off in a transaction holds up a second one for no longer than this.
_LONGEST_IDLE_SECONDS = 120

log = logging.getLogger(__name__)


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
        name: {"task": Chore(name, work, intake.engine), "schedule": beat_seconds()}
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
