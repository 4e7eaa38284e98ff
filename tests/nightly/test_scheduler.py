"""`yardplan scheduler` as a real process."""

from datetime import UTC, datetime, timedelta

import pytest

from pipeline.store.nights.intake import record_look
from testbed.waiting import wait_until
from tests.nightly.night import blocks, waiting
from tests.snapshots import DAY, drop, snapshot, unit_list, work_list

SCHEDULER = ("scheduler", "--inbox", "inbox", "--settle-seconds", 0, "--iterations", 1)
BRISK = {"YARDPLAN_LEASE_SECONDS": "3"}


def test_two_schedulers_catch_up_once_though_redis_is_down(queue, redis_server, engine, inbox):
    queue.env |= BRISK
    with engine.begin() as connection:
        record_look(connection, str(inbox), datetime.now(UTC) - timedelta(days=2))
    drop(inbox / "north.csv", snapshot("1A"))
    drop(inbox / "south.csv", unit_list("2A"))
    redis_server.stop()
    schedulers = [queue.start(*SCHEDULER, "--outbox", "outbox") for _ in range(2)]
    for scheduler in schedulers:
        scheduler.wait_for_output("intake done")
    assert blocks(engine) == [(1, "1A", "queued")]
    assert f"south.csv waits in {inbox}: its work list" in queue("status").stdout

    redis_server.start()
    queue.worker()
    drop(inbox / "south_worklist.csv", work_list("2A"))
    outbox = queue.folder / "outbox"
    wait_until(lambda: len(list(outbox.glob("*-run-*.json"))) == 2, "both summaries")
    assert blocks(engine) == [(1, "1A", "done"), (2, "2A", "done")]
    assert sorted(path.name for path in outbox.glob("*/*")) == ["1A.csv", "2A.csv"]
    assert [scheduler.stop() for scheduler in schedulers] == [0, 0]
    log = "".join(scheduler.output for scheduler in schedulers)
    assert "run 1 is kept, and a worker will publish it" in log
    assert "s3cret" not in log
    assert "Traceback" not in log


def test_a_scheduler_outlives_its_database_and_its_inbox(queue, postgres_server, inbox):
    queue.env |= BRISK
    queue.use(database=postgres_server.new_database())
    queue("db", "upgrade")
    drop(inbox / "night.csv", unit_list("1A"), age=2 * DAY)
    scheduler = queue.start(*SCHEDULER)
    scheduler.wait_for_output("intake done")
    postgres_server.stop()
    scheduler.wait_for_output("the intake waits: cannot use the database")
    away = inbox.rename(inbox.with_name("away"))
    postgres_server.start()
    scheduler.wait_for_output("No such file or directory")
    drop(away / "night_worklist.csv", work_list("1A"))
    away.rename(inbox)
    scheduler.wait_for_output("run 1: 1 queued")
    assert "s3cret" not in scheduler.output
    assert "Traceback" not in scheduler.output


def test_a_scheduler_leaves_the_inbox_alone_until_its_time_but_once_does_not(queue, engine, inbox):
    queue.env |= BRISK
    drop(inbox / "night.csv", snapshot("1A"))
    due = datetime.now(UTC) + timedelta(hours=12)
    scheduler = queue.start(*SCHEDULER, "--cron", f"0 {due.hour} * * *")
    scheduler.wait_for_output(f"the next intake is at {due:%F %H}:00 UTC")
    wait_until(lambda: f"watching {inbox}" in queue("doctor", status=1).stdout, "its first look")
    assert blocks(engine) == []
    queue(*SCHEDULER, "--once")
    assert (blocks(engine), waiting(engine)) == ([(1, "1A", "queued")], {})


def test_a_scheduler_stops_when_another_release_migrates_its_database(queue, engine, inbox):
    scheduler = queue.start(*SCHEDULER, env=BRISK)
    scheduler.wait_for_output("watching")
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE yardplan_version SET version_num = '9999'")
    assert scheduler.wait() == 2
    assert "upgrade yardplan on this machine" in scheduler.output


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--outbox", "inbox", "must not be the inbox"),
        ("--time-limit", -1, "time"),
        ("--settle-seconds", "nan", "--settle-seconds"),
    ],
)
def test_a_bad_option_is_refused_at_the_start(yardplan, inbox, option, value, message):
    assert message in yardplan(*SCHEDULER, option, value, status=2).stderr
