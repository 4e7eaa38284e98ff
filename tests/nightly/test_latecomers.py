"""Snapshots that come between two intakes."""

from datetime import UTC, datetime, timedelta

import pytest

from pipeline.store.nights.intake import record_look
from tests.nightly.night import blocks, take, waiting
from tests.snapshots import HOUR, drop, snapshot, unit_list, work_list


def hours_ago(hours):
    return datetime.now(UTC) - timedelta(hours=hours)


@pytest.fixture
def after_intake(engine, inbox, start_intake):
    """An intake whose daily cron time came that many hours ago, and was kept."""

    def start(hours, late_hours):
        then = hours_ago(hours)
        with engine.begin() as connection:
            record_look(connection, str(inbox), then, settings={})
        return start_intake(engine, cron=f"{then.minute} {then.hour} * * *", late_hours=late_hours)

    return start


def inbox_findings(yardplan):
    checks = yardplan.json("doctor", status=1)["checks"]
    return [(check["status"], check["detail"]) for check in checks if check["check"] == "inbox"]


def test_inside_the_window_a_file_is_queued_at_once_and_once(engine, inbox, after_intake):
    intake = after_intake(hours=2, late_hours=3)
    drop(inbox / "north.csv", snapshot("1A"))
    drop(inbox / "south.csv", unit_list("2A"))
    intake.poll()
    assert (blocks(engine), list(waiting(engine))) == ([(1, "1A", "queued")], ["south.csv"])

    drop(inbox / "south_worklist.csv", work_list("2A"))
    drop(inbox / "north again.csv", snapshot("1A"))
    for each in (intake, intake, after_intake(hours=2, late_hours=3)):
        each.poll()
    assert (blocks(engine)[1:], waiting(engine)) == ([(2, "2A", "queued")], {})


def test_past_the_window_it_is_named_and_waits(engine, inbox, after_intake, yardplan):
    intake = after_intake(hours=4, late_hours=3)
    drop(inbox / "late.csv", snapshot("1A"))
    for each in (intake, intake, after_intake(hours=4, late_hours=3)):
        each.poll()

    assert blocks(engine) == []
    assert f"late.csv waits in {inbox}: it came too late" in yardplan("status").stdout
    [(status, detail)] = inbox_findings(yardplan)
    assert status == "warning"
    assert "late.csv" in detail
    take(intake)
    assert (blocks(engine), waiting(engine)) == ([(1, "1A", "queued")], {})


def test_a_file_in_good_time_is_named_with_no_warning(engine, inbox, after_intake, yardplan):
    intake = after_intake(hours=22, late_hours=3)
    drop(inbox / "tonight.csv", snapshot("1A"))
    intake.poll()

    assert blocks(engine) == []
    assert inbox_findings(yardplan) == [("ok", "files for the next intake: 1 (tonight.csv)")]
    (inbox / "tonight.csv").unlink()
    intake.poll()
    assert waiting(engine) == {}


def test_the_next_nights_file_is_not_taken_for_a_mended_one(engine, inbox, after_intake):
    drop(inbox / "yard.csv", "", age=23 * HOUR)
    take(after_intake(hours=22, late_hours=3))
    drop(inbox / "yard.csv", snapshot("1A"), age=0)
    after_intake(hours=22, late_hours=3).poll()

    assert blocks(engine) == [(1, "yard", "failed")]
    assert waiting(engine)["yard.csv"].startswith("it is taken at")


def test_a_running_scheduler_takes_a_late_file(queue, engine, inbox):
    with engine.begin() as connection:
        record_look(connection, str(inbox), hours_ago(48))
    options = "--inbox", "inbox", "--settle-seconds", 0, "--iterations", 1
    scheduler = queue.start("scheduler", *options, env={"YARDPLAN_LEASE_SECONDS": "2"})
    scheduler.wait_for_output("intake done")
    drop(inbox / "late.csv", snapshot("1A"))

    scheduler.wait_for_output("run 1: 1 queued")
