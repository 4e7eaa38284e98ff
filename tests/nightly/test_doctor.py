import json
from datetime import UTC, datetime, timedelta

from sqlalchemy import text, update

from pipeline.store.nights.intake import Wait, record_look, replace_waiting
from pipeline.store.server.database import make_engine
from pipeline.store.tables.scheduler import InboxRow
from pipeline.store.work.workers import report_in
from testbed.redis_server import RedisServer
from testbed.waiting import wait_until
from tests.snapshots import drop, snapshot


def findings(yardplan, *options, status):
    done = yardplan("doctor", "--json", *options, status=status)
    assert "s3cret" not in done.stdout + done.stderr
    report = json.loads(done.stdout)
    assert report["healthy"] == (status == 0)
    return [(check["check"], check["status"], check["detail"]) for check in report["checks"]]


def troubles(yardplan, *options, status):
    return [found for found in findings(yardplan, *options, status=status) if found[1] != "ok"]


def test_it_passes_only_while_a_worker_is_live(queue, postgres_url):
    queue.use(database=postgres_url)
    [(_, _, no_tables)] = troubles(queue, status=1)
    assert "run `yardplan db upgrade`" in no_tables
    queue("db", "upgrade")
    worker = queue.worker()
    worker.wait_for_output("ready")
    checks = [found[:2] for found in findings(queue, "--strict", status=0)]
    assert checks == [(check, "ok") for check in ("database", "schema", "redis", "workers")]
    worker.stop()
    assert [found[:2] for found in troubles(queue, status=1)] == [("workers", "failed")]


def test_risks_are_warnings_that_fail_only_when_strict(yardplan, engine):
    yardplan.env["YARDPLAN_LEASE_SECONDS"] = "600"
    with engine.begin() as connection:
        report_in(connection, "worker", 2)
        record_look(connection, "/inbox", settings={})
        replace_waiting(connection, "/inbox", {"night.csv": Wait("it is still being written")})
        connection.execute(update(InboxRow).values(seen_at=datetime.now(UTC) - timedelta(hours=2)))
    with RedisServer("--appendonly", "no", "--maxmemory-policy", "allkeys-lru") as redis:
        yardplan.use(broker=redis.url)
        found = troubles(yardplan, status=0)
        assert yardplan("doctor", "--strict", status=1).stdout.count("\nwarning") == 4
        # A container's own check fails on its own process, whoever else is well.
        for part in (["--scheduler", "/inbox"], ["--worker"]):
            check, status, _ = findings(yardplan, *part, status=1)[-1]
            assert (check.rstrip("s"), status) == (part[0][2:], "failed")
        assert (
            "into /inbox for" in findings(yardplan, "--scheduler", "/x/../inbox", status=1)[-1][2]
        )
    expected = ["noeviction", "appendonly yes", "none has looked into /inbox", "files waiting: 1"]
    assert all(words in detail for words, (_, _, detail) in zip(expected, found, strict=True))


def test_wrong_passwords_are_both_reported_and_neither_is_shown(queue, redis_server, postgres_url):
    queue.use(
        database=postgres_url.replace("-word", ""), broker=redis_server.url.replace("-word", "")
    )
    found = findings(queue, status=1)
    assert [check[:2] for check in found] == [("database", "failed"), ("redis", "failed")]
    assert all("password" in detail for _, _, detail in found)


def test_a_newer_schema_and_an_unreachable_redis_are_reported(yardplan, engine):
    with engine.begin() as connection:
        connection.execute(text("UPDATE yardplan_version SET version_num = '9999'"))
    database, redis = troubles(yardplan, status=1)
    assert "upgrade yardplan on this machine" in database[2]
    assert "cannot use Redis at redis://127.0.0.1" in redis[2]


def test_a_task_that_waits_on_a_full_disk_fails_it(queue, postgres_url):
    queue.use(database=postgres_url)
    queue.env["YARDPLAN_LEASE_SECONDS"] = "5"
    queue("db", "upgrade")
    engine = make_engine(postgres_url)
    with engine.begin() as connection:
        # A disk that is full refuses to extend a table, and still takes a change in place.
        connection.exec_driver_sql("""
            CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
                $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$;
            CREATE TRIGGER no_room BEFORE INSERT ON moves FOR EACH ROW EXECUTE FUNCTION no_room()
        """)
    queue.worker()
    queue("submit", drop(queue.folder / "yard.csv", snapshot("1A")), "--iterations", 1)
    wait_until(lambda: "yardplan_tasks_held_up 1" in queue("metrics").stdout, "the task to wait")

    [(check, status, detail)] = troubles(queue, status=1)
    assert (check, status) == ("database", "failed")
    assert "tasks of 1A wait for it" in detail
    assert "No space left on device" in detail
    with engine.begin() as connection:
        connection.exec_driver_sql("DROP TRIGGER no_room ON moves")
    wait_until(lambda: queue("doctor", "--strict", status=None).returncode == 0, "its plan")
    engine.dispose()
