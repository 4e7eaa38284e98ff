"""A copy of the database has a queue of its own, and a restore or a move needs no telling."""

import shutil

import pytest

from pipeline.queue.producer import open_broker
from pipeline.store.server.database import make_engine
from testbed.postgres_server import PostgresServer
from testbed.site import BAY
from testbed.waiting import wait_until


def queue_of(url, redis_server):
    engine = make_engine(url)
    queue = open_broker(engine, redis_server.url).queue
    engine.dispose()
    return queue


def test_a_worker_on_a_copy_finishes_the_copy_and_leaves_the_original_alone(either_site, make_site):
    original = either_site
    # Under this lease, nothing that the copy ate would come back in time.
    original.set_lease(3_600)
    original.submit([2] * 4, time_limit=0.01)
    waiting = original.broker.waiting()
    url = original.copy_database()
    worker = original.yardplan.worker(env={"YARDPLAN_DATABASE_URL": url})
    worker.wait_for_output("Redis holds work from another copy of this database")
    assert "this database is a copy, or has moved" in worker.output

    make_site(url).assert_planned_once(4)
    assert original.broker.waiting() == waiting == 8


def test_a_restart_keeps_the_queue_and_a_copy_of_the_servers_files_does_not(
    make_site, postgres_server, redis_server
):
    url = postgres_server.new_database()
    queue = make_site(url).broker.queue
    postgres_server.stop()
    with PostgresServer() as clone:
        clone.stop()
        shutil.copytree(postgres_server.folder / "data", clone.folder / "data", dirs_exist_ok=True)
        for path in (clone.folder / "data").rglob("*"):
            shutil.chown(path, clone.folder.stat().st_uid)
        clone.start()
        postgres_server.start()

        assert (
            queue_of(url.replace(f":{postgres_server.port}/", f":{clone.port}/"), redis_server)
            != queue
        )
        assert queue_of(url, redis_server) == queue


def test_a_restore_in_place_keeps_the_queue(make_site, sqlite_url, redis_server, tmp_path):
    site = make_site(sqlite_url)
    backup = site.copy_database().removeprefix("sqlite:///")
    site.engine.dispose()
    shutil.move(backup, tmp_path / "yardplan.db")

    assert queue_of(sqlite_url, redis_server) == site.broker.queue


@pytest.mark.parametrize("moved", [False, True], ids=["in place", "at a new address"])
def test_a_dump_from_the_middle_of_a_run_is_restored_and_finished(
    site, make_site, postgres_url, session_postgres, tmp_path, moved
):
    server, dump, queue = session_postgres, tmp_path / "yardplan.dump", site.broker.queue
    worker = site.yardplan.worker()
    site.submit([2] * 3, method="paper", time_limit=0.1)
    _, process = site.freeze_in(BAY)
    server.run_client("pg_dump", postgres_url, "--format", "custom", "--file", dump)
    process.resume()
    # Redis moves on, and so no longer holds all that the dump lacks.
    wait_until(lambda: site.count("plans"), "a plan", interval=0.02)
    worker.kill()
    site.yardplan.started.clear()
    site.engine.dispose()

    if not moved:
        server.drop_database(postgres_url)
    url = server.new_database(None if moved else site.engine.url.database)
    server.run_client("pg_restore", url, "--no-owner", dump)
    restored = make_site(url)
    assert restored.unfinished()
    restored.yardplan.worker()

    restored.assert_planned_once(3)
    assert (restored.broker.queue != queue) == moved


def test_a_running_worker_follows_its_database_to_a_new_queue(site):
    worker = site.ready_worker()
    wait_until(lambda: site.count("workers"), "the worker's first sweep")
    queue = site.broker.queue
    with site.engine.begin() as connection:
        # As after a failover to a server at another address.
        connection.exec_driver_sql("UPDATE installation SET instance = 'gone', routes = '[]'")
    site.submit([2], time_limit=0.01)

    site.assert_planned_once(1)
    assert site.broker.queue != queue
    assert "Traceback" not in worker.output
