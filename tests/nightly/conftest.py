from datetime import timedelta

import pytest

from pipeline.nightly.inbox import Inbox
from pipeline.nightly.intake import Intake
from pipeline.nightly.timetable import Timetable
from pipeline.queue.producer import open_broker
from pipeline.reading.parsed import ReadOptions
from pipeline.store.server import schema
from pipeline.store.server.database import make_engine


@pytest.fixture
def yardplan(yardplan, forks):
    yardplan.forks = forks
    return yardplan


@pytest.fixture
def engine(sqlite_url):
    """On the database that the `yardplan` fixture uses."""
    yield from _migrated(sqlite_url)


@pytest.fixture
def each_engine(database_url):
    yield from _migrated(database_url)


def _migrated(url):
    engine = make_engine(url)
    schema.upgrade(engine)
    yield engine
    engine.dispose()


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def start_intake(inbox, redis_server):
    """Makes an intake as a scheduler that has just started does."""

    def start(engine, settle_seconds=0, zone="UTC", cron="0 2 * * *", late_hours=0, ready_by=None):
        intake = Intake(
            engine=engine,
            broker=open_broker(engine, redis_server.url),
            inbox=Inbox(inbox, settle_seconds),
            timetable=Timetable(cron, zone),
            options=ReadOptions(settings={"iterations": 1}),
            label="nightly",
            has_outbox=True,
            settings={},
            ready_by=ready_by,
            late_window=timedelta(hours=late_hours),
        )
        intake.inbox.look()
        return intake

    return start
